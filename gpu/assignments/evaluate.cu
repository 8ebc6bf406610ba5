// The makespans of a user's assignments, or of lists.

// A thread takes each pair from `first` to `stop`. `loads` is [machine, thread].
KERNEL(128)
evaluate_assignments(Machines shop, Rows rows, Wide first, Wide stop, Wide* answer, Wide* loads) {
  if (first + grid_thread() >= stop) return;
  const Pair pair(rows, first + grid_thread());
  const Strided<Wide> load{loads + grid_thread(), grid_threads()};
  for (int machine = 0; machine < shop.machines; machine++) load[machine] = 0;
  Wide highest = 0;
  for (int position = 0, list = 0; position < rows.width; position++) {
    const int cell = pair.cells[position];
    const int job = rows.takes_lists ? cell : position, machine = rows.takes_lists ? list : cell;
    if (job == shop.jobs) {
      list++;
      continue;
    }
    load[machine] += rows.has_versions ? pair.times_of(job)[machine]
                                       : shop.times[Wide(job) * shop.machines + machine];
    highest = larger(highest, load[machine]);
  }
  answer[pair.place] = highest;
}
