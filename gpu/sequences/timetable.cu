// One order's heads and tails, kept by one block with a thread for each position. That block is
// one warp, except in a chain of block moves.
//
// Position p is column p + 1. Column 0, the separators and the column past the end hold the blank
// job, so no end of a line is a special case. Tables are [block of columns, machine, lane]: lanes
// read side by side, and a machine is a constant offset that takes no register.

// Rows of `Timetable::values`, after the terms of the column's job.
// RELEASED is the longest path from the release of a job in the column or later in its line.
// Each part of a mixed cost has all these rows, with its prices by position, and a summary.
constexpr int SO_FAR = TERM_COUNT, WHOLE_LINE = SO_FAR + 1, RELEASED = SO_FAR + 2;
constexpr int PRICES = SO_FAR + 3, SUMMARY = SO_FAR + 4;
constexpr int VALUE_ROWS = HAS_RULES ? SUMMARY + 1 : RELEASED, JOB_ROWS = 2 + HAS_RULES;
constexpr bool MAY_BE_MIXED = HAS_RULES && !IS_SPAN;
enum { WHOLE_ORDER, RUNNER_UP };  // the order's value, and its second highest line's

// A workspace for each block of the grid.
struct Timetables {
  Time* tables;  // [block, times or heads or tails or setups or lags, cell]
  Wide* values;  // [block, part, row, column]
  int* jobs;     // [block, jobs or spare or families, column]
  Time* spill;   // [block, machine, thread]: fronts, on the general path
  int columns;
};

struct Timetable {
  const Shop& shop;
  int columns, part, form;
  Time *times, *heads, *tails;
  Time *setups, *lags;  // under HAS_RULES, each column's own. The lags have a last row of zeros.
  Wide* values;
  int *jobs, *spare;
  Strided<Time> spill;

  INLINE Timetable(const Shop& shop, const Timetables& all)
      : shop(shop), columns(all.columns), part(0), form(shop.form) {
    const Wide block = blockIdx.x, machines = machines_of(shop);
    times = all.tables + block * (HAS_RULES ? 5 * machines + 1 : 3 * machines) * columns;
    heads = times + machines * columns;
    tails = heads + machines * columns;
    setups = tails + machines * columns, lags = setups + machines * columns;
    values = all.values + block * (MAY_BE_MIXED ? shop.parts : 1) * VALUE_ROWS * columns;
    jobs = all.jobs + block * JOB_ROWS * columns;
    spare = jobs + columns;
    spill = {all.spill + (MACHINES ? 0 : block * machines * blockDim.x + threadIdx.x), blockDim.x};
  }

  INLINE bool is_mixed() const { return MAY_BE_MIXED && shop.form == FORM_MIXED; }
  // The same timetable, with the values and the form of one part of the cost.
  INLINE Timetable of_part(int number) const {
    Timetable own = *this;
    if (MAY_BE_MIXED)
      own.values += number * VALUE_ROWS * columns, own.part = number,
                                                   own.form = mix_of(shop).form(number);
    return own;
  }
  INLINE Wide add_cost(Wide value, Wide end, Strided<const Wide> terms) const {
    return ::add_cost(form, shop.horizon, value, end, terms_of(terms));
  }
  INLINE Wide changeover(int from, int to) const {
    return shop.changeovers[from * shop.family_count + to];
  }
  INLINE int at(int machine, int column) const {
    return ((column / LANES) * machines_of(shop) + machine) * LANES + column % LANES;
  }
  INLINE Wide& value(int row, int column) const { return values[row * columns + column]; }
  INLINE int machine_at(int count, int step) const {
    return step > 0 ? count : machines_of(shop) - 1 - count;
  }
  // A column of a table, from the first machine (step 1) or from the last (step -1).
  INLINE Strided<Time> column(Time* table, int index, int step = 1) const {
    return {table + at(machine_at(0, step), index), step * LANES};
  }
  INLINE bool is_blank(int column) const { return jobs[column] == shop.jobs; }
  INLINE Strided<const Wide> terms(int column) const { return {values + column, columns}; }

  INLINE int* families() const { return spare + columns; }
  INLINE int family(int column) const { return HAS_RULES ? families()[column] : 0; }
  INLINE Time released(int column) const { return HAS_RULES ? value(RELEASED, column) : 0; }
  // The delays of a column's job, for a front that has just passed a job of family `last`.
  INLINE Delays delays(int last, int column, int step = 1) const {
    return delays_of(shop, last, family(column), HAS_RULES ? jobs[column] : 0, step);
  }
  INLINE int lag_at(int machine, int column) const {
    return at(machine, column) + column / LANES * LANES;
  }
  // The same after the column's own neighbour. Lanes read these side by side.
  INLINE Delays own_delays(int column, int step = 1) const {
    return {{setups + at(machine_at(0, step), column + (step < 0)), step * LANES},
            {lags + lag_at(step > 0 ? 0 : machines_of(shop), column), step * LANES}};
  }
};

// The same column, but the compiler cannot tell that no family is negative. So it reads the column
// again, where it would keep a register for each machine, and spill on a long line.
INLINE int afresh(int column, int family) { return column + (family < 0); }

constexpr int BAND = MACHINES ? MACHINES : LANES;  // machines that a wavefront holds at once

// Heads (step 1) or tails (step -1) of `count` columns from `first`, on one line with buffers.
//
// A lane takes a column, one machine behind the lane before, whose last end it takes over. So the
// machines overlap. The skewed cells pass through shared memory, where each lane has its own bank.
INLINE void wavefront(const Timetable& timetable, Time* ends, int first, int count, int step) {
  __shared__ Time cells[1 + HAS_RULES][BAND][LANES];  // time plus lag, and time plus setup
  __shared__ Time edge[BAND];                         // the ends of the column before the lanes'
  const int machines = machines_of(timetable.shop);
  for (int done = 0; done < count; done += LANES) {
    const int lanes = smaller(LANES, count - done), before = first + step * (done - 1);
    const int column = before + step * (smaller(lane(), lanes - 1) + 1);
    const bool is_live = lane() < lanes;
    const Delays delays = timetable.own_delays(column, step);
    const Strided<Time> times = timetable.column(timetable.times, column, step),
                        own = timetable.column(ends, column, step);
    Time end = 0;
    for (int top = 0; top < machines; top += BAND) {
      const int rows = MACHINES ? BAND : smaller(BAND, machines - top);
      for (int row = lane(); row < rows; row += LANES)
        edge[row] = timetable.column(ends, before, step)[top + row];
      _Pragma("unroll 16") for (int row = 0; row < rows; row++) {
        const Time time = times[top + row];
        cells[0][row][lane()] = time + delays.lag(top + row);
        if (HAS_RULES) cells[HAS_RULES][row][lane()] = time + delays.setup(top + row);
      }
      __syncwarp();
      _Pragma("unroll 4") for (int tick = 0; tick < rows + lanes - 1; tick++) {
        const int row = smaller(larger(tick - lane(), 0), rows - 1);
        const Time passed = __shfl_up_sync(ALL_LANES, end, 1), free = lane() ? passed : edge[row];
        const Time down = cells[0][row][lane()], across = cells[HAS_RULES][row][lane()];
        if (is_live && row == tick - lane())
          cells[0][row][lane()] = end = larger(end + down, free + across);
      }
      if (is_live)
        _Pragma("unroll 16") for (int row = 0; row < rows; row++) own[top + row] =
            cells[0][row][lane()];
      __syncwarp();
    }
    if (HAS_RULES && step < 0) {
      const Time path = is_live ? end + delays.lag(machines_of(timetable.shop)) : 0;
      const Time longest = larger(running_maximum(path), timetable.released(before));
      if (is_live) timetable.value(RELEASED, column) = longest;
    }
    __syncwarp();
  }
}

// What some columns do to the moment x at which a machine is free: it becomes max(x + work, end).
struct Passage {
  Time work, end;
  INLINE Time from(Time free) const { return larger<Time>(free + work, end); }
  INLINE Passage after(Passage before) const { return {before.work + work, from(before.end)}; }
};

constexpr int MOST_WARPS_A_CHAIN = 8;

// The same by a block of several warps, for the heads from `changed` and any tails at once.
//
// A thread takes a column. On each machine in turn, a prefix scan joins the columns' passages.
INLINE void scan_columns(const Timetable& timetable, int length, int changed) {
  constexpr int SIDES = 1 + IS_SPAN;
  __shared__ Passage of_warps[2][SIDES][MOST_WARPS_A_CHAIN];  // one is read, the other written
  const int machines = machines_of(timetable.shop), warp = threadIdx.x / LANES;
  for (int done = 0; done < (IS_SPAN ? length : length - changed); done += blockDim.x) {
    Strided<Time> times[SIDES], edges[SIDES], own[SIDES];
    Delays delays[SIDES];
    Time ends[SIDES];
    bool is_live[SIDES];
    int column = 0;
    _Pragma("unroll") for (int side = 0; side < SIDES; side++) {
      const int step = 1 - 2 * side, left = (side ? length : length - changed) - done;
      const int before = side ? length + 1 - done : smaller(changed + done, length - 1);
      Time* table = side ? timetable.tails : timetable.heads;
      is_live[side] = int(threadIdx.x) < left, ends[side] = 0;
      column = before + step * (is_live[side] ? threadIdx.x + 1 : 1);
      times[side] = timetable.column(timetable.times, column, step);
      delays[side] = timetable.own_delays(column, step);
      edges[side] = timetable.column(table, before, step);
      own[side] = timetable.column(table, column, step);
    }
    // A machine's numbers are fetched while the one before is scanned.
    Time time[SIDES], setup[SIDES], lag[SIDES], edge[SIDES];
    const auto fetch = [&](int side, int row) {
      time[side] = times[side][row], edge[side] = edges[side][row];
      setup[side] = delays[side].setup(row), lag[side] = delays[side].lag(row);
    };
    _Pragma("unroll") for (int side = 0; side < SIDES; side++) fetch(side, 0);
    _Pragma("unroll 1") for (int row = 0; row < machines; row++) {
      Passage passages[SIDES];
      Time free[SIDES];
      _Pragma("unroll") for (int side = 0; side < SIDES; side++) {
        passages[side] = {0, 0}, free[side] = edge[side];
        if (is_live[side])
          passages[side] = {setup[side] + time[side], ends[side] + lag[side] + time[side]};
        fetch(side, smaller(row + 1, machines - 1));
      }
      _Pragma("unroll") for (int distance = 1; distance < LANES; distance *= 2)
          _Pragma("unroll") for (int side = 0; side < SIDES; side++) {
        const Passage before{__shfl_up_sync(ALL_LANES, passages[side].work, distance),
                             __shfl_up_sync(ALL_LANES, passages[side].end, distance)};
        if (lane() >= distance) passages[side] = passages[side].after(before);
      }
      _Pragma("unroll") for (int side = 0; side < SIDES; side++) if (lane() == LANES - 1)
          of_warps[row % 2][side][warp] = passages[side];
      __syncthreads();
      _Pragma("unroll") for (int side = 0; side < SIDES; side++) {
        _Pragma("unroll") for (int other = 0; other < MOST_WARPS_A_CHAIN - 1; other++) {
          const Time next = of_warps[row % 2][side][smaller(other, warp)].from(free[side]);
          if (other < warp) free[side] = next;
        }
        ends[side] = passages[side].from(free[side]);
      }
      _Pragma("unroll") for (int side = 0; side < SIDES; side++) if (is_live[side]) own[side][row] =
          ends[side];
    }
    if (IS_SPAN) {  // the tails' side is the last
      const Time path = ends[SIDES - 1] + delays[SIDES - 1].lag(machines);
      Time longest = running_maximum(is_live[SIDES - 1] ? path : 0);
      if (lane() == LANES - 1) of_warps[machines % 2][0][warp].end = longest;
      __syncthreads();
      for (int other = 0; other < warp; other++)
        longest = larger(longest, of_warps[machines % 2][0][other].end);
      longest = larger(longest, timetable.released(length + 1 - done));
      if (is_live[SIDES - 1]) timetable.value(RELEASED, column) = longest;
    }
    __syncthreads();
  }
}

// The same by one thread, a column at a time, for blocking and for several factories.
INLINE void walk(const Timetable& timetable, Time* ends, int first, int count, int step) {
  const Shop& shop = timetable.shop;
  Cells<Time> front(timetable.spill);
  const Strided<Time> before = timetable.column(ends, first - step, step);
  FOR_MACHINES(i, shop) front[i] = before[i];
  for (int column = first; count > 0; count--, column += step) {
    Time released = 0;
    if (timetable.is_blank(column)) {
      FOR_MACHINES(i, shop) front[i] = step > 0 ? shop.ready[i] : 0;
    } else {
      const Delays delays = timetable.own_delays(column, step);
      const Time end =
          append_job(shop, front, timetable.column(timetable.times, column, step), delays);
      if (step < 0)
        released = larger(end + delays.lag(machines_of(shop)), timetable.released(column + 1));
    }
    if (HAS_RULES && step < 0) timetable.value(RELEASED, column) = released;
    const Strided<Time> own = timetable.column(ends, column, step);
    FOR_MACHINES(i, shop) own[i] = front[i];
  }
}

// One thread fills in the columns' values under one form, and returns the order's.
INLINE Wide tally(const Timetable& timetable, int length, int changed) {
  const Shop& shop = timetable.shop;
  Wide* so_far = &timetable.value(SO_FAR, 0);
  so_far[0] = 0;
  for (int column = changed + 1; column <= length; column++) {
    Wide end = timetable.heads[timetable.at(machines_of(shop) - 1, column)];
    so_far[column] = timetable.is_blank(column)
                         ? 0
                         : timetable.add_cost(so_far[column - 1], end, timetable.terms(column));
  }
  Wide value = 0, runner_up = 0, whole = so_far[length];
  for (int column = length; column >= 0; column--) {
    timetable.value(WHOLE_LINE, column) = whole;
    if (timetable.is_blank(column)) {
      runner_up = larger(runner_up, smaller(value, whole));
      value = joined(timetable.form, value, whole);
      if (column) whole = so_far[column - 1];
    }
  }
  if (MAY_BE_MIXED) timetable.value(SUMMARY, RUNNER_UP) = runner_up;
  return value;
}

// The same for each part of the cost.
INLINE Wide tally_parts(const Timetable& timetable, int length, int changed) {
  _Pragma("unroll 1") for (int part = 0; part < (MAY_BE_MIXED ? timetable.shop.parts : 1); part++) {
    const Timetable own = timetable.of_part(part);
    Wide value = 0;
    if (MAY_BE_MIXED && own.form == FORM_SETUPS)
      for (int column = 1; column <= length; column++)
        value += own.changeover(own.family(column - 1), own.family(column));
    else value = tally(own, length, changed);
    if (!timetable.is_mixed()) return value;
    own.value(SUMMARY, WHOLE_ORDER) = value;
  }
  return mix_of(timetable.shop).value_of([&](int part) {
    return timetable.of_part(part).value(SUMMARY, WHOLE_ORDER);
  });
}

// One thread gives each separator the family that the next line begins in.
INLINE void start_lines(const Timetable& timetable, int length) {
  for (int column = 1, factory = 1; column <= length; column++)
    if (timetable.is_blank(column)) timetable.families()[column] = timetable.shop.starts[factory++];
}

// Copies the times and rules of some columns' jobs. Neighbouring threads read one job's machines.
INLINE void fill_columns(const Timetable& timetable, int first, int stop) {
  const Shop& shop = timetable.shop;
  const int machines = machines_of(shop), cells = (stop - first) * machines;
  constexpr int AT_ONCE = HAS_RULES ? TILE / 2 : TILE;  // loads may not pass the stores
  _Pragma("unroll 1") for (int done = threadIdx.x; done < cells; done += AT_ONCE * blockDim.x) {
    Time times[AT_ONCE], setups[AT_ONCE], lags[AT_ONCE];
    _Pragma("unroll") for (int i = 0; i < AT_ONCE; i++) {
      const int cell = smaller<int>(done + i * blockDim.x, cells - 1);
      const int column = first + cell / machines, machine = cell % machines;
      const Delays delays = timetable.delays(timetable.family(larger(column - 1, 0)), column);
      times[i] = times_of(shop, timetable.jobs[column])[machine];
      setups[i] = delays.setup(machine), lags[i] = delays.lag(machine);
    }
    _Pragma("unroll") for (int i = 0; i < AT_ONCE; i++) {
      const int cell = done + i * blockDim.x;
      const int column = first + cell / machines, machine = cell % machines;
      if (cell >= cells) continue;
      timetable.times[timetable.at(machine, column)] = times[i];
      if (!HAS_RULES) continue;
      timetable.setups[timetable.at(machine, column)] = setups[i];
      timetable.lags[timetable.lag_at(machine, column)] = lags[i];
    }
  }
}

// Takes in `order[:length]`, which is new from position `changed`. Returns its value.
template <bool MAY_HAVE_WARPS = false>
INLINE Wide refresh(const Timetable& timetable, const int* order, int length, int changed) {
  const Shop& shop = timetable.shop;
  const int machines = machines_of(shop), first = changed ? changed + 1 : 0, thread = threadIdx.x;
  __syncthreads();
  for (int column = first + thread; column <= length + 1; column += blockDim.x) {
    const int job = timetable.jobs[column] =
        column && column <= length ? order[column - 1] : shop.jobs;
    if (HAS_RULES)
      timetable.families()[column] = shop.families[job],
      timetable.lags[timetable.lag_at(machines, column)] = 0;
    if (!IS_SPAN || shop.factories > 1)
      for (int part = 0; part < (MAY_BE_MIXED ? shop.parts : 1); part++)
        for (int term = 0; term < TERM_COUNT; term++)
          timetable.of_part(part).value(term, column) = terms_at(shop, job, part)[term];
  }
  for (int machine = thread; machine < machines; machine += blockDim.x) {
    timetable.heads[timetable.at(machine, 0)] = shop.ready[machine];
    timetable.tails[timetable.at(machine, length + 1)] = 0;
  }
  if (HAS_RULES && thread == 0) timetable.value(RELEASED, length + 1) = 0;
  __syncthreads();
  if (HAS_RULES && shop.factories > 1) {
    if (thread == 0) start_lines(timetable, length);
    __syncthreads();
  }
  fill_columns(timetable, first, length + 2);
  __syncthreads();

  const bool walks = shop.blocking || shop.factories > 1;
  if (MAY_HAVE_WARPS && !walks) scan_columns(timetable, length, changed);
  else
    _Pragma("unroll 1") for (int side = walks ? thread : 0; side <= IS_SPAN; side += 1 + walks) {
      Time* ends = side ? timetable.tails : timetable.heads;
      const int from = side ? length : changed + 1, count = side ? length : length - changed;
      if (!MAY_HAVE_WARPS && !walks) wavefront(timetable, ends, from, count, 1 - 2 * side);
      else if (side) walk(timetable, ends, from, count, -1);
      else walk(timetable, ends, from, count, 1);
    }
  __syncthreads();
  if (IS_SPAN && shop.factories == 1) return timetable.heads[timetable.at(machines - 1, length)];
  __shared__ Wide value;
  if (thread == 0) value = tally_parts(timetable, length, changed);
  __syncthreads();
  return value;
}
