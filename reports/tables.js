// The report's search box, and tables that sort by a click on a header. It follows gantt.js.
function find(text) {
  const wanted = text.trim().toLowerCase();
  const fits = (job) => [data.jobs[job], ...data.columns.map(([, cells]) => cells[job])].some((cell) => String(cell).toLowerCase().includes(wanted));
  sought = wanted ? new Set(data.order.filter(fits)) : null;
  const names = sought && new Set([...sought].map((job) => data.jobs[job]));
  for (const table of document.querySelectorAll("table")) {
    if (table.tHead.rows[0].cells[0].textContent !== "job") continue;
    for (const row of table.tBodies[0].rows) row.hidden = names !== null && !names.has(row.cells[0].textContent);
  }
  draw();
}

// Numbers fall first, so that one click on lateness puts the latest orders on top. Empty cells go last.
function sortBy(header) {
  const body = header.closest("table").tBodies[0], rows = [...body.rows];
  const textOf = (row) => row.cells[header.cellIndex].textContent;
  const areNumbers = rows.every((row) => !textOf(row) || !row.cells[header.cellIndex].classList.contains("text"));
  const falls = header.ariaSort ? header.ariaSort === "ascending" : areNumbers;
  const order = (a, b) => (areNumbers ? parseFloat(a) - parseFloat(b) : a.localeCompare(b, undefined, { numeric: true }));
  rows.sort((a, b) => !textOf(a) - !textOf(b) || (falls ? -1 : 1) * order(textOf(a), textOf(b)) || 0);
  for (const row of rows) body.append(row);
  for (const other of header.parentElement.cells) other.ariaSort = null;
  header.ariaSort = falls ? "descending" : "ascending";
}

document.getElementById("search").oninput = (event) => find(event.target.value);
for (const header of document.querySelectorAll("th")) {
  Object.assign(header, { onclick: () => sortBy(header), title: "Sort by this", style: "cursor: pointer" });
}
