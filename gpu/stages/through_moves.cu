// Moves a run at all the stages at once. `evaluator/stages/list_params.py` says where it goes.
//
// A place is the column that the run's jobs go after. Each lane has at most one on each machine.

constexpr int THROUGH_TILE = HAS_HOURS ? 1 : 8;  // the columns whose loads overlap

// A job to stand beside, or -1, and 1 to go after it.
struct Anchor {
  int job, side;
};

// The columns that move, at the visited stage.
struct Run {
  int first, after;

  INLINE bool holds(int column) const { return first <= column && column < after; }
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

  INLINE Anchor anchor_at(Run run, int place) const {
    const int left = at(COLUMN_FAMILY, place), right = at(COLUMN_FAMILY, place + 1);
    const int family = at(COLUMN_FAMILY, run.first);
    const int before = at(COLUMN_JOB, place), after = at(COLUMN_JOB, place + 1);
    if (left == right && left != family) return {-1, 0};
    const bool has_left = before != shop.jobs && !run.holds(place);
    const bool has_right = after != shop.jobs && !run.holds(place + 1);
    if (has_right && (!has_left || (right == family && left != family))) return {after, 0};
    return {has_left ? before : -1, 1};
  }

  INLINE bool is_lifted(Run run, int column) const {
    return draws.may_move(column) && run.holds(column_of(lists.stage, at(COLUMN_JOB, column)));
  }

  // The last column up to this one that is not lifted.
  INLINE int kept_before(Run run, int column) const {
    while (is_lifted(run, column)) column--;
    return column;
  }

  // When a job ends its last operation up to a stage, or is released.
  INLINE Time moment_of(int job, int stage) const {
    for (; stage >= 0; stage--)
      if (const int column = column_of(stage, job)) return at(COLUMN_END, column);
    return shop.releases[job];
  }

  // The machine that the job of a column goes to, or -1 if it is not lifted.
  INLINE int target_of(int stage, int own, Anchor anchor) const {
    if (anchor.job < 0 || !draws.may_move(own)) return -1;
    const int theirs = column_of(stage, anchor.job);
    const bool follows =
        theirs && time_of(shop, at(COLUMN_MACHINE, theirs), at(COLUMN_JOB, own)) >= 0;
    return at(COLUMN_MACHINE, follows ? theirs : own);
  }

  // The place on a machine that some job of the run goes to.
  INLINE int place_on(int stage, int machine, Run run, Anchor anchor) const {
    const int theirs = column_of(stage, anchor.job), family = at(COLUMN_FAMILY, run.first);
    int place = theirs - 1 + anchor.side;
    if (!theirs || at(COLUMN_MACHINE, theirs) != machine) {
      const Time moment = moment_of(anchor.job, stage);
      place = lists.heads[machine];
      for (int last = lists.heads[machine + 1] - 1; place < last;) {
        const int middle = (place + last + 1) / 2;
        if (at(COLUMN_END, middle) < moment) place = middle;
        else last = middle - 1;
      }
    }
    while (at(COLUMN_FAMILY, place) == at(COLUMN_FAMILY, place + 1) &&
           at(COLUMN_FAMILY, place) != family)
      place += 2 * anchor.side - 1;
    return kept_before(run, larger(place, lists.first_free(machine, lists.heads[machine]) - 1));
  }

  // Takes this lane's leavings past a machine, and gives its setups. It notes if a job of the run
  // comes to another place than it had.
  INLINE Wide pass_list(int stage, int machine, Run run, Anchor anchor, bool& has_moved) const {
    const int head = lists.heads[machine], stop = lists.heads[machine + 1];
    const auto setup_between = [&](int before, int after) {
      if (after == stop) return Time(0);
      return setup_of(shop, machine, at(COLUMN_FAMILY, before), at(COLUMN_FAMILY, after));
    };
    unsigned coming = 0;  // a bit for each job of the run
    int place = -1, onward = -1;
    for (int member = 0; member < run.after - run.first; member++) {
      const int own = column_of(stage, at(COLUMN_JOB, run.first + member));
      if (target_of(stage, own, anchor) != machine) continue;
      if (!coming) place = place_on(stage, machine, run, anchor);
      coming |= 1u << member, has_moved |= place != kept_before(run, own);
    }
    if (coming)
      for (onward = place + 1; is_lifted(run, onward);) onward++;
    Time end = 0;
    Wide setups = 0;
    const auto pass_run = [&] {
      for (int before = place; coming; coming &= coming - 1, before = run.first) {
        const int job = at(COLUMN_JOB, run.first + lowest_bit(coming));
        const Time setup = setup_between(before, run.first);
        end = step(shop, machine, end, setup, lists.leaving(job), time_of(shop, machine, job));
        lists.leaving(job) = end + at(COLUMN_WAIT, column_of(stage, job)), setups += setup;
      }
    };
    // Loads may not pass stores, so a tile's come first. The stop is a column without a job.
    for (int first = head + 1; first <= stop; first += LANES) {
      const int column = smaller(first + lane(), stop);
      const int job = is_lifted(run, column) ? shop.jobs : at(COLUMN_JOB, column);
      const Time setup = setup_between(kept_before(run, column - 1), column);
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
            pass_run(), its_setup = setup_between(run.first, onward);
          if (other == shop.jobs) continue;
          end = step(shop, machine, end, its_setup, leavings[turn], its_time);
          lists.leaving(other) = end + its_wait, setups += its_setup;
        }
      }
    }
    return less_ready_time(shop, machine, setups);
  }

  // The value with the run beside this lane's anchor, or NO_VALUE if that moves it nowhere.
  INLINE Wide value_beside(Run run, Anchor anchor) const {
    for (int other = 0; other < shop.jobs; other++) lists.leaving(other) = shop.releases[other];
    Wide setups = 0;
    bool has_moved = false;
    for (int stage = 0; stage < shop.stages; stage++)
      for (int machine = shop.edges[stage]; machine < shop.edges[stage + 1]; machine++)
        setups += pass_list(stage, machine, run, anchor, has_moved);
    const Mix mix = mix_of(shop);
    _Pragma("unroll 1") for (int part = 0; part < shop.parts; part++) lists.tally(part) =
        mix.form(part) == FORM_SETUPS
            ? setups
            : lists.add_jobs(part, mix.form(part), 0, 0, shop.jobs, [](int own) { return own; });
    return has_moved ? mix.value_of([&](int part) { return lists.tally(part); }) : NO_VALUE;
  }

  // Makes the move in a solution, and takes that in. A column is 1 past its position.
  INLINE void make(Run run, Anchor anchor, int* solution, int size) const {
    const int length = run.after - run.first;
    const int job = at(COLUMN_JOB, run.first + smaller(lane(), length - 1));
    for (int stage = 0; stage < shop.stages; stage++) {
      // Each lane has one job of the run. One that is not lifted stands past every column.
      int own = column_of(stage, job), place = size + 2;
      const int machine = lane() < length ? target_of(stage, own, anchor) : -1;
      if (machine < 0) own = place;
      else place = place_on(stage, machine, run, anchor);
      // Where a column comes to be, if it follows the jobs at its own place of so many lanes.
      const auto shifted = [&](int column, int lanes) {
        int found = column;
        for (int member = 0; member < length; member++) {
          const int its_place = from_lane(place, member), its_own = from_lane(own, member);
          found += (its_place < column + (member < lanes)) - (its_own < column);
        }
        return found;
      };
      const int stop = lists.heads[shop.edges[stage + 1]];
      for (int first = larger(1, lists.heads[shop.edges[stage]]); first < stop; first += LANES) {
        const int column = first + lane(), target = shifted(column, 0);
        if (column < stop && !is_lifted(run, column)) solution[target - 1] = at(COLUMN_JOB, column);
      }
      const int target = shifted(place, lane()) + 1;
      if (machine >= 0) solution[target - 1] = job;
    }
    __syncwarp();
    lists.take_in(solution, size);
    visit_all(lists.stage);
  }

  // Draws a run, prices it beside many anchors, and says whether it moved.
  INLINE bool try_move(int* solution, int size, Wide& value, const Wide* allowances,
                       Wide temperature, Wide bits) const {
    const int column = draws.draw_column(0, bits);
    if (!draws.may_move(column)) return false;
    bits = mix(bits, 2);
    const Run run{column - draws.family_beside(column, -1, bits),
                  column + 1 + draws.family_beside(column, 1, bits)};
    const int machine = draws.draw_machine(at(COLUMN_JOB, column), mix(bits, 1));
    const int low = lists.first_free(machine, lists.heads[machine]) - 1;
    const int high = lists.heads[machine + 1] - 1;
    const int place = draws.draw_place(low, high, at(COLUMN_END, run.first - 1), bits) + lane();
    const Anchor anchor = place <= high ? anchor_at(run, place) : Anchor{-1, 0};
    const Wide price = value_beside(run, anchor);
    const Wide allowed = allowances[drawn(bits, DRAW_ALLOWANCE) + lane()] * temperature >> 16;
    const int chosen = best_lane(price - value, allowed, price != NO_VALUE);
    if (chosen < 0) return false;
    value = from_lane(price, chosen);
    make(run, {from_lane(anchor.job, chosen), from_lane(anchor.side, chosen)}, solution, size);
    return true;
  }
};
