// The report's chart. It draws only what is in view, so a million operations stay usable.
"use strict";
const data = JSON.parse(document.getElementById("schedule").textContent);
const canvas = document.getElementById("chart"), pen = canvas.getContext("2d");
const details = document.getElementById("details");
const AXIS = data.start ? 40 : 24, FONT = "12px system-ui, sans-serif";
const ROUND_SECONDS = [60, 300, 900, 1800, 3600, 7200, 10800, 21600, 43200];
const laneHeight = Math.max(Math.min(14, 12000 / data.lanes.length), Math.min(data.jobs.length > 20 ? 64 : 34, 800 / data.lanes.length));
const endOf = (job) => data.ends[job].at(-1);
const hasDate = (job) => (data.lateness?.[job] ?? null) !== null;
const dueOf = (job) => endOf(job) - data.lateness[job];
const laneOf = (job, step) => data.laneOf[job][step] ?? data.laneOf[job][0] + step;
const stepOn = (job, lane) => (data.laneOf[job].length > 1 ? data.laneOf[job].indexOf(lane) : lane - data.laneOf[job][0]);
const leavesAt = (job, step) => (data.isBlocking && data.starts[job][step + 1]) || data.ends[job][step];
const tidy = (value) => String(Number(value.toFixed(6)));
const makespan = data.order.reduce((latest, job) => Math.max(latest, endOf(job)), 0) || 1;
const whole = { left: 0, right: makespan * 1.01 };
for (const job of data.order.filter(hasDate)) {
  whole.left = Math.max(-makespan / 10, Math.min(whole.left, dueOf(job) * 1.2));
  whole.right = Math.min(makespan * 1.3, Math.max(whole.right, dueOf(job) * 1.01));
}
let view = { ...whole }, margin = 0, chosen = null, dragFrom = null;
let sought = null; // the jobs that the search box finds
const moved = new Set(data.moved), hasMoved = (job, step) => moved.has(job * data.starts[job].length + step);

const xOf = (time) => margin + (time - view.left) / (view.right - view.left) * (canvas.clientWidth - margin);
const timeAt = (x) => view.left + (x - margin) / (canvas.clientWidth - margin) * (view.right - view.left);

// The axis counts working time. At a pause, an end falls before it and a start after it.
function closedBy(time, isEnd = false) {
  const slack = 1e-9 * makespan;
  return data.pauses.reduce((sum, [at, hours]) => sum + (at < time + (isEnd ? -slack : slack) ? hours : 0), 0);
}

function onTheClock(time, isEnd = false) {
  const moment = new Date(Date.parse(data.start + "Z") + Math.round(time * data.unitSeconds + closedBy(time, isEnd) * 3600) * 1000);
  return moment.toISOString().slice(0, 16).replace("T", " ");
}

// The working time that has passed by a moment on the wall, which is in seconds from the start.
function workedBy(seconds) {
  for (const [at, hours] of data.pauses) {
    if (seconds <= at * data.unitSeconds) break;
    seconds = Math.max(at * data.unitSeconds, seconds - hours * 3600);
  }
  return seconds / data.unitSeconds;
}

// Round times on the wall. One in closed hours stands where work goes on.
function clockTicks(gap) {
  const least = gap * data.unitSeconds, origin = Date.parse(data.start + "Z") / 1000, ticks = [];
  const step = ROUND_SECONDS.find((seconds) => seconds >= least) ?? Math.ceil(least / 86400) * 86400;
  for (let time = view.left; time <= view.right; time += gap) {
    const wall = Math.ceil((origin + time * data.unitSeconds + 3600 * closedBy(time) - 0.001) / step) * step;
    time = workedBy(wall - origin);
    ticks.push([time, ...onTheClock(time).split(" ").reverse()]);
  }
  return ticks;
}

function plainTicks(gap) {
  const power = 10 ** Math.floor(Math.log10(gap)), ticks = [];
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= gap);
  for (let time = Math.ceil(view.left / step) * step; time <= view.right; time += step) ticks.push([time, tidy(time)]);
  return ticks;
}

function drawAxis(bottom) {
  const gap = (view.right - view.left) * 90 / canvas.clientWidth;
  let dayBefore = null;
  for (const [time, text, day] of data.start ? clockTicks(gap) : plainTicks(gap)) {
    pen.fillStyle = "#e4e4e4";
    pen.fillRect(xOf(time), 0, 1, bottom);
    pen.fillStyle = "#444";
    pen.fillText(text, xOf(time), bottom + 12);
    if (day && day !== dayBefore) pen.fillText(day, xOf(time), bottom + 28);
    dayBefore = day;
  }
}

function drawName(name, left, right, top, height) {
  if (right - left < 11 || height < 10) return;
  const length = pen.measureText(name).width + 4;
  if (length > Math.max(right - left, height)) return;
  pen.save();
  pen.translate((left + right) / 2, top + height / 2);
  if (length > right - left) pen.rotate(-Math.PI / 2);
  pen.fillStyle = "black";
  pen.fillText(name, 0, 0);
  pen.restore();
}

function writeKey() {
  const entries = data.families.map((name, index) => ["■", data.colours[index], name]);
  if (data.setups) entries.push(["▬", data.marks.setup, "setup"]);
  if (data.closed.some((spans) => spans.length)) entries.push(["■", data.marks.shut, "closed"]);
  if (data.now !== null) entries.push(["┃", data.marks.now, "now"]);
  if (moved.size) entries.push(["▁", data.marks.now, "moved"]);
  if (data.isBlocking) entries.push(["▬", data.marks.blocked, "blocked"]);
  if (data.lateness) entries.push(["▲", data.marks.onTime, "due date met"], ["▼", data.marks.late, "due date missed"], ["□", data.marks.late, "ends late"]);
  for (const [sign, colour, text] of entries) {
    const entry = document.createElement("span"), mark = document.createElement("span");
    Object.assign(mark, { textContent: sign, style: `color: ${colour}` });
    entry.append(mark, ` ${text}`);
    document.getElementById("key").append(entry);
  }
}

function drawPauses(bottom) {
  pen.fillStyle = data.marks.closed;
  const shown = data.pauses.filter(([at]) => view.left <= at && at <= view.right);
  for (const [at, hours] of shown) {
    for (let y = 0; y < bottom; y += 8) pen.fillRect(xOf(at), y, 1.5, 5);
    if (shown.length * 90 < canvas.clientWidth) pen.fillText(`closed ${Number(hours.toFixed(1))} h`, xOf(at) + 38, bottom - 7);
  }
}

// On the wall clock, each machine has its own closed time, in which its work pauses.
function drawClosed() {
  pen.fillStyle = data.marks.shut;
  data.closed.forEach((spans, lane) => {
    for (const [from, to] of spans) pen.fillRect(xOf(from), lane * laneHeight, xOf(to) - xOf(from), laneHeight);
  });
}

function piecesOf(lane, start, end) {
  const pauses = (data.closed[lane] ?? []).filter(([from, to]) => from < end && to > start);
  const edges = [start, ...pauses.flat(), end], pieces = [];
  for (let at = 0; at < edges.length; at += 2) if (edges[at] < edges[at + 1]) pieces.push([edges[at], edges[at + 1]]);
  return pieces;
}

function drawJob(job) {
  const name = data.jobs[job], starts = data.starts[job], ends = data.ends[job];
  pen.globalAlpha = sought?.has(job) === false ? 0.15 : chosen === null || chosen === job ? 1 : 0.45;
  starts.forEach((start, step) => {
    if (laneOf(job, step) < 0) return;
    const top = (laneOf(job, step) + 0.1) * laneHeight, height = 0.8 * laneHeight;
    if (data.setups?.[job][step]) {
      pen.fillStyle = data.marks.setup;
      for (const [from, to] of piecesOf(laneOf(job, step), data.setupStarts[job][step], data.setupEnds[job][step])) {
        pen.fillRect(xOf(from), top + height / 4, xOf(to) - xOf(from), height / 2);
      }
    }
    if (leavesAt(job, step) < view.left || start > view.right) return;
    pen.fillStyle = data.marks.blocked;
    pen.fillRect(xOf(ends[step]), top + height / 4, xOf(leavesAt(job, step)) - xOf(ends[step]), height / 2);
    for (const [from, to] of piecesOf(laneOf(job, step), start, ends[step])) {
      const left = Math.max(margin, xOf(from)), right = xOf(to);
      pen.fillStyle = data.colours[data.colourOf[job]];
      pen.fillRect(left, top, right - left, height);
      if (right - left > 5) pen.strokeRect(left, top, right - left, height);
      if (data.lateness?.[job] > 0 && ends[step] === endOf(job) && right - left > 2) {
        Object.assign(pen, { strokeStyle: data.marks.late, lineWidth: 2 }).strokeRect(left, top, right - left, height);
        Object.assign(pen, { strokeStyle: "black", lineWidth: 0.5 });
      }
      drawName(name, left, right, top, height);
      pen.fillStyle = data.marks.now;
      if (hasMoved(job, step)) pen.fillRect(left, top + height - 3, right - left, 3);
    }
  });
  if (!hasDate(job)) return;
  const isLate = data.lateness[job] > 0, up = isLate ? -1 : 1;
  const x = xOf(Math.max(whole.left, Math.min(whole.right, dueOf(job)))), y = (data.dueLaneOf[job] + 0.5) * laneHeight;
  pen.fillStyle = isLate ? data.marks.late : data.marks.onTime;
  pen.fill(new Path2D(`M${x},${y}l5,${up * 9}h-10z`));
  if (chosen === job) pen.fillRect(x, 0, 1, y);
}

function draw() {
  const bottom = data.lanes.length * laneHeight, ratio = window.devicePixelRatio || 1;
  canvas.style.height = `${bottom + AXIS}px`;
  [canvas.width, canvas.height] = [canvas.clientWidth * ratio, (bottom + AXIS) * ratio];
  pen.scale(ratio, ratio);
  Object.assign(pen, { font: FONT, textAlign: "center", textBaseline: "middle", lineWidth: 0.5 });
  margin = 12 + Math.min(220, data.lanes.reduce((most, lane) => Math.max(most, pen.measureText(lane).width), 0));
  drawClosed();
  drawAxis(bottom);
  data.order.forEach(drawJob);
  pen.globalAlpha = 1;
  drawPauses(bottom);
  pen.fillStyle = data.marks.now;
  if (data.now !== null) pen.fillRect(xOf(data.now) - 1, 0, 2, bottom);
  pen.clearRect(0, 0, margin, bottom);
  Object.assign(pen, { fillStyle: "black", textAlign: "right" });
  data.lanes.forEach((lane, index) => {
    if (index % Math.ceil(12 / laneHeight) === 0) pen.fillText(lane, margin - 6, (index + 0.5) * laneHeight, 220);
    if (data.dividers.includes(index)) pen.fillRect(0, index * laneHeight, canvas.clientWidth, 1);
  });
}

function show(left, span) {
  span = Math.min(whole.right - whole.left, Math.max(span, makespan / 1e6));
  left = Math.max(whole.left, Math.min(left, whole.right - span));
  view = { left, right: left + span };
  draw();
}

function zoom(factor, around = (view.left + view.right) / 2) {
  show(around - (around - view.left) * factor, (view.right - view.left) * factor);
}

function describe(job, step) {
  const moment = (time, isEnd) => tidy(time) + (data.start ? ` (${onTheClock(time, isEnd)})` : "");
  const lines = [`Job ${data.jobs[job]}`];
  for (const [header, cells] of data.columns) if (cells[job] !== "") lines.push(`${header}: ${cells[job]}`);
  if (step in data.starts[job]) {
    const end = data.ends[job][step], held = leavesAt(job, step) - end;
    lines.push(`on ${data.lanes[laneOf(job, step)]}`, `from ${moment(data.starts[job][step])}`, `to ${moment(end, true)}`);
    if (data.setups?.[job][step]) lines.push(`after a setup of ${tidy(data.setups[job][step])}`);
    if (hasMoved(job, step)) lines.push("moved since the previous plan");
    if (held > 0) lines.push(`then blocked for ${tidy(held)}`);
  }
  if (hasDate(job)) {
    const late = data.lateness[job];
    lines.push(`due ${moment(dueOf(job), true)}`, late > 0 ? `late by ${tidy(late)}` : "on time");
  }
  return lines.join("\n");
}

function point(event) {
  const lane = Math.floor(event.offsetY / laneHeight), time = timeAt(event.offsetX);
  const found = event.offsetX < margin ? null : data.order.find((job) => {
    const step = stepOn(job, lane);
    if (hasDate(job) && lane === data.dueLaneOf[job]) return Math.abs(xOf(dueOf(job)) - event.offsetX) < 6;
    return data.starts[job][step] <= time && time < leavesAt(job, step);
  }) ?? null;
  details.hidden = found === null;
  if (found !== null) {
    details.textContent = describe(found, stepOn(found, lane));
    details.style.left = `${Math.min(event.clientX + 14, innerWidth - details.offsetWidth - 20)}px`;
    details.style.top = `${Math.min(event.clientY + 14, innerHeight - details.offsetHeight - 4)}px`;
  }
  if (found !== chosen) {
    chosen = found;
    draw();
  }
}

canvas.onpointerdown = (event) => { dragFrom = timeAt(event.offsetX); };
window.onpointerup = () => { dragFrom = null; };
canvas.onpointerleave = () => { details.hidden = true; chosen = null; draw(); };
canvas.onpointermove = (event) => {
  if (dragFrom === null) point(event);
  else show(view.left + dragFrom - timeAt(event.offsetX), view.right - view.left);
};
canvas.ondblclick = (event) => zoom(0.5, timeAt(event.offsetX));
canvas.onwheel = (event) => {
  if (!event.ctrlKey && !event.metaKey) return;
  event.preventDefault();
  zoom(event.deltaY > 0 ? 1.25 : 0.8, timeAt(event.offsetX));
};
document.getElementById("zoom-in").onclick = () => zoom(0.5);
document.getElementById("zoom-out").onclick = () => zoom(2);
document.getElementById("reset").onclick = () => show(whole.left, Infinity);
window.onresize = draw;
writeKey();
draw();
