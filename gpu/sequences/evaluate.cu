// Values of a batch. Each thread carries one sequence.

constexpr int ROWS = 128, POSITIONS = 16;
constexpr int CACHED_TIMES = 32768 / sizeof(Time);

// Writes each sequence's value, and its front if `keeps_fronts`. `spill` is [machine, thread].
//
// The block reads its sequences a few positions at a time, so that global loads are whole
// sectors. A small shop's times sit in shared memory, with an odd stride against bank conflicts.
KERNEL(128)
evaluate(Shop shop, const int* sequences, int count, int length, Wide* values, Wide* last_fronts,
         int keeps_fronts, Time* spill) {
  __shared__ int jobs[ROWS][POSITIONS + 1];
  __shared__ Time cached[CACHED_TIMES];
  const int machines = machines_of(shop), stride = machines | 1;
  const bool is_cached =
      Wide(shop.jobs + 1) * stride <= CACHED_TIMES && 4 * length >= shop.jobs / ROWS;
  if (is_cached)
    for (int cell = threadIdx.x; cell < (shop.jobs + 1) * machines; cell += ROWS)
      cached[cell / machines * stride + cell % machines] = shop.times[cell];

  const Wide row = grid_thread(), first_row = row - threadIdx.x;
  Cells<Time> front({spill + row, grid_threads()});
  FOR_MACHINES(machine, shop) front[machine] = shop.ready[machine];
  Wide value = 0;
  int family = family_of(shop, shop.jobs);
  for (int first = 0; first < length; first += POSITIONS) {
    const int positions = smaller(POSITIONS, length - first);
    __syncthreads();
    for (int cell = threadIdx.x; cell < ROWS * POSITIONS; cell += ROWS) {
      int member = cell / POSITIONS, position = cell % POSITIONS;
      if (first_row + member < count && position < positions)
        jobs[member][position] = sequences[(first_row + member) * length + first + position];
    }
    __syncthreads();  // the tile is full
    for (int position = 0; position < positions && row < count; position++) {
      int job = jobs[threadIdx.x][position];
      const Time* times = is_cached ? cached + job * stride : times_of(shop, job);
      Time end = append_own(shop, front, times, job, family);
      value = shop.cost == COST_SPAN ? end : add_cost(shop, value, end, job);
    }
  }
  if (row >= count) return;
  values[row] = value;
  if (keeps_fronts)
    FOR_MACHINES(machine, shop) last_fronts[row * machines + machine] = front[machine];
}
