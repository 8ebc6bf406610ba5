// Advances chains on scenarios. `evaluator/scenarios/params.py` says what such a chain does.
// The warps of a chain price as many blocks at once, and then all weigh those in turn.

#define FOR_OWN_BLOCKS(block) \
  for (int block = threadIdx.x / LANES; block < all.blocks; block += blockDim.x / LANES)

// What a move changes, and the setups after it.
struct Change {
  int first, stop;
  Wide setups;
};

// One thread's view of its chain's workspace.
struct Player {
  const Uncertain& shop;
  const ScenarioSpaces& all;
  const Time* all_times;
  int size;

  template <class T>
  INLINE Strided<T> own(T* table, Wide rows, int block) const {
    return column_of(table, rows, Wide(blockIdx.x) * all.blocks + block);
  }
  INLINE Strided<Time> scratch(Time* table, Wide rows) const {
    return column_of(table, rows, grid_thread() / LANES);
  }
  INLINE Strided<const Time> times(int block) const {
    return column_of(all_times, Wide(shop.jobs) * shop.machines, block);
  }
  INLINE Strided<Time> ends() const { return scratch(all.ends, shop.jobs); }
  INLINE Cells<Time> new_front() const { return Cells<Time>(scratch(all.fronts, shop.machines)); }
  INLINE Strided<Time> tails(int block) const {
    return own(all.tails, Wide(size + 1) * (shop.machines + 1), block);
  }
  INLINE Wide& tried(int block) const { return own(all.tried, 1, block)[0]; }

  // This thread's value in a block.
  INLINE Wide price(const int* solution, Change change, int block) const {
    const int* jobs = shop.is_line ? solution + change.first : shop.all_jobs;
    const int count = shop.is_line ? size - change.first : shop.jobs;
    if (IS_SPAN || shop.is_line) {
      Cells<Time> front = new_front();
      const Strided<Time> heads = own(all.heads, shop.machines, block);
      FOR_MACHINES(machine, shop) front[machine] = heads[machine];
      const int stop = IS_SPAN ? change.stop : size;
      walk_order(shop, times(block), solution, change.first, stop, front, ends());
      if (IS_SPAN) return join_tails(shop, solution, size, stop, front, tails(block));
    } else {
      walk_lists(shop, times(block), solution, size, ends(), [](int, Time) {});
    }
    return mix_of(shop).value_of([&](int part) {
      if (mix_of(shop).form(part) == FORM_SETUPS) return change.setups;
      const Wide before = shop.is_line ? own(all.head_tallies, shop.parts, block)[part] : 0;
      return add_costs(shop, part, before, ends(), jobs, count);
    });
  }

  INLINE void renew_tails(const int* order, int first, int stop) const {
    Cells<Time> later = new_front();
    if (IS_SPAN)
      FOR_OWN_BLOCKS(block)
    find_tails(shop, times(block), order, size, first, stop, tails(block), later);
  }

  // Brings the heads to a position. Unless that is further on, it starts a new sweep.
  INLINE void move_cursor(const int* order, int cursor, int target) const {
    const bool goes_on = cursor < target;
    const int first = goes_on ? cursor : 0;
    if (!goes_on) renew_tails(order, target, size);
    FOR_OWN_BLOCKS(block) {
      Cells<Time> front = new_front();
      const Strided<Time> heads = own(all.heads, shop.machines, block);
      const Strided<Wide> tallies = own(all.head_tallies, shop.parts, block);
      FOR_MACHINES(machine, shop) front[machine] = goes_on ? heads[machine] : 0;
      walk_order(shop, times(block), order, first, target, front, ends());
      FOR_MACHINES(machine, shop) heads[machine] = front[machine];
      for (int part = 0; part < shop.parts && !IS_SPAN; part++)
        tallies[part] = add_costs(shop, part, goes_on ? tallies[part] : 0, ends(), order + first,
                                  target - first);
    }
  }

  INLINE bool keeps_deadlines(const int* solution) const {
    if (IS_SPAN || shop.is_line) {
      Cells<Time> front = new_front();
      FOR_MACHINES(machine, shop) front[machine] = 0;
      walk_order(shop, {shop.own_times, 1}, solution, 0, size, front, ends());
    } else {
      walk_lists(shop, {shop.own_times, 1}, solution, size, ends(), [](int, Time) {});
    }
    bool is_late = false;
    for (int job = 0; job < shop.jobs; job++) is_late |= ends()[job] > shop.deadlines[job];
    return !is_late;
  }
};

INLINE Wide score_of(Wide value, int block, const Wide* settings) {
  const Wide low = settings[SCENARIOSETTING_LOW];
  const Wide held = larger(smaller(value, settings[SCENARIOSETTING_HIGH]), low);
  const bool is_scenario = block * LANES + lane() < settings[SCENARIOSETTING_SCENARIOS];
  return is_scenario ? held - low >> settings[SCENARIOSETTING_SHIFT] : 0;
}

// What a move adds to the scores and by how much it changes them, in the blocks that were priced.
struct Weight {
  Wide added, changed;
  int blocks;
  bool is_dropped;
};

// With no `margins` the scores are only summed. All the block's threads call this together.
INLINE Weight weigh(const Player& player, const int* trial, Change change, const Wide* values,
                    const Wide* settings, const Wide* margins, Wide allowance) {
  __shared__ Wide added[MOST_THREADS / LANES], changed[MOST_THREADS / LANES];
  const int blocks = player.all.blocks, warp = threadIdx.x / LANES, warps = blockDim.x / LANES;
  Weight weight{0, 0, 0, false};
  while (weight.blocks < blocks && !weight.is_dropped) {
    if (const int block = weight.blocks + warp; block < blocks) {
      const Wide value = player.tried(block) = player.price(trial, change, block);
      const Wide before = margins ? score_of(values[block * LANES + lane()], block, settings) : 0;
      const Wide difference = score_of(value, block, settings) - before;
      const Wide sum = total(difference), size = total(larger(difference, -difference));
      if (lane() == 0) added[warp] = sum, changed[warp] = size;
    }
    __syncthreads();
    for (int turn = 0; turn < warps && weight.blocks < blocks && !weight.is_dropped; turn++) {
      weight.added += added[turn], weight.changed += changed[turn];
      const Wide excess = weight.added - allowance * ++weight.blocks / blocks;
      weight.is_dropped = margins && excess > weight.changed * margins[weight.blocks - 1] >> 8;
    }
    __syncthreads();
  }
  weight.is_dropped |= margins && weight.changed == 0 && blocks > 1;
  return weight;
}

// The block copies some positions. Earlier reads and later ones are ordered against it.
INLINE void copy_positions(const int* source, int* target, int first, int stop) {
  __syncthreads();
  for (int at = first + threadIdx.x; at < stop; at += blockDim.x) target[at] = source[at];
  __syncthreads();
}

// Takes each listed chain toward `iterations`, for up to `steps` moves. `times` is
// [block, job, machine, lane]. It keeps each chain's values, as [chain, block, lane].
KERNEL(256)
advance_scenarios(Uncertain shop, ScenarioSpaces all, int* sequences, Wide* all_counters, int size,
                  const Wide* settings, const Wide* temperatures, const Wide* allowances,
                  int temperature_count, const Wide* margins, const Time* times, Wide* all_values,
                  const int* listed, int listed_count, Wide iterations, Wide steps) {
  const Wide number = listed[blockIdx.x];
  Wide *counters = all_counters + number * COUNTER_COUNT,
       *values = all_values + number * all.blocks * LANES;
  int *trial = sequences + number * ROW_COUNT * size, *solution = trial + ROW_CURRENT * size;
  const Player player{shop, all, times, size};
  const Places places(shop, all, size);
  Progress chain(counters, settings, number);
  Wide scores = counters[COUNTER_CURRENT_VALUE], worsenings = counters[COUNTER_FAILURES];
  const bool is_line = IS_SPAN || shop.is_line;
  bool knows_places = is_line;
  for (int cursor = is_line ? size : 0; chain.iteration < iterations && steps > 0; steps--) {
    const Wide moves =
        larger<Wide>(0, chain.iteration) * settings[SCENARIOSETTING_STEPS] + chain.cursor;
    const int target =
        (settings[SCENARIOSETTING_FIRST_POSITION] + moves / settings[SCENARIOSETTING_TRIES]) %
        larger(1, size - 1);
    if (is_line && cursor != target) player.move_cursor(solution, cursor, target), cursor = target;
    if (!knows_places) places.note(shop, solution, size, player.ends()), knows_places = true;

    // The first step prices the solution itself.
    const bool is_first = chain.iteration < 0;
    Wide allowance = 0;
    int stop = cursor + 1;
    if (is_first) {
      chain.iteration = scores = 0;
    } else {
      const Wide temperature = chain.step(settings, temperatures, temperature_count);
      const Mover mover{shop, solution, trial, size, settings, chain.stream.draw()};
      stop = is_line ? mover.move_on_lines(cursor) : mover.move_on_stages(places) ? size : 0;
      if (stop == 0) continue;
      allowance = allowances[mix(mover.bits, 0) % ALLOWANCES] * temperature >> 16;
      __syncthreads();
    }
    Weight weight{0, 0, 0, true};
    if (is_first || !shop.has_deadlines || player.keeps_deadlines(trial))
      weight = weigh(player, trial, {cursor, stop, setups_of(shop, trial, size)}, values, settings,
                     is_first ? nullptr : margins, allowance);
    if (!is_first) chain.insertions += weight.blocks;
    if (weight.is_dropped) {
      copy_positions(solution, trial, cursor, stop);
      continue;
    }

    FOR_OWN_BLOCKS(block) values[block * LANES + lane()] = player.tried(block);
    scores += weight.added;
    if (is_first) continue;
    copy_positions(trial, solution, cursor, stop);
    player.renew_tails(solution, cursor + 1, stop);
    knows_places = is_line, worsenings += weight.added > 0;
    if (scores < chain.best_value)
      chain.best_value = scores, copy_positions(solution, trial + ROW_BEST * size, 0, size);
  }
  __syncthreads();
  if (threadIdx.x) return;
  chain.store(counters);
  counters[COUNTER_CURRENT_VALUE] = scores, counters[COUNTER_FAILURES] = worsenings;
}
