// All insertion moves of an order. For a makespan, each lane removes one job and tries it
// everywhere.
//
// Behind the removed job the tails are unchanged, and ahead of it the heads are. So a sweep in
// each direction with one running front prices every move, with no matrix for each job.

struct alignas(2 * sizeof(Time)) Passing {
  Time time, beyond;  // the column's time, and the head or tail on its far side
};

// `removed` is the lane's column, or 0 for a lane with nothing to move.
INLINE Place sweep(const Timetable& timetable, int length, int removed) {
  __shared__ Passing tile[TILE_CELLS];
  const Shop& shop = timetable.shop;
  const int lowest = least(removed ? removed : length), highest = -least(-removed);
  Place best{NO_VALUE, removed - 1};
  _Pragma("unroll") for (int step = -1; step <= 1; step += 2) {
    Time *near = step > 0 ? timetable.heads : timetable.tails,
         *far = step > 0 ? timetable.tails : timetable.heads;
    const int first = step > 0 ? lowest : highest, count = step > 0 ? length + 1 - lowest : highest;
    // A line's rules need the registers that would hold the job's times.
    const JobTimes<Time> held({times_of(shop, timetable.jobs[removed]), 1}, shop.machines, step);
    auto cells = staged(tile, [&](int index, int i) {
      const int machine = timetable.machine_at(i, step), column = first + step * index;
      return Passing{timetable.times[timetable.at(machine, column)],
                     far[timetable.at(machine, column + step)]};
    });
    Cells<Time> front(timetable.spill);
    const Strided<Time> start = timetable.column(near, first - step, step);
    FOR_MACHINES(i, shop) front[i] = start[i];
    int family = timetable.family(first - step);  // of the last job that the front has passed
    Time released = step > 0 ? 0 : timetable.released(first + 1);
    _Pragma("unroll 1") for (int index = 0; index < count; index++) {
      if (index % TILE == 0) cells.load(index, count - index);
      const int column = first + step * index;
      if (shop.factories > 1 && timetable.is_blank(column)) {
        FOR_MACHINES(i, shop) front[i] = step > 0 ? shop.ready[i] : 0;
        family = timetable.family(column), released = 0;
      } else if (column != removed) {
        const Delays delays = timetable.delays(family, column, step);
        const Time end =
            append_job(shop, front, [&](int i) { return cells(index, i).time; }, delays);
        family = timetable.family(column);
        if (HAS_RULES) released = larger<Time>(released, end + delays.lag(machines_of(shop)));
      }
      if (!removed || (column - removed) * step <= 0) continue;
      const Strided<Time> own = timetable.column(timetable.times, afresh(removed, family), step);
      Delays into = timetable.delays(family, removed, step);
      into.lags = timetable.own_delays(afresh(removed, family), step).lags;
      Wide span = span_between(
          shop, [&](int i) { return front[i]; }, [&](int i) { return HAS_RULES ? own[i] : held[i]; },
          [&](int i) { return cells(index, i).beyond; }, into,
          timetable.delays(timetable.family(removed), column + step, step));
      if (HAS_RULES)
        span = larger<Wide>(span, step > 0 ? timetable.released(column + 1) : released);
      if (span < best.price || (span == best.price && step < 0)) best = {span, column - 1};
    }
  }
  return best;
}

// Whether some machine would take longer between the column's neighbours without its job.
INLINE bool saves_a_setup(const Timetable& timetable, int column) {
  const int before = timetable.family(column - 1);
  const Delays into = timetable.delays(before, column), past = timetable.delays(before, column + 1),
               onward = timetable.delays(timetable.family(column), column + 1);
  const Strided<Time> times = timetable.column(timetable.times, column);
  bool saves = false;
  _Pragma("unroll 1") for (int i = 0; i < machines_of(timetable.shop); i++) saves |=
      past.setup(i) > Wide(into.setup(i)) + times[i] + onward.setup(i);
  return saves;
}

// What a move of the column's job must get below. No move of a separator does.
INLINE Wide value_to_beat(const Timetable& timetable, int column, Wide value) {
  if (timetable.is_blank(column)) return 0;
  const bool is_whole = timetable.shop.factories == 1 || timetable.shop.form >= FORM_SUM;
  if (is_whole) return value;
  return HAS_RULES && saves_a_setup(timetable, column) ? 0 : timetable.value(WHOLE_LINE, column);
}

// Other costs have no tails: each job is taken out in turn, and priced with a lane a position.
INLINE Place lift_each(const Timetable& timetable, const int* order, int length, int removed,
                       Wide value) {
  Place own{NO_VALUE, removed - 1};
  for (unsigned waiting = lanes_where(removed); waiting; waiting &= waiting - 1) {
    const int source = from_lane(removed, lowest_bit(waiting)) - 1;
    const Wide limit = value < 0 ? NO_VALUE : value_to_beat(timetable, source + 1, value) - 1;
    if (limit < 0) continue;
    copy_jobs(order + source + 1, timetable.spare + source, length - source - 1);
    _Pragma("unroll 1") for (int is_out = 1; is_out >= 0; is_out--) {
      const Wide without =
          refresh(timetable, is_out ? timetable.spare : order, length - is_out, source);
      if (!is_out) break;
      const Place place =
          best_place(timetable, length - 1, without, order[source], TIES_FIRST, 0, source, limit);
      if (lane() == lowest_bit(waiting)) own = place;
    }
  }
  return own;
}

// The best other position for the job in each lane's column. Given the order's `value`, rather
// than -1, it may pass over moves that do not improve.
INLINE Place price_moves(const Timetable& timetable, const int* order, int length, int removed,
                         Wide value) {
  if (IS_SPAN) return sweep(timetable, length, removed);
  return lift_each(timetable, order, length, removed, value);
}
