// Walks the machines' lists, in one scenario. `times` is by job and then machine.

// Writes every job's end, and calls `reach(position, end)` for each operation.
template <class Reach>
INLINE void walk_lists(const Uncertain& shop, Strided<const Time> times, const int* solution,
                       int size, Strided<Time> ends, Reach reach) {
  for (int job = 0; job < shop.jobs; job++) ends[job] = shop.releases[job];
  Time end = 0;
  for (int position = 0, machine = 0, before = shop.jobs; position < size; position++) {
    const int job = solution[position];
    if (job == shop.jobs) {
      machine++, end = 0;
    } else {
      const Time setup = delay(setups_between(shop, before, job), machine);
      end = step(shop, machine, end, setup, ends[job], times[Wide(job) * shop.machines + machine]);
      ends[job] = end + delay(shop.waits, Wide(job) * shop.stages + shop.stage_of[machine]);
      reach(position, end);
    }
    before = job;
  }
}

// Where and when each operation is, for moves to aim at.
struct Places {
  Wide* moments;
  int *machine_at, *list_starts, *of_jobs;

  INLINE Places(const Uncertain& shop, const ScenarioSpaces& all, int size)
      : moments(all.moments + Wide(blockIdx.x) * size),
        machine_at(all.machine_at + Wide(blockIdx.x) * size),
        list_starts(all.list_starts + Wide(blockIdx.x) * (shop.machines + 1)),
        of_jobs(all.places + Wide(blockIdx.x) * shop.stages * shop.jobs) {}

  // All the block's threads call this together.
  INLINE void note(const Uncertain& shop, const int* solution, int size, Strided<Time> ends) const {
    for (int cell = threadIdx.x; cell < shop.stages * shop.jobs; cell += blockDim.x)
      of_jobs[cell] = -1;
    __syncthreads();
    if (threadIdx.x == 0) {
      list_starts[0] = 0, list_starts[shop.machines] = size + 1;
      for (int position = 0, machine = 0; position < size; position++) {
        machine_at[position] = machine;
        if (solution[position] == shop.jobs) list_starts[++machine] = position + 1;
        else of_jobs[shop.stage_of[machine] * shop.jobs + solution[position]] = position;
      }
      walk_lists(shop, {shop.own_times, 1}, solution, size, ends,
                 [&](int position, Time end) { moments[position] = end; });
    }
    __syncthreads();
  }

  // The first position of a list whose operation ends after a moment, or the list's stop.
  INLINE int at(int machine, Wide moment) const {
    int low = list_starts[machine], high = list_starts[machine + 1] - 1;
    while (low < high) {
      const int middle = (low + high) / 2;
      if (moments[middle] > moment) high = middle;
      else low = middle + 1;
    }
    return low;
  }
};
