// Walks candidates along a line, from their first job to their last. Each thread carries one.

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

// Writes the value of each plain sequence from `first_launched` to `count`, and its front if
// `keeps_fronts`. `spill` is [machine, thread].
//
// The block reads its sequences a few positions at a time, so that global loads are whole
// sectors. Times are read from shared memory, with an odd stride against bank conflicts: all of a
// small shop's stay there, and a large shop's pass through.
KERNEL(128)
evaluate(Shop shop, const int* __restrict__ sequences, Wide first_launched, Wide count, int length,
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

  const Wide row = first_launched + grid_thread(), first_row = row - threadIdx.x;
  Cells<Time> front({spill + grid_thread(), grid_threads()});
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

// Walks a candidate along the line, and gives its number for one part of the cost. A blank job
// begins the next line. Writes each job's end, if `ends` is not null.
INLINE Wide walk_candidate(const Shop& shop, const Candidate& candidate, int part,
                           Strided<Time> spill, Wide* ends) {
  const int form = mix_of(shop).form(part);
  Cells<Time> front(spill);
  Wide value = 0;
  int family = 0;
  for (int position = -1; position < candidate.length; position++) {
    const int job = position < 0 ? shop.jobs : candidate.job_at(position);
    if (job == shop.jobs) {
      FOR_MACHINES(machine, shop) front[machine] = shop.ready[machine];
      family = family_of(shop, job);
      continue;
    }
    const int before = family;
    const Strided<const Time> times =
        candidate.rows.has_versions ? candidate.times_of(job) : times_beside(shop, job);
    const Time end = append_any(shop, front, times, job, family);
    if (ends) ends[job] = end;
    if (HAS_RULES && form == FORM_SETUPS)
      value += shop.changeovers[before * shop.family_count + family];
    else if (form == FORM_SPAN) value = larger<Wide>(value, end);
    else value = add_cost(form, shop.horizon, value, end, terms_of(terms_at(shop, job, part)));
  }
  return value;
}

// Does any operation but the fronts, with a thread to each candidate from `first` to `stop`.
KERNEL(128)
evaluate_candidates(Shop shop, Rows rows, Wide first, Wide stop, Wide* __restrict__ answer,
                    Time* __restrict__ spill) {
  if (first + grid_thread() >= stop) return;
  const Candidate candidate(rows, first + grid_thread());
  Wide* ends = rows.gives_ends ? answer + candidate.place * shop.jobs : nullptr;
  const Wide value = !candidate.is_wanted() ? 0 : mix_of(shop).value_of([&](int part) {
    return walk_candidate(shop, candidate, part, {spill + grid_thread(), grid_threads()}, ends);
  });
  if (!rows.gives_ends) candidate.put(answer, value);
}
