// Advances chains, with a warp to each. `evaluator/chain_params.py` says what a chain does.
//
// Every lane holds the same counters and takes the same branches. All of a chain's state is in
// its sequences and counters, so it can pause after any step.

constexpr int UNCHANGED = 0x7fffffff;

struct Chain {
  const Timetable& timetable;
  const Wide* params;
  int* order;  // the first of the chain's rows
  int size, phase, length, lifted, cursor, stop, failures;
  Stream stream;
  Wide insertions;

  INLINE int* row(int which) const { return order + Wide(which) * size; }

  // Moves a job within the order, and returns the first position that changed.
  INLINE int move(int source, int target) const {
    const int job = order[source], step = source < target ? 1 : -1,
              count = (target - source) * step;
    for (int done = 0; done <= count; done += LANES) {
      const int index = done + lane(), position = source + step * index;
      const int next = index < count ? order[position + step] : job;
      __syncwarp();
      if (index <= count) order[position] = next;
    }
    __syncwarp();
    return smaller(source, target);
  }

  // Takes a job out, to be put back by the next step.
  INLINE int lift(int position) {
    lifted = 1;
    return move(position, --length);
  }

  INLINE void begin_descent() {
    const int descent = params[CHAINSETTING_DESCENT];
    phase = PHASE_DESCEND, cursor = failures = 0;
    stop = descent == DESCENT_NONE || length < 2 ? 0 : length;
    if (!stop) return;
    int* agenda = row(ROW_AGENDA);
    if (descent == DESCENT_SWEEP) {
      stop = (length + LANES - 1) / LANES;
      cursor = below(stream.draw(), stop);
    } else if (descent == DESCENT_SHUFFLED) {
      __syncwarp();
      for (int index = 0; index < length && lane() == 0; index++) {
        const int other = below(mix(stream.key, stream.draws + index + 1), index + 1);
        agenda[index] = agenda[other];
        agenda[other] = order[index];
      }
      stream.draws += length;
      __syncwarp();
    } else {
      copy_jobs(row(length == size ? ROW_BEST : ROW_WORKING), agenda, size);
    }
  }

  // The column of the agenda's job for each of the first `lanes`.
  INLINE int agenda_column(int lanes) const {
    __syncwarp();
    for (int position = lane(); position < length; position += LANES)
      if (order[position] != timetable.shop.jobs) timetable.spare[order[position]] = position + 1;
    __syncwarp();
    const int job =
        lane() < lanes ? row(ROW_AGENDA)[(cursor + lane()) % length] : timetable.shop.jobs;
    return job == timetable.shop.jobs ? 0 : timetable.spare[job];
  }

  // Prices a block of moves. A sweep makes the best; an agenda or a revisit lifts the first that
  // improves.
  INLINE int try_moves(Wide value) {
    const bool revisits = phase == PHASE_REVISIT;
    const int descent = revisits ? DESCENT_NONE : params[CHAINSETTING_DESCENT];
    const bool sweeps = descent == DESCENT_SWEEP, is_cyclic = descent == DESCENT_REFERENCED;
    const int first = sweeps ? cursor * LANES : cursor, at_once = IS_SPAN ? LANES : 1;
    const int lanes = sweeps ? smaller(LANES, length - first)
                             : smaller(at_once, stop - (is_cyclic ? failures : cursor));
    const int column = !sweeps && !revisits ? agenda_column(lanes)
                       : lane() < lanes     ? first + lane() + 1
                                            : 0;
    const Place best = price_moves(timetable, order, length, column, value);
    const Wide gain = larger<Wide>(0, value_to_beat(timetable, column, value) - best.price);
    const Wide needed = sweeps ? larger<Wide>(1, -least(-gain)) : 1;
    const unsigned improving = lanes_where(gain >= needed);
    const int failed = improving ? lowest_bit(improving) : lanes;

    insertions += sweeps ? lanes : failed;
    failures = improving ? 0 : failures + (sweeps ? 1 : lanes);
    cursor += sweeps ? 1 : smaller(failed + 1, lanes);
    if (sweeps || is_cyclic) cursor %= stop;
    if (!improving) return UNCHANGED;
    const int source = from_lane(column, failed) - 1;
    return sweeps ? move(source, from_lane(best.position, failed)) : lift(source);
  }

  // Places the first waiting job, and returns its position.
  INLINE int insert(Wide value) {
    int ties = params[CHAINSETTING_TIES];
    if (ties == TIES_IDLE && length + 1 == size && !lifted) ties = TIES_FIRST;
    const Wide bits = ties == TIES_RANDOM ? stream.draw() : 0;
    const int position =
        best_place(timetable, length, value, order[length], ties, bits, -1, NO_VALUE).position;
    move(length++, position);
    insertions++;
    if (lifted) {
      lifted = 0;
    } else if (params[CHAINSETTING_REACH]) {
      phase = PHASE_REVISIT;
      cursor = larger<Wide>(0, position - params[CHAINSETTING_REACH]);
      stop = smaller<Wide>(length - 1, position + params[CHAINSETTING_REACH]) + 1;
    } else if (params[CHAINSETTING_DESCEND_EACH]) {
      begin_descent();
    }
    return position;
  }

  INLINE void swap(int one, int other) const {
    __syncwarp();
    if (lane() == 0) {
      const int job = order[one];
      order[one] = order[other], order[other] = job;
    }
    __syncwarp();
  }

  INLINE void shake() {
    copy_jobs(row(ROW_CURRENT), order, size);
    for (int count = params[CHAINSETTING_SWAPS]; count > 0; count--) {
      const int one = below(stream.draw(), size);
      swap(one, below(stream.draw(), size));
    }
    phase = PHASE_SWAP, cursor = failures = 0;
  }

  // Makes the best swap at the next distance, if it improves. Returns the first change.
  INLINE int try_swaps(Wide value) {
    const int distance = 1 + cursor;
    int chosen = UNCHANGED;
    for (int near = lane(); near < size - distance; near += LANES) {
      const Wide price = price_swap(timetable, near + 1, near + 1 + distance, size);
      if (price < value) chosen = near, value = price;
    }
    chosen = least(value == least(value) ? chosen : UNCHANGED);
    cursor = distance % (size - 1), insertions++;
    failures = chosen == UNCHANGED ? failures + 1 : 0;
    if (chosen != UNCHANGED) swap(chosen, chosen + distance);
    if (failures == size - 1) phase = PHASE_INSERT;
    return chosen;
  }

  INLINE void remove() {
    copy_jobs(row(ROW_CURRENT), order, size);
    int position = size;
    for (int count = smaller<Wide>(params[CHAINSETTING_REMOVE], timetable.shop.jobs); count > 0;
         count--) {
      if (!params[CHAINSETTING_REMOVE_RUN] || position >= length)
        position = below(stream.draw(), length);
      while (order[position] == timetable.shop.jobs) position = below(stream.draw(), length);
      move(position, size - 1);
      length--;
    }
    phase = PHASE_INSERT;
    if (params[CHAINSETTING_DESCEND_PARTIAL]) begin_descent();
  }
};

// Takes each listed chain toward `iterations`, for up to `steps` insertions or blocks of moves.
KERNEL(32)
advance_chains(Shop shop, Timetables timetables, int* sequences, Wide* all_counters, int size,
               const Wide* params, const Wide* allowances, const int* listed, int listed_count,
               Wide iterations, Wide steps) {
  const Timetable timetable(shop, timetables);
  const Wide number = listed[blockIdx.x];
  Wide* counters = all_counters + number * COUNTER_COUNT;
  Chain chain{timetable,
              params,
              sequences + number * ROW_COUNT * size,
              size,
              int(counters[COUNTER_PHASE]),
              int(counters[COUNTER_LENGTH]),
              int(counters[COUNTER_LIFTED]),
              int(counters[COUNTER_CURSOR]),
              int(counters[COUNTER_STOP]),
              int(counters[COUNTER_FAILURES]),
              {mix(params[CHAINSETTING_SEED], number), counters[COUNTER_DRAWS]},
              counters[COUNTER_INSERTIONS]};
  Wide iteration = counters[COUNTER_ITERATION], value = 0;
  Wide current_value = counters[COUNTER_CURRENT_VALUE], best_value = counters[COUNTER_BEST_VALUE];

  for (int changed = 0; iteration < iterations;) {
    const bool is_complete = chain.length == size;
    if (changed != UNCHANGED && chain.phase != PHASE_REMOVE) {
      value = refresh(timetable, chain.order, chain.length, changed);
      if (is_complete && value <= best_value) {
        best_value = value;
        copy_jobs(chain.order, chain.row(ROW_BEST), size);
      }
    }
    if (steps-- <= 0) break;
    changed = UNCHANGED;

    if (chain.lifted || (chain.phase == PHASE_INSERT && !is_complete)) {
      changed = chain.insert(value);
    } else if (chain.phase == PHASE_REVISIT && chain.cursor >= chain.stop) {
      chain.phase = PHASE_INSERT;
    } else if (chain.phase == PHASE_DESCEND && chain.failures >= chain.stop) {
      chain.phase = is_complete ? PHASE_ACCEPT : PHASE_INSERT;
    } else if ((chain.phase == PHASE_DESCEND || chain.phase == PHASE_REVISIT) &&
               chain.cursor < chain.stop) {
      changed = chain.try_moves(value);
    } else if (chain.phase == PHASE_INSERT || chain.phase == PHASE_DESCEND) {
      chain.begin_descent();
    } else if (chain.phase == PHASE_ACCEPT) {
      if (value - current_value <= allowances[below(chain.stream.draw(), ALLOWANCES)]) {
        current_value = value;
        copy_jobs(chain.order, chain.row(ROW_CURRENT), size);
      }
      iteration++;
      chain.phase = PHASE_REMOVE;
    } else if (!IS_SPAN && chain.phase == PHASE_SWAP) {
      changed = chain.try_swaps(value);
    } else {
      if (!IS_SPAN && params[CHAINSETTING_SWAPS]) chain.shake();
      else chain.remove();
      changed = 0;
    }
  }
  if (best_value == NO_VALUE) copy_jobs(chain.order, chain.row(ROW_BEST), size);
  __syncwarp();
  if (lane()) return;
  counters[COUNTER_PHASE] = chain.phase, counters[COUNTER_LENGTH] = chain.length;
  counters[COUNTER_LIFTED] = chain.lifted, counters[COUNTER_CURSOR] = chain.cursor;
  counters[COUNTER_STOP] = chain.stop, counters[COUNTER_FAILURES] = chain.failures;
  counters[COUNTER_DRAWS] = chain.stream.draws, counters[COUNTER_INSERTIONS] = chain.insertions;
  counters[COUNTER_ITERATION] = iteration;
  counters[COUNTER_CURRENT_VALUE] = current_value, counters[COUNTER_BEST_VALUE] = best_value;
}
