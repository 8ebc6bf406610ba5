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
  int stride;
};

struct Decoded {
  Wide value, ends, setups;  // the second is the sum of when each machine ends
};

struct Decoder {
  const Stages& shop;
  Strided<int> order, turn_of;
  Strided<Time> keys, of_machines;

  INLINE Decoder(const Stages& shop, const Decoders& all, Wide thread)
      : shop(shop),
        order{all.orders + thread, all.stride},
        turn_of{all.turns + thread, all.stride},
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

  // Runs a machine's fixed operations. The rule then sees them as skips.
  INLINE void run_fixed(int stage, int machine, Time& end, Time& last, Wide& setups) const {
    for (int at = shop.fixed_edges[machine]; at < shop.fixed_edges[machine + 1]; at++) {
      const int job = shop.fixed[at];
      const Time* row = row_of(shop, stage, job);
      Time& key = keys[turn_of[job]];
      const Time setup = setup_of(shop, machine, last, row[FAMILY]);
      setups += last == shop.families ? less_ready_time(shop, machine, setup) : setup;
      end = step(end, setup, moment_of(key), time_of(shop, machine, job)), last = row[FAMILY];
      key = moved(key, end + row[WAIT]);
    }
  }

  // Adds when the stage's machines end, and their setups, to what has been found.
  INLINE void run_stage(int stage, int length, Decoded& found) const {
    const int first = shop.edges[stage], count = shop.edges[stage + 1] - first;
    Cells<Time> ends(of_machines), lasts({&of_machines[shop.machines], of_machines.stride});
    if (shop.fixed_edges[first] < shop.fixed_edges[first + count])
      for (int turn = 0; turn < length; turn++) turn_of[order[position_of(keys[turn])]] = turn;
    FOR_MACHINES(machine, shop) {
      ends[machine] = 0, lasts[machine] = shop.families;
      if (machine < count)
        run_fixed(stage, first + machine, ends[machine], lasts[machine], found.setups);
    }
    for (int turn = 0; turn < length; turn++) {
      const Time key = keys[turn];
      const Time* row = row_of(shop, stage, order[position_of(key)]);
      Time best = 0, last = 0;
      int chosen = -1;
      FOR_MACHINES(machine, shop) {
        if (machine >= count || row[TIMES + machine] < 0) continue;
        const Time setup = setup_of(shop, first + machine, lasts[machine], row[FAMILY]);
        const Time end = step(ends[machine], setup, moment_of(key), row[TIMES + machine]);
        if (chosen < 0 || end < best) chosen = machine, best = end, last = lasts[machine];
      }
      if (shop.counts_setups && chosen >= 0) {
        const Time setup = setup_of(shop, first + chosen, last, row[FAMILY]);
        found.setups +=
            last == shop.families ? less_ready_time(shop, first + chosen, setup) : setup;
      }
      // A blend, since registers cannot be indexed.
      FOR_MACHINES(machine, shop) {
        ends[machine] = machine == chosen ? best : ends[machine];
        lasts[machine] = machine == chosen ? row[FAMILY] : lasts[machine];
      }
      if (chosen >= 0) keys[turn] = moved(key, best + row[WAIT]);
    }
    FOR_MACHINES(machine, shop) found.ends += ends[machine];
  }

  INLINE Decoded decode(int length) const {
    Decoded found{0, 0, 0};
    for (int turn = 0; turn < length; turn++) keys[turn] = moved(turn, shop.releases[order[turn]]);
    for (int stage = 0; stage < shop.stages; stage++) {
      if (stage) sort(length);
      run_stage(stage, length, found);
    }
    const Mix mix = mix_of(shop);
    found.value = mix.value_of([&](int part) {
      const int form = mix.form(part);
      Wide value = 0;
      for (int turn = 0; turn < length && form != FORM_SETUPS; turn++) {
        const Terms terms = terms_of(shop, part, order[position_of(keys[turn])]);
        value = add_cost(form, shop.horizon, value, moment_of(keys[turn]), terms);
      }
      return form == FORM_SETUPS ? found.setups : value;
    });
    return found;
  }
};

// Writes each order's value.
KERNEL(64)
decode_orders(Stages shop, Decoders decoders, const int* orders, int count, int length,
              Wide* values) {
  const Wide row = grid_thread();
  if (row >= count) return;
  const Decoder decoder(shop, decoders, row);
  for (int position = 0; position < length; position++)
    decoder.order[position] = orders[row * length + position];
  values[row] = decoder.decode(length).value;
}
