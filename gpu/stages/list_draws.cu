// The random choices of a move in a chain of lists: a job, a machine, a run and the places.

struct Draws {
  const Stages& shop;
  const Lists& lists;
  const Wide* settings;

  INLINE int at(int row, int column) const { return lists.at(row, column); }

  INLINE bool may_move(int column) const {
    if (at(COLUMN_JOB, column) == shop.jobs) return false;
    const int machine = at(COLUMN_MACHINE, column);
    return column >= lists.first_free(machine, lists.heads[machine]);
  }

  // Draws a column of the stage. One that is unlikely to gain anything is drawn again.
  INLINE int draw_column(int draws, Wide bits) const {
    const int first = lists.heads[shop.edges[lists.stage]] + 1;
    const int count = lists.heads[shop.edges[lists.stage + 1]] + 1 - first;
    int column = first + below(bits, count);
    if (!may_move(column) ||
        (lists.is_span() && lists.overshoot_of(at(COLUMN_MACHINE, column)) <= 0))
      column = first + ((bits & 0x7FFFFFFF) * count >> 31);
    // The lanes make the further draws at once, and the first at an edge of its run is taken.
    if (!draws) return column;
    if (lane()) column = first + below(mix(bits, 2 + lane()), count);
    const bool is_taken = lane() >= draws || at(COLUMN_JOB, column) == shop.jobs ||
                          at(COLUMN_FAMILY, column - 1) != at(COLUMN_FAMILY, column) ||
                          at(COLUMN_FAMILY, column + 1) != at(COLUMN_FAMILY, column);
    return from_lane(column, lowest_bit(lanes_where(is_taken)));
  }

  // Takes the fastest of so many draws among the job's machines.
  INLINE int draw_machine(int job, Wide bits) const {
    const int* choices = choices_of(shop, lists.stage, job);
    Wide rank = NO_VALUE;
    for (int turn = 0; turn < settings[LISTSETTING_BIAS]; turn++)
      rank = smaller(rank, (bits >> 15 * turn & 0x7FFF) * choices[0] >> 15);
    return choices[1 + rank];
  }

  // Counts the neighbours on one side of a column that can go along to the machine, up to `most`.
  // A family of -1 stands for any.
  INLINE int joining(int column, int side, int most, int home, int machine, int family) const {
    const int low = lists.first_free(home, lists.heads[home]), stop = lists.heads[home + 1];
    for (int count = 0;; count += LANES) {
      const int own = column + side * (1 + count + lane());
      const bool joins = count + lane() < most && low <= own && own < stop &&
                         (family < 0 || at(COLUMN_FAMILY, own) == family) &&
                         time_of(shop, machine, at(COLUMN_JOB, own)) >= 0;
      if (const unsigned ends = lanes_where(!joins)) return count + lowest_bit(ends);
    }
  }

  // Counts the neighbours on one side that go along in a through move.
  INLINE int family_beside(int column, int side, Wide bits) const {
    const bool is_left_out = drawn(bits, DRAW_RUN_LENGTH) % 4 == (side > 0);
    if (is_left_out || drawn(bits, DRAW_RUN) >= settings[LISTSETTING_THROUGH_RUNS]) return 0;
    const int home = at(COLUMN_MACHINE, column);
    return joining(column, side, RUN_REACH, home, home, at(COLUMN_FAMILY, column));
  }

  // Draws the first of `LANES` columns from `low` to `high`, often around a moment.
  INLINE int draw_place(int low, int high, Time moment, Wide bits) const {
    if (high - low < LANES) return low;
    int centre = low + below(mix(bits, 0), high + 1 - low);
    if (drawn(bits, DRAW_NEAR) < settings[LISTSETTING_NEAR]) {
      // The lanes look at even steps, and the step in which the moment falls is searched again.
      centre = low;
      for (int stop = high; centre < stop;) {
        const int stride = (stop - centre + LANES - 1) / LANES;
        const int own = centre + (lane() + 1) * stride - 1;
        centre += stride * __popc(lanes_where(own < stop && lists.at(COLUMN_END, own) < moment));
        stop = smaller(stop, centre + stride - 1);
      }
    }
    return larger(low, smaller(centre - drawn(bits, DRAW_SHIFT), high + 1 - LANES));
  }
};

// Gives the lane that is lowest after its allowance, or -1 if that is worse than before.
INLINE int best_lane(Wide change, Wide allowed, bool is_live) {
  const Wide score = is_live ? change - allowed : NO_VALUE;
  if (!lanes_where(score <= 0)) return -1;
  return lowest_bit(lanes_where(score == least(score)));
}
