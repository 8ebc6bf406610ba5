// The dispatch rule of `model/timing/dispatch.py`, with an order of jobs to each thread.
//
// A thread keeps a key for each job: its arrival, and below that its position in the order. A
// sorting network puts the keys in turn, so a warp's threads branch alike and read side by side.

// The threads' workspaces. The last axis is the thread.
struct Decoders {
  int* orders;
  Time* keys;
  int* turns;         // by job
  Time* of_machines;  // [when free or last family, machine], on the general path
  int* last_jobs;     // by machine, if the cost counts changes
  int stride;
};

struct Decoded {
  Wide value, ends, setups, changes;  // the second is the sum of when each machine ends
};

// A job's time on a machine that it can use, given the shop's own. A version has another.
struct OwnTimes {
  INLINE Time operator()(int job, int machine, Time own) const { return own; }
};

struct Decoder {
  const Stages& shop;
  Strided<int> order, turn_of, last_jobs;
  Strided<Time> keys, of_machines;

  INLINE Decoder(const Stages& shop, const Decoders& all, Wide thread)
      : shop(shop),
        order{all.orders + thread, all.stride},
        turn_of{all.turns + thread, all.stride},
        last_jobs{all.last_jobs + thread, all.stride},
        keys{all.keys + thread, all.stride},
        of_machines{all.of_machines + thread, all.stride} {}

  INLINE int position_of(Time key) const { return key & ((1 << shop.position_bits) - 1); }
  INLINE Time moment_of(Time key) const { return key >> shop.position_bits; }
  INLINE Time moved(Time key, Time moment) const {
    return moment << shop.position_bits | position_of(key);
  }

  // Batcher's merge exchange (Knuth, algorithm 5.2.2M).
  INLINE void sort(int length) const {
    int top = 1;
    while (2 * top < length) top *= 2;
    for (int bit = top; bit; bit /= 2)
      for (int distance = bit, span = top, offset = 0; distance;
           distance = span - bit, span /= 2, offset = bit)
        for (int index = offset; index < length - distance;
             index++, index += (index ^ offset) & bit) {
          const Time one = keys[index], other = keys[index + distance];
          keys[index] = smaller(one, other), keys[index + distance] = larger(one, other);
        }
  }

  INLINE void clear(int stage, int machine) const {
    if (COUNTS_CHANGES) last_jobs[machine - shop.edges[stage]] = shop.jobs;
  }

  // Counts the change, if any, where a job comes next on a machine.
  INLINE void follow(int stage, int machine, int job, Decoded& found) const {
    if (!COUNTS_CHANGES) return;
    int& last = last_jobs[machine - shop.edges[stage]];
    found.changes += change(shop, machine, last, job), last = job;
  }

  // Runs a job next on a machine, which ends at `end` and is set up for the family `last`.
  template <class Times>
  INLINE void run_job(int stage, int machine, int job, Times times, Time& end, Time& last,
                      Decoded& found) const {
    const Time* row = row_of(shop, stage, job);
    Time& key = keys[turn_of[job]];
    const Time setup = setup_of(shop, machine, last, row[FAMILY]);
    found.setups += last == shop.families ? less_ready_time(shop, machine, setup) : setup;
    follow(stage, machine, job, found);
    end = step(shop, machine, end, setup, moment_of(key),
               times(job, machine, time_of(shop, machine, job)));
    key = moved(key, end + row[WAIT]), last = row[FAMILY];
  }

  // Adds when the stage's machines end, and their setups, to what has been found.
  template <class Times>
  INLINE void run_stage(int stage, int length, Times times, Decoded& found) const {
    const int first = shop.edges[stage], count = shop.edges[stage + 1] - first;
    Cells<Time> ends(of_machines), lasts({&of_machines[shop.machines], of_machines.stride});
    if (shop.fixed_edges[first] < shop.fixed_edges[first + count])
      for (int turn = 0; turn < length; turn++) turn_of[order[position_of(keys[turn])]] = turn;
    FOR_MACHINES(machine, shop) {
      ends[machine] = 0, lasts[machine] = shop.families;
      if (machine >= count) continue;
      clear(stage, first + machine);
      // The rule then sees the fixed operations as skips.
      const int* edges = shop.fixed_edges + first + machine;
      for (int at = edges[0]; at < edges[1]; at++)
        run_job(stage, first + machine, shop.fixed[at], times, ends[machine], lasts[machine],
                found);
    }
    for (int turn = 0; turn < length; turn++) {
      const Time key = keys[turn];
      const int job = order[position_of(key)];
      const Time* row = row_of(shop, stage, job);
      Time best = 0, last = 0;
      int chosen = -1;
      FOR_MACHINES(machine, shop) {
        if (machine >= count || row[TIMES + machine] < 0) continue;
        const Time setup = setup_of(shop, first + machine, lasts[machine], row[FAMILY]);
        const Time time = times(job, first + machine, row[TIMES + machine]);
        const Time end = step(shop, first + machine, ends[machine], setup, moment_of(key), time);
        if (chosen < 0 || end < best) chosen = machine, best = end, last = lasts[machine];
      }
      if (shop.counts_setups && chosen >= 0) {
        const Time setup = setup_of(shop, first + chosen, last, row[FAMILY]);
        found.setups +=
            last == shop.families ? less_ready_time(shop, first + chosen, setup) : setup;
      }
      if (chosen >= 0) follow(stage, first + chosen, job, found);
      // A blend, since registers cannot be indexed.
      FOR_MACHINES(machine, shop) {
        ends[machine] = machine == chosen ? best : ends[machine];
        lasts[machine] = machine == chosen ? row[FAMILY] : lasts[machine];
      }
      if (chosen >= 0) keys[turn] = moved(key, best + row[WAIT]);
    }
    FOR_MACHINES(machine, shop) found.ends += ends[machine];
  }

  INLINE void release(int length) const {
    for (int turn = 0; turn < length; turn++) keys[turn] = moved(turn, shop.releases[order[turn]]);
  }

  // The value, once the keys hold the jobs' ends.
  INLINE Wide value(int length, const Decoded& found) const {
    const Mix mix = mix_of(shop);
    return mix.value_of([&](int part) {
      const int form = mix.form(part);
      Wide value = 0;
      for (int turn = 0; turn < length && form < FORM_SETUPS; turn++) {
        const Terms terms = terms_of(shop, part, order[position_of(keys[turn])]);
        value = add_cost(form, shop.horizon, value, moment_of(keys[turn]), terms);
      }
      return form < FORM_SETUPS ? value : form == FORM_SETUPS ? found.setups : found.changes;
    });
  }

  template <class Times = OwnTimes>
  INLINE Decoded decode(int length, Times times = {}) const {
    Decoded found{};
    release(length);
    for (int stage = 0; stage < shop.stages; stage++) {
      if (stage && !shop.keeps_order) sort(length);
      run_stage(stage, length, times, found);
    }
    found.value = value(length, found);
    return found;
  }
};
