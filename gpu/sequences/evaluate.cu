// Values of a batch. Each thread carries one sequence.

constexpr int ROWS = 128, POSITIONS = 16;
// Room for a row of each thread, at the most machines whose fronts stay in registers.
constexpr int CACHED_TIMES = ROWS * (256 / sizeof(Time) + 1);

// The warp copies each lane's job into that lane's row, reading one job's times side by side.
INLINE void stage_jobs(const Shop& shop, const int (*jobs)[POSITIONS + 1], int position,
                       Time* rows) {
  constexpr int LENGTH = MACHINES ? MACHINES : 1;
  __syncwarp();
  _Pragma("unroll 16") for (int turn = 0; turn < LENGTH; turn++) {
    const unsigned cell = turn * LANES + lane(), member = cell / LENGTH, machine = cell % LENGTH;
    rows[member * (LENGTH | 1) + machine] = times_of(shop, jobs[member][position])[machine];
  }
  __syncwarp();
}

// Writes each sequence's value, and its front if `keeps_fronts`. `spill` is [machine, thread].
//
// The block reads its sequences a few positions at a time, so that global loads are whole
// sectors. Times are read from shared memory, with an odd stride against bank conflicts: all of a
// small shop's stay there, and a large shop's pass through.
KERNEL(128)
evaluate(Shop shop, const int* __restrict__ sequences, int count, int length,
         Wide* __restrict__ values, Wide* __restrict__ last_fronts, int keeps_fronts,
         Time* __restrict__ spill) {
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
      const bool exists = first_row + member < count && position < positions;
      jobs[member][position] =
          exists ? sequences[(first_row + member) * length + first + position] : shop.jobs;
    }
    __syncthreads();  // the tile is full
    const int first_member = threadIdx.x - lane();
    for (int position = 0; position < positions && row - lane() < count; position++) {
      const int job = jobs[threadIdx.x][position];
      if (MACHINES && !is_cached)
        stage_jobs(shop, jobs + first_member, position, cached + first_member * stride);
      if (row >= count) continue;
      const Time* times = MACHINES || is_cached ? cached + (is_cached ? job : threadIdx.x) * stride
                                                : times_of(shop, job);
      Time end = append_own(shop, front, times, job, family);
      value = add_cost(shop, value, end, job);
    }
  }
  if (row >= count) return;
  values[row] = value;
  if (keeps_fronts)
    FOR_MACHINES(machine, shop) last_fronts[row * machines + machine] = front[machine];
}
