// Prices one move of a chain of lists, with a lane for each of its places.
//
// A lane puts the run after its column. In a swap, the run replaces the job after that column,
// which goes to where the run was. Lanes past the list's end repeat its last place.

// A run of columns, and the places that it may take.
struct Move {
  int home, first, after, machine;
  int head, stop;  // of the list that takes the run: the machine's own, or at home the spare one
  int place, places, swaps;
};

// How a lane takes up a list again: at which column, when free, and with what setup.
struct Resumption {
  int column;
  Time end, setup;
};

struct Pricing {
  const Stages& shop;
  const Lists& lists;
  const Move& move;
  const int place, resumed;
  // What this lane's move puts between jobs, and what it adds in all.
  Time into_run, after_run, into_partner = 0, after_gap, partner_time = 0;
  Time added_setups, added_work;
  int partner = 0;

  INLINE Time at(int row, int column) const { return lists.at(row, column); }
  // Between two columns. A list's stop needs none.
  INLINE Time setup(int machine, int before, int after) const {
    const int family = at(COLUMN_FAMILY, after), last = at(COLUMN_FAMILY, before);
    const Time found = setup_of(shop, machine, last, family == shop.families ? 0 : family);
    return family == shop.families ? 0 : found;
  }

  INLINE Pricing(const Lists& lists, const Move& move)
      : shop(lists.shop),
        lists(lists),
        move(move),
        place(move.place + smaller(lane(), move.places - 1)),
        resumed(place + 1 + move.swaps) {
    const int home = move.home, first = move.first, after = move.after, machine = move.machine;
    into_run = setup(machine, place, first), after_run = setup(machine, after - 1, resumed);
    Time added = into_run + after_run - at(COLUMN_SETUP, resumed) - at(COLUMN_SETUP, after);
    Time times = 0, ready = 0;
    for (int column = first; column < after; column++) {
      times += time_of(shop, machine, at(COLUMN_JOB, column)) - at(COLUMN_TIME, column);
      added += (column > first ? setup(machine, column - 1, column) : 0) - at(COLUMN_SETUP, column);
    }
    if (move.swaps) {
      partner = at(COLUMN_JOB, place + 1), partner_time = time_of(shop, home, partner);
      into_partner = setup(home, first - 1, place + 1), after_gap = setup(home, place + 1, after);
      added += into_partner - at(COLUMN_SETUP, place + 1);
      times += partner_time - at(COLUMN_TIME, place + 1);
    } else {
      after_gap = setup(home, first - 1, after);
      // A first setup has the ready time in it, which is no setup.
      if (move.head + 1 == move.stop) ready += shop.ready[machine];
      if (lists.heads[home + 1] - lists.heads[home] == 1 + after - first) ready -= shop.ready[home];
    }
    added_setups = added + after_gap - ready, added_work = added + after_gap + times;
  }

  // Calls `leave(job, leaving)` for the run's jobs in their new places. Gives the last one's end.
  template <class Leave>
  INLINE Time pass_run(Leave leave) const {
    Time end = at(COLUMN_END, place);
    for (int column = move.first; column < move.after; column++) {
      const int job = at(COLUMN_JOB, column);
      const Time own = column > move.first ? setup(move.machine, column - 1, column) : into_run;
      end =
          step(shop, move.machine, end, own, lists.arrivals[job], time_of(shop, move.machine, job));
      leave(job, end + at(COLUMN_WAIT, column));
    }
    return end;
  }

  // When the home is free for the jobs after the run.
  INLINE Time fill_gap() const {
    const Time end = at(COLUMN_END, move.first - 1);
    return move.swaps
               ? step(shop, move.home, end, into_partner, lists.arrivals[partner], partner_time)
               : end;
  }

  struct Overshoots {
    Time there, here;
  };

  INLINE Overshoots overshoots_by_latest_starts() const {
    Time there = larger(at(COLUMN_OVERSHOOT, place), at(COLUMN_OVERSHOOT_AHEAD, resumed));
    Time end = pass_run([&](int job, Time leaving) {
      there = larger<Time>(there, leaving - lists.latest_leavings[job]);
    });
    there = larger<Time>(there, end + after_run - at(COLUMN_START_BY, resumed));
    if (move.machine == move.home) return {there, 0};
    end = fill_gap();
    Time here =
        larger(at(COLUMN_OVERSHOOT, move.first - 1), at(COLUMN_OVERSHOOT_AHEAD, move.after));
    here = larger<Time>(here, end + after_gap - at(COLUMN_START_BY, move.after));
    if (move.swaps)
      here = larger<Time>(here, end + at(COLUMN_WAIT, place + 1) - lists.latest_leavings[partner]);
    return {there, here};
  }

  // The same on the wall clock.
  INLINE Overshoots overshoots_by_walking() const {
    const auto raised = [&](Time overshoot, int first, int stop) {
      _Pragma("unroll 4") for (int column = first; column < stop; column++) {
        const int job = at(COLUMN_JOB, column);
        overshoot = larger<Time>(overshoot, lists.leaving(job) - lists.latest_leavings[job]);
      }
      return overshoot;
    };
    pass_both_lists();
    Time there = raised(at(COLUMN_OVERSHOOT, place), move.first, move.after);
    there = raised(there, resumed, move.stop);
    if (move.machine == move.home) return {there, 0};
    const Time here = raised(at(COLUMN_OVERSHOOT, move.first - 1), place + 1, resumed);
    return {there, raised(here, move.after, lists.heads[move.home + 1])};
  }

  // What this lane's move does to the energy of its two machines.
  INLINE Wide span_change(Wide penalty) const {
    const auto energy = [&](Wide overshoot) {
      return overshoot + larger<Wide>(overshoot, 0) * penalty;
    };
    const auto [there, here] = HAS_HOURS ? overshoots_by_walking() : overshoots_by_latest_starts();
    const Wide change = added_work + energy(there) - energy(lists.overshoot_of(move.machine));
    if (move.machine == move.home) return change;
    return change + energy(here) - energy(lists.overshoot_of(move.home));
  }

  // Writes the leavings of the rest of a list. Loads may not pass stores, so a tile's come first.
  // `arrivals[job * stride]` is this lane's.
  INLINE void pass_rest(int machine, int first, int stop, Resumption own, const Time* arrivals,
                        int stride) const {
    for (Time end = at(COLUMN_END, first - 1); first < stop; first += LANES) {
      const int column = smaller(first + lane(), stop - 1), job = at(COLUMN_JOB, column);
      const Time setup = at(COLUMN_SETUP, column), time = at(COLUMN_TIME, column);
      const Time wait = at(COLUMN_WAIT, column);
      for (int tile = 0; tile < smaller(LANES, stop - first); tile += LONG_TILE) {
        int jobs[LONG_TILE];
        Time leavings[LONG_TILE];
        _Pragma("unroll") for (int turn = 0; turn < LONG_TILE; turn++) {
          const Time usual = from_lane(setup, tile + turn);
          const bool resumes = first + tile + turn == own.column;
          jobs[turn] = from_lane(job, tile + turn);
          const Time next =
              step(shop, machine, resumes ? own.end : end, resumes ? own.setup : usual,
                   arrivals[jobs[turn] * stride], from_lane(time, tile + turn));
          // Past the stop, the last job's leaving is written again.
          end = first + tile + turn < stop ? next : end;
          leavings[turn] = end + from_lane(wait, tile + turn);
        }
        _Pragma("unroll") for (int turn = 0; turn < LONG_TILE; turn++) lists.leaving(jobs[turn]) =
            leavings[turn];
      }
    }
  }

  // Writes the leavings from the first place on, and at home from the run on.
  INLINE void pass_both_lists() const {
    const Time end = pass_run([&](int job, Time leaving) { lists.leaving(job) = leaving; });
    const Time at_home = fill_gap();
    _Pragma("unroll 1") for (int side = 0; side < 1 + (move.machine != move.home); side++) {
      // A lane that has yet to reach its place finds the ends that the list has now.
      const Resumption own =
          side ? Resumption{move.after, at_home, after_gap} : Resumption{resumed, end, after_run};
      pass_rest(side ? move.home : move.machine, side ? move.after : move.place + 1,
                side ? lists.heads[move.home + 1] : move.stop, own, lists.arrivals, 1);
    }
    if (move.swaps) lists.leaving(partner) = at_home + at(COLUMN_WAIT, place + 1);
  }

  // Gives every lane the leavings that some columns have now. Here a lane takes a column.
  INLINE void keep_leavings(int first, int stop) const {
    for (; first < stop; first += LANES) {
      const int column = smaller(first + lane(), stop - 1), job = at(COLUMN_JOB, column);
      const Time leaving = job < shop.jobs ? at(COLUMN_END, column) + at(COLUMN_WAIT, column) : 0;
      _Pragma("unroll") for (int turn = 0; turn < LANES; turn++)
          lists.leaving(from_lane(job, turn)) = from_lane(leaving, turn);
    }
  }

  // At the last stage, the jobs of the other machines and before the changes cost as they did.
  INLINE Wide tally_both_lists(int part, int form) const {
    Wide value = 0;
    for (int machine = shop.edges[lists.stage] + lane(); machine < lists.machines;
         machine += LANES) {
      const int column = machine == move.home ? move.first - 1 : lists.heads[machine + 1] - 1;
      value =
          joined(form, value, lists.so_far(part)[machine == move.machine ? move.place : column]);
    }
    value = joined(form, lists.passing(part), form >= FORM_SUM ? total(value) : greatest(value));
    const int stop = move.machine == move.home ? move.after : lists.heads[move.home + 1];
    _Pragma("unroll 1") for (int side = 0; side < 2; side++) value =
        lists.add_jobs(part, form, value, side ? move.first : move.place + 1,
                       side ? stop : move.stop, [&](int column) { return at(COLUMN_JOB, column); });
    return value;
  }

  // What this lane's move adds to the changes from an earlier plan.
  INLINE int added_changes() const {
    if (!COUNTS_CHANGES) return 0;
    const int home = move.home, first = move.first, after = move.after, machine = move.machine;
    int added = lists.change_between(machine, place, first) -
                lists.change_between(machine, place, place + 1);
    added += lists.change_between(machine, after - 1, resumed);
    _Pragma("unroll 1") for (int column = first; column <= after; column++) {
      added -= lists.change_between(home, column - 1, column);
      if (first < column && column < after)
        added += lists.change_between(machine, column - 1, column);
    }
    if (!move.swaps) return added + lists.change_between(home, first - 1, after);
    added += lists.change_between(home, first - 1, place + 1) +
             lists.change_between(home, place + 1, after);
    return added - lists.change_between(machine, place + 1, place + 2);
  }

  // This lane's value. If the links alone put all lanes above their limits, it is NO_VALUE.
  INLINE Wide exact_value(Wide limit) const {
    const Mix mix = mix_of(shop);
    const Wide setups = lists.all_setups + added_setups,
               changes = lists.all_changes + added_changes();
    const auto links_alone = [&](int part) {
      return mix.form(part) < FORM_SETUPS ? 0 : mix.form(part) == FORM_SETUPS ? setups : changes;
    };
    const bool counts_links = shop.counts_setups || COUNTS_CHANGES;
    if (counts_links && !lanes_where(mix.value_of(links_alone) <= limit)) return NO_VALUE;
    const int *heads = lists.heads, *edges = shop.edges + lists.stage;
    if (!lists.is_last_stage()) {
      for (int first = 0; first < shop.jobs; first += LANES) {
        const int own = smaller(first + lane(), shop.jobs - 1);
        const Time arrival = lists.arrivals[own];
        unsigned skipping = lanes_where(!visits(shop, lists.stage, own) && own == first + lane());
        for (; skipping; skipping &= skipping - 1)
          lists.leaving(first + lowest_bit(skipping)) = from_lane(arrival, lowest_bit(skipping));
      }
      keep_leavings(heads[edges[0]], heads[edges[1]]);
      if (move.machine == move.home) keep_leavings(move.head, move.place + 1);
    }
    pass_both_lists();
    for (int machine = edges[1]; machine < lists.machines; machine++)
      pass_rest(machine, heads[machine] + 1, heads[machine + 1], {-1, 0, 0}, lists.leavings, LANES);
    _Pragma("unroll 1") for (int part = 0; part < shop.parts; part++) {
      const int form = mix.form(part);
      if (form >= FORM_SETUPS) lists.tally(part) = links_alone(part);
      else if (lists.is_last_stage()) lists.tally(part) = tally_both_lists(part, form);
      else
        lists.tally(part) =
            lists.add_jobs(part, form, 0, 0, shop.jobs, [](int job) { return job; });
    }
    return mix.value_of([&](int part) { return lists.tally(part); });
  }
};
