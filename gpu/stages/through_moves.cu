// Moves a job at all the stages at once. `evaluator/stages/list_params.py` says where it goes.
//
// A place is the column that the job goes after. Each lane has its own at each stage.

constexpr int THROUGH_TILE = HAS_HOURS ? 1 : 8;  // the columns whose loads overlap

// A job to stand beside, or -1, and 1 to go after it.
struct Anchor {
  int job, side;
};

struct ThroughMover {
  const Stages& shop;
  Lists& lists;
  const Draws& draws;

  INLINE Time at(int row, int column) const { return lists.at(row, column); }
  // 0 if the job skips the stage.
  INLINE int column_of(int stage, int job) const {
    return visits(shop, stage, job) ? lists.column_of[stage * shop.jobs + job] : 0;
  }

  // Readies the lists for through moves, which draw their jobs and anchors at one stage.
  INLINE void visit_all(int stage) const {
    lists.stage = stage;
    lists.run_stages(shop.stages, lists.completions);
    for (int own = 0; own < shop.stages; own++)
      for (int column = lists.heads[shop.edges[own]] + lane();
           column < lists.heads[shop.edges[own + 1]]; column += LANES)
        if (const int job = at(COLUMN_JOB, column); job != shop.jobs)
          lists.column_of[own * shop.jobs + job] = column;
    __syncwarp();
  }

  INLINE Anchor anchor_at(int own, int place) const {
    const int left = at(COLUMN_FAMILY, place), right = at(COLUMN_FAMILY, place + 1);
    const int family = at(COLUMN_FAMILY, own);
    const int before = at(COLUMN_JOB, place), after = at(COLUMN_JOB, place + 1);
    if (left == right && left != family) return {-1, 0};
    const bool has_left = before != shop.jobs && place != own;
    const bool has_right = after != shop.jobs && place + 1 != own;
    if (has_right && (!has_left || (right == family && left != family))) return {after, 0};
    return {has_left ? before : -1, 1};
  }

  // When a job ends its last operation up to a stage, or is released.
  INLINE Time moment_of(int job, int stage) const {
    for (; stage >= 0; stage--)
      if (const int column = column_of(stage, job)) return at(COLUMN_END, column);
    return shop.releases[job];
  }

  // Gives the place of the job in column `own`. That is never its own column.
  INLINE int place_at(int stage, int own, Anchor anchor) const {
    if (anchor.job < 0 || !draws.may_move(own)) return own - 1;
    const int theirs = column_of(stage, anchor.job), family = at(COLUMN_FAMILY, own);
    int machine = at(COLUMN_MACHINE, theirs ? theirs : own), place = theirs - 1 + anchor.side;
    if (!theirs || time_of(shop, machine, at(COLUMN_JOB, own)) < 0) {
      const Time moment = moment_of(anchor.job, stage);
      machine = at(COLUMN_MACHINE, own), place = lists.heads[machine];
      for (int last = lists.heads[machine + 1] - 1; place < last;) {
        const int middle = (place + last + 1) / 2;
        if (at(COLUMN_END, middle) < moment) place = middle;
        else last = middle - 1;
      }
    }
    while (at(COLUMN_FAMILY, place) == at(COLUMN_FAMILY, place + 1) &&
           at(COLUMN_FAMILY, place) != family)
      place += 2 * anchor.side - 1;
    place = larger(place, lists.first_free(machine, lists.heads[machine]) - 1);
    return place - (place == own);
  }

  // Takes this lane's leavings past a machine, and gives its setups. The job of column `own` stands
  // after `place` instead, which may be on another machine.
  INLINE Wide pass_list(int machine, int own, int place, Time arrival) const {
    const int head = lists.heads[machine], stop = lists.heads[machine + 1];
    const int onward = head <= place && place < stop ? place + 1 + (place + 1 == own) : -1;
    const auto setup_between = [&](int before, int after) {
      if (after == stop) return Time(0);
      return setup_of(shop, machine, at(COLUMN_FAMILY, before), at(COLUMN_FAMILY, after));
    };
    Time end = 0, into = 0, out = 0, own_time = 0, own_end = 0;
    if (onward >= 0) {
      into = setup_between(place, own), out = setup_between(own, onward);
      own_time = time_of(shop, machine, at(COLUMN_JOB, own));
    }
    Wide setups = into;
    // Loads may not pass stores, so a tile's come first. The stop is a column without a job.
    for (int first = head + 1; first <= stop; first += LANES) {
      const int column = smaller(first + lane(), stop);
      const int job = column == own ? shop.jobs : at(COLUMN_JOB, column);
      const bool closes_gap = column == own + 1 && head < own;
      const Time setup = closes_gap ? setup_between(own - 1, column) : at(COLUMN_SETUP, column);
      const Time time = at(COLUMN_TIME, column), wait = at(COLUMN_WAIT, column);
      for (int tile = 0; tile < smaller(LANES, stop + 1 - first); tile += THROUGH_TILE) {
        Time leavings[THROUGH_TILE];
        _Pragma("unroll") for (int turn = 0; turn < THROUGH_TILE; turn++) {
          const int other = from_lane(job, tile + turn);
          leavings[turn] = other == shop.jobs ? 0 : lists.leaving(other);
        }
        _Pragma("unroll") for (int turn = 0; turn < THROUGH_TILE; turn++) {
          const int other = from_lane(job, tile + turn);
          const Time its_time = from_lane(time, tile + turn),
                     its_wait = from_lane(wait, tile + turn);
          Time its_setup = from_lane(setup, tile + turn);
          if (first + tile + turn == onward)
            own_end = end = step(shop, machine, end, into, arrival, own_time), its_setup = out;
          if (other == shop.jobs) continue;
          end = step(shop, machine, end, its_setup, leavings[turn], its_time);
          lists.leaving(other) = end + its_wait, setups += its_setup;
        }
      }
    }
    if (onward >= 0) lists.leaving(at(COLUMN_JOB, own)) = own_end + at(COLUMN_WAIT, own);
    return less_ready_time(shop, machine, setups);
  }

  // The value with a job beside this lane's anchor, or NO_VALUE if that moves it nowhere.
  INLINE Wide value_beside(int job, Anchor anchor) const {
    for (int other = 0; other < shop.jobs; other++) lists.leaving(other) = shop.releases[other];
    Wide setups = 0;
    bool has_moved = false;
    for (int stage = 0; stage < shop.stages; stage++) {
      const int own = column_of(stage, job), place = own ? place_at(stage, own, anchor) : -1;
      const Time arrival = lists.leaving(job);
      has_moved |= place + 1 != own;
      for (int machine = shop.edges[stage]; machine < shop.edges[stage + 1]; machine++)
        setups += pass_list(machine, own, place, arrival);
    }
    const Mix mix = mix_of(shop);
    _Pragma("unroll 1") for (int part = 0; part < shop.parts; part++) lists.tally(part) =
        mix.form(part) == FORM_SETUPS
            ? setups
            : lists.add_jobs(part, mix.form(part), 0, 0, shop.jobs, [](int own) { return own; });
    return has_moved ? mix.value_of([&](int part) { return lists.tally(part); }) : NO_VALUE;
  }

  // Makes the move in a solution, and takes that in. A column is 1 past its position.
  INLINE void make(int job, Anchor anchor, int* solution, int size) const {
    lists.write_out(solution, size);
    for (int stage = 0; stage < shop.stages; stage++) {
      const int own = column_of(stage, job);
      if (!own) continue;
      const int place = place_at(stage, own, anchor), target = place + (place < own);
      for (int column = smaller(own, target) + lane(); column <= larger(own, target);
           column += LANES)
        solution[column - 1] =
            column == target ? job : at(COLUMN_JOB, column + (place < own ? -1 : 1));
    }
    __syncwarp();
    lists.take_in(solution, size);
    visit_all(lists.stage);
  }

  // Draws a job, prices it beside many anchors, and says whether it moved.
  INLINE bool try_move(int* solution, int size, Wide& value, const Wide* allowances,
                       Wide temperature, Wide bits) const {
    const int own = draws.draw_column(0, bits);
    if (!draws.may_move(own)) return false;
    bits = mix(bits, 2);
    const int job = at(COLUMN_JOB, own), machine = draws.draw_machine(job, mix(bits, 1));
    const int low = lists.first_free(machine, lists.heads[machine]) - 1;
    const int high = lists.heads[machine + 1] - 1;
    const int place = draws.draw_place(low, high, at(COLUMN_END, own - 1), bits) + lane();
    const Anchor anchor = place <= high ? anchor_at(own, place) : Anchor{-1, 0};
    const Wide price = value_beside(job, anchor);
    const Wide allowed = allowances[drawn(bits, DRAW_ALLOWANCE) + lane()] * temperature >> 16;
    const int chosen = best_lane(price - value, allowed, price != NO_VALUE);
    if (chosen < 0) return false;
    value = from_lane(price, chosen);
    make(job, {from_lane(anchor.job, chosen), from_lane(anchor.side, chosen)}, solution, size);
    return true;
  }
};
