// Advances chains of lists, with a thread to each. `evaluator/stages/params.py` says what such a
// chain does.

// A moment, and the price of a tick's distance from it in 64ths.
struct Aim {
  Wide moment, pull;
  INLINE Wide score(Wide added, Wide at) const {
    return 64 * added + pull * larger(at - moment, moment - at);
  }
};

struct Limits {
  Wide value, target, allowance;
};

// The moves at one stage.
struct Mover {
  const Stages& shop;
  const Lists& lists;
  const Wide* settings;
  const int stage;
  int* next;

  // Takes a run out of its list, and returns the node before it.
  INLINE int cut(int first, int last) const {
    const int before = lists.preceding[first], after = next[last];
    next[before] = after, lists.preceding[after] = before;
    return before;
  }

  INLINE void paste(int first, int last, int before) const {
    const int after = next[before];
    next[before] = first, lists.preceding[first] = before;
    next[last] = after, lists.preceding[after] = last;
  }

  // Finds the node, other than `own`, after which a run adds least setup, or gives -1.
  INLINE int best_place(int machine, int first, int last, int own, Aim aim) const {
    const bool has_fixed = shop.fixed_edges[machine] < shop.fixed_edges[machine + 1];
    int node = has_fixed ? shop.fixed[shop.fixed_edges[machine + 1] - 1] : shop.jobs + machine;
    int chosen = -1;
    Wide lowest = NO_VALUE;
    do {
      const int after = next[node];
      const Wide added = lists.setup(machine, node, first) + lists.setup(machine, last, after) -
                         lists.setup(machine, node, after);
      const Wide score = aim.score(added, node < shop.jobs ? lists.leavings[node] : 0);
      if (score < lowest && node != own) chosen = node, lowest = score;
      node = after;
    } while (node < shop.jobs);
    return chosen;
  }

  // Finds the job on a machine whose swap with one that stood after `own` adds least work.
  INLINE int best_partner(int machine, int job, int own, Aim aim) const {
    const int home = lists.machine_of[job], onward = next[own];
    int chosen = -1;
    Wide lowest = NO_VALUE;
    for (int before = shop.jobs + machine, other; (other = next[before]) < shop.jobs;
         before = other) {
      const Wide time = time_of(shop, home, other), saved = time_of(shop, machine, other);
      if (time < 0 || !choices_of(shop, stage, other)[0] || other == own) continue;
      const auto between = [&](int on, int one, int middle, int two) {
        return lists.setup(on, one, middle) + lists.setup(on, middle, two);
      };
      const Wide added = time - saved + between(home, own, other, onward) +
                         between(machine, before, job, next[other]) -
                         between(machine, before, other, next[other]);
      const Wide score = aim.score(added, lists.leavings[other] - saved);
      if (score < lowest) chosen = other, lowest = score;
    }
    return chosen;
  }

  INLINE Wide span_energy(int row, Wide target) const {
    const Wide path = lists.tally(row)[0], work = lists.tally(row)[1];
    return work + path + settings[STAGESETTING_WEIGHT] * larger<Wide>(0, path - target);
  }

  // What a move does to the energy of its two machines.
  INLINE Wide span_change(int machine, int home, Wide target) const {
    const Wide there = span_energy(THERE, target) - span_energy(MACHINE_ROWS + machine, target);
    if (machine == home) return there;
    return there + span_energy(HERE, target) - span_energy(MACHINE_ROWS + home, target);
  }

  // Writes the shop's tally after a move, and gives the change of value that this shows.
  INLINE Wide tally_the_move(int machine, int home) const {
    for (int part = 0; part < shop.parts; part++) {
      const auto of = [&](int row) { return lists.tally(row)[part]; };
      const Wide there = of(THERE), here = of(machine == home ? THERE : HERE);
      Wide value = larger(of(PASSING), larger(there, here));
      if (mix_of(shop).form(part) >= FORM_SUM) {
        value = of(NOW) + there - of(MACHINE_ROWS + machine);
        if (machine != home) value += here - of(MACHINE_ROWS + home);
      } else {
        for (int other = shop.edges[stage]; other < shop.edges[stage + 1]; other++)
          if (other != machine && other != home) value = larger(value, of(MACHINE_ROWS + other));
      }
      lists.tally(AFTER_THE_MOVE)[part] = value;
    }
    return lists.value_of(AFTER_THE_MOVE) - lists.value_of(NOW);
  }

  // Takes a move through the later stages, and gives the exact value.
  INLINE Wide price_onward(int machine, int home) const {
    lists.copy(lists.leavings, lists.trial);
    lists.run_list(stage, machine, lists.arrivals, lists.trial);
    lists.run_list(stage, home, lists.arrivals, lists.trial);
    lists.run_stages(stage + 1, shop.stages, lists.trial);
    return lists.exact_value(AFTER_THE_MOVE);
  }

  // Makes a move's tallies and leavings the lists' own.
  INLINE void settle(int machine, int home) const {
    for (int column = 0; column <= shop.parts; column++) {
      if (machine != home) lists.tally(MACHINE_ROWS + home)[column] = lists.tally(HERE)[column];
      lists.tally(MACHINE_ROWS + machine)[column] = lists.tally(THERE)[column];
      if (column < shop.parts) lists.tally(NOW)[column] = lists.tally(AFTER_THE_MOVE)[column];
    }
    lists.run_list(stage, machine, lists.arrivals, lists.leavings);
    lists.run_list(stage, home, lists.arrivals, lists.leavings);
  }

  INLINE int draw_machine(int job, Wide bits) const {
    const int* choices = choices_of(shop, stage, job);
    Wide rank = NO_VALUE;
    for (int turn = 0; turn < settings[STAGESETTING_BIAS]; turn++)
      rank = smaller(rank, (bits >> 15 * turn & 0x7FFF) * choices[0] >> 15);
    return choices[1 + rank];
  }

  INLINE int end_of_run(int first, int machine, Wide bits) const {
    int last = first;
    for (int more = 1 + drawn(bits, DRAW_RUN_LENGTH) % (LONGEST_RUN - 1); more; more--) {
      const int after = next[last];
      if (after >= shop.jobs || time_of(shop, machine, after) < 0) break;
      if (!drawn(bits, DRAW_ANY_FAMILY) && lists.families[after] != lists.families[first]) break;
      last = after;
    }
    return last;
  }

  // The last of a job's neighbours in its family that can go to the machine, along some links.
  INLINE int end_of_whole_run(int job, int machine, const int* links) const {
    int last = job;
    for (int other; lists.families[other = links[last]] == lists.families[job]; last = other)
      if (time_of(shop, machine, other) < 0 || !choices_of(shop, stage, other)[0]) break;
    return last;
  }

  // Draws a job to move. One that is unlikely to gain anything is drawn again.
  INLINE int draw_job(int count, Wide target, Wide bits) const {
    int job = lists.movable[below(bits, count)];
    if (shop.form < FORM_SUM && lists.tally(MACHINE_ROWS + lists.machine_of[job])[0] <= target)
      job = lists.movable[(bits & 0x7FFFFFFF) * count >> 31];
    for (int turn = 0; turn < settings[STAGESETTING_EDGE_DRAWS]; turn++) {
      const int family = lists.families[job];
      if (lists.families[lists.preceding[job]] != family || lists.families[next[job]] != family)
        break;
      job = lists.movable[below(mix(bits, 3 + turn), count)];
    }
    return job;
  }

  INLINE Aim draw_aim(int job, Wide bits) const {
    const int strength = shop.has_setups ? drawn(bits, DRAW_PULL) : 3;
    const Wide nearby = settings[STAGESETTING_NEARBY], leaving = lists.leavings[job];
    const Wide far = larger<Wide>(1, drawn(bits, DRAW_ANYWHERE) ? leaving : 8 * nearby);
    const Wide reach = drawn(bits, DRAW_NEARBY) ? nearby : far;
    const Wide start = leaving - time_of(shop, lists.machine_of[job], job);
    const Wide pull = larger(1, 1 << 3 * strength >> 1 + settings[STAGESETTING_SLACKENING]);
    return {start + ((drawn(bits, DRAW_SHIFT) - 256) * reach >> 8), strength ? pull : 0};
  }

  // Tries a move of a job. Returns the new value, or -1 if the move was undone.
  INLINE Wide try_move(int first, Wide bits, Limits limits) const {
    const int home = lists.machine_of[first], machine = draw_machine(first, mix(bits, 1));
    const bool swaps = drawn(bits, DRAW_SWAP) < settings[STAGESETTING_SWAPS];
    const bool is_run = !swaps && drawn(bits, DRAW_RUN) < settings[STAGESETTING_RUNS];
    int last = first;
    if (is_run && drawn(bits, DRAW_WHOLE_RUN) < settings[STAGESETTING_WHOLE_RUNS])
      last = end_of_whole_run(first, machine, next),
      first = end_of_whole_run(first, machine, lists.preceding);
    else if (is_run) last = end_of_run(first, machine, bits);
    const Aim aim = draw_aim(first, bits);

    const int own = cut(first, last), partner = swaps ? best_partner(machine, first, own, aim) : -1;
    int place = swaps ? -1 : best_place(machine, first, last, own, aim);
    if (partner >= 0) place = cut(partner, partner);
    paste(first, last, place < 0 ? own : place);
    if (place < 0) return -1;
    if (swaps) paste(partner, partner, own);

    lists.price_list(stage, machine, THERE);
    if (machine != home) lists.price_list(stage, home, HERE);
    const bool is_span = shop.form < FORM_SUM,
               is_estimate = shop.sums_jobs && stage + 1 < shop.stages;
    Wide change =
        is_span ? span_change(machine, home, limits.target) : tally_the_move(machine, home);
    if (is_estimate && (change <= limits.allowance || !drawn(bits, DRAW_SIFTED)))
      change = price_onward(machine, home) - limits.value;
    if (change > limits.allowance) {
      if (swaps) cut(partner, partner);
      cut(first, last);
      if (swaps) paste(partner, partner, place);
      paste(first, last, own);
      return -1;
    }

    if (is_span) change = tally_the_move(machine, home);
    settle(machine, home);
    for (int job = first; job != next[last]; job = next[job]) lists.machine_of[job] = machine;
    if (swaps) lists.machine_of[partner] = home;
    return limits.value + change;
  }
};

// Takes each listed chain toward `iterations`, for up to `steps` visits to a stage.
KERNEL(32)
advance_lists(Stages shop, ListSpaces spaces, int* sequences, Wide* all_counters, int size,
              const Wide* settings, const Wide* temperatures, const Wide* allowances,
              int temperature_count, const int* listed, int listed_count, Wide iterations,
              Wide steps) {
  if (grid_thread() >= listed_count) return;
  const Lists lists(shop, spaces, grid_thread());
  const Wide number = listed[grid_thread()];
  Wide* counters = all_counters + number * COUNTER_COUNT;
  int* working = sequences + number * ROW_COUNT * size;
  Progress chain(counters, settings, number);
  lists.take_in(working, size);
  for (; chain.iteration < iterations && steps > 0; steps--) {
    const Wide temperature = chain.step(settings, temperatures, temperature_count);
    chain.insertions++;
    const Wide seed = chain.stream.draw();
    const int stage = below(seed, shop.stages);
    const Mover mover{shop, lists, settings, stage, lists.following(stage)};
    auto [value, movable] = lists.visit(stage);
    for (Wide move = 0; movable && move < settings[STAGESETTING_MOVES]; move++) {
      const Wide bits = mix(seed, move), target = chain.best_value - 1;
      const int job = mover.draw_job(movable, target, bits);
      const Wide allowance = allowances[mix(bits, 0) % ALLOWANCES] * temperature >> 16;
      const Wide found = mover.try_move(job, mix(bits, 2), {value, target, allowance});
      if (found >= 0) value = found;
      if (value > target) continue;
      chain.best_value = value;
      lists.write_out(working + Wide(ROW_BEST) * size, size);
    }
  }
  lists.write_out(working, size);
  chain.store(counters);
}
