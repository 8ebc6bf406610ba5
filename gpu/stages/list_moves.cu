// Advances chains of lists, with a warp to each. `evaluator/stages/list_params.py` says what such a
// chain does.

// The moves at the visited stage.
struct Mover {
  const Stages& shop;
  Lists& lists;
  const Draws& draws;
  const Wide* settings;

  INLINE int at(int row, int column) const { return lists.at(row, column); }

  // Copies columns to a place that may overlap them.
  INLINE void copy_columns(int first, int stop, int target) const {
    const bool has_tallies = !lists.is_span() && lists.is_last_stage();
    for (int done = 0; done < stop - first; done += LANES) {
      const int offset = target > first ? stop - first - 1 - done - lane() : done + lane();
      const bool is_live = 0 <= offset && offset < stop - first;
      const int source = is_live ? first + offset : first;
      Time cells[COLUMN_COUNT];
      __syncwarp();
      _Pragma("unroll") for (int row = 0; row < COLUMN_COUNT; row++) cells[row] =
          lists.at(row, source);
      __syncwarp();
      if (is_live)
        _Pragma("unroll") for (int row = 0; row < COLUMN_COUNT; row++)
            lists.at(row, target + offset) = cells[row];
      for (int part = 0; part < shop.parts && has_tallies; part++) {
        const Wide tally = lists.so_far(part)[source];
        __syncwarp();
        if (is_live) lists.so_far(part)[target + offset] = tally;
      }
    }
    __syncwarp();
  }

  INLINE Move draw_move(int column, Wide bits) const {
    const int home = at(COLUMN_MACHINE, column);
    const int machine = draws.draw_machine(at(COLUMN_JOB, column), mix(bits, 1));
    const int swaps = machine != home && drawn(bits, DRAW_SWAP) < settings[LISTSETTING_SWAPS];
    int first = column, after = column + 1;
    if (!swaps && drawn(bits, DRAW_RUN) < settings[LISTSETTING_RUNS]) {
      const bool is_whole = drawn(bits, DRAW_WHOLE_RUN) < settings[LISTSETTING_WHOLE_RUNS];
      const int family = !is_whole && drawn(bits, DRAW_ANY_FAMILY) ? -1 : at(COLUMN_FAMILY, column);
      const int most = is_whole ? shop.jobs : 1 + drawn(bits, DRAW_RUN_LENGTH) % (LONGEST_RUN - 1);
      if (is_whole) first -= draws.joining(column, -1, most, home, machine, family);
      after += draws.joining(column, 1, most, home, machine, family);
    }
    int head = lists.heads[machine], stop = lists.heads[machine + 1];
    if (machine == home) {  // the spare list becomes the home's without the run
      const int spare = lists.heads[lists.machines + 1], gap = spare + first - head;
      copy_columns(head, first, spare), copy_columns(after, stop + 1, gap);
      head = spare, stop = gap + stop - after;
      lists.mend(home, head, stop, gap, gap);
    }
    const int low = lists.first_free(machine, head) - 1, high = stop - 1 - swaps;
    const int place = draws.draw_place(low, high, lists.at(COLUMN_END, first - 1), bits);
    return {home, first, after, machine, head, stop, place, smaller(LANES, high + 1 - place),
            swaps};
  }

  // Puts the run after a column, or swaps it with the next. The columns in between shift.
  INLINE void make(const Move& move, int place) const {
    const int home = move.home, first = move.first, after = move.after, machine = move.machine;
    const int length = after - first;
    int* heads = lists.heads;
    if (machine == home) {
      place += heads[home] - move.head;
      if (place >= first) place += length;
    }
    const bool goes_back = place < first;
    int begin = goes_back || move.swaps ? place + 1 : place + 1 - length, end = begin + length;
    const int gap = goes_back && !move.swaps ? after : first, partner = at(COLUMN_JOB, place + 1);
    for (int member = lane(); member < length; member += LANES)
      lists.lifted[member] = at(COLUMN_JOB, first + member);
    __syncwarp();
    if (move.swaps) {
      if (lane() == 0) lists.at(COLUMN_JOB, first) = partner;
    } else {
      copy_columns(goes_back ? place + 1 : after, goes_back ? first : place + 1,
                   goes_back ? end : first);
      for (int between = smaller(home, machine) + 1 + lane(); between <= larger(home, machine);
           between += LANES)
        heads[between] += goes_back ? length : -length;
    }
    for (int member = lane(); member < length; member += LANES)
      lists.at(COLUMN_JOB, begin + member) = lists.lifted[member];
    __syncwarp();
    if (machine == home) begin = smaller(begin, gap), end = larger(end, gap);
    _Pragma("unroll 1") for (int side = 0; side < 1 + (machine != home); side++) {
      const int own = side ? home : machine;
      lists.mend(own, heads[own], heads[own + 1], side ? gap : begin,
                 side ? gap + move.swaps : end);
    }
  }

  // Draws a move, prices it at its places, and says whether it took one.
  INLINE bool try_move(Wide& value, const Wide* allowances, Wide temperature, Wide bits) const {
    const int column = draws.draw_column(settings[LISTSETTING_EDGE_DRAWS], bits);
    if (!draws.may_move(column)) return false;
    bits = mix(bits, 2);
    const Move move = draw_move(column, bits);
    if (move.places < 1) return false;
    const Pricing pricing(lists, move);
    const bool stays = move.machine == move.home &&
                       pricing.place - move.head == move.first - 1 - lists.heads[move.home];
    const bool is_live = lane() < move.places && pricing.partner_time >= 0 && !stays;
    if (!lanes_where(is_live)) return false;
    const Wide allowed = allowances[drawn(bits, DRAW_ALLOWANCE) + lane()] * temperature >> 16;
    const Wide change = lists.is_span()
                            ? pricing.span_change(settings[LISTSETTING_PENALTY])
                            : pricing.exact_value(is_live ? value + allowed : -1) - value;
    const int chosen = best_lane(change, allowed, is_live);
    if (chosen < 0) return false;
    if (!lists.is_span()) value += from_lane(change, chosen);
    lists.all_setups += from_lane(pricing.added_setups, chosen);
    if (COUNTS_CHANGES) lists.all_changes += from_lane(pricing.added_changes(), chosen);
    make(move, move.place + chosen);
    return true;
  }

  // About the columns that a move walks at the visited stage.
  INLINE Wide move_work(int size) const {
    const int first = shop.edges[lists.stage], stop = shop.edges[lists.stage + 1];
    if (!lists.is_span() && !lists.is_last_stage())
      return MOVE_COLUMNS + size - lists.heads[first] + shop.jobs;
    return MOVE_COLUMNS + 2 * (lists.heads[stop] - lists.heads[first]) / (stop - first);
  }
};

// Takes each listed chain toward `iterations`, until it has walked about `steps` times its size.
KERNEL(32)
advance_lists(Stages shop, ListSpaces spaces, int* sequences, Wide* all_counters, int size,
              const Wide* settings, const Wide* temperatures, const Wide* allowances,
              int temperature_count, const int* listed, int listed_count, Wide iterations,
              Wide steps) {
  Lists lists(shop, spaces);
  const Draws draws{shop, lists, settings};
  const Mover mover{shop, lists, draws, settings};
  const ThroughMover through{shop, lists, draws};
  const Wide number = listed[blockIdx.x];
  Wide* counters = all_counters + number * COUNTER_COUNT;
  int* working = sequences + number * ROW_COUNT * size;
  Progress chain(counters, settings, number);
  Wide value = counters[COUNTER_CURRENT_VALUE], next_move = counters[COUNTER_STOP];
  lists.take_in(working, size);
  for (Wide left = steps * size; chain.iteration < iterations && left > 0; left -= size) {
    const Wide seed = mix(chain.stream.key, chain.stream.draws);
    const Wide temperature = temperatures[chain.iteration % temperature_count];
    const bool goes_through = seed % SHARES < settings[LISTSETTING_THROUGH];
    if (goes_through) through.visit_all(below(seed, shop.stages));
    else lists.visit(below(seed, shop.stages), chain.best_value - 1);
    const Wide work = goes_through ? MOVE_COLUMNS + 2 * size : mover.move_work(size);
    bool has_new_target = false;
    for (; next_move < settings[LISTSETTING_MOVES] && left > 0 && !has_new_target; left -= work) {
      const Wide bits = mix(seed, next_move++);
      const bool has_moved =
          goes_through ? through.try_move(working, size, value, allowances, temperature, bits)
                       : mover.try_move(value, allowances, temperature, bits);
      if (!has_moved) continue;
      has_new_target = lists.is_span() && lists.meets_target();
      if (has_new_target) value = lists.span_value();
      if (value >= chain.best_value) continue;
      chain.best_value = value;
      lists.write_out(working + Wide(ROW_BEST) * size, size);
    }
    if (next_move < settings[LISTSETTING_MOVES]) continue;
    next_move = 0, chain.stream.draws++, chain.insertions++;
    chain.step(settings, temperatures, temperature_count);
  }
  if (lists.is_span()) value = lists.span_value();
  lists.write_out(working, size);
  if (lane()) return;
  chain.store(counters);
  counters[COUNTER_CURRENT_VALUE] = value, counters[COUNTER_STOP] = next_move;
}
