// Advances chains of block moves, with up to eight warps to each and a thread to a position.
// `evaluator/lines/block_params.py` says what such a chain does. Every thread holds the same
// counters and takes the same branches.

struct Stretch {
  int first, stop;
};

INLINE void copy_positions(const int* source, int* target, int count) {
  for (int index = threadIdx.x; index < count; index += blockDim.x) target[index] = source[index];
}

// Draws the positions of a block. It is empty at a separator.
INLINE Stretch choose_block(const Shop& shop, const int* order, int size, const Wide* settings,
                            Wide bits) {
  int first = below(bits, size), stop = first + 1;
  if (order[first] == shop.jobs) return {first, first};
  const int kind = bits % SHARES, detail = bits / SHARES & 0xFFFF;
  if (!HAS_RULES) return {first, stop};
  if (kind >= settings[BLOCKSETTING_SINGLES] + settings[BLOCKSETTING_STRETCHES]) {
    const int family = shop.families[order[first]], sides = 1 + detail % 3;
    while (sides & 1 && first && shop.families[order[first - 1]] == family) first--;
    while (sides & 2 && stop < size && shop.families[order[stop]] == family) stop++;
  } else if (kind >= settings[BLOCKSETTING_SINGLES]) {
    const int end = smaller<Wide>(size, first + 2 + detail % (settings[BLOCKSETTING_LONGEST] - 1));
    while (stop < end && order[stop] != shop.jobs) stop++;
  }
  return {first, stop};
}

// Draws the positions that a step prices, within one line.
INLINE Stretch within_reach(const Timetable& timetable, int length, int own, const Wide* settings,
                            Wide bits) {
  const Wide reach = settings[BLOCKSETTING_REACH];
  const bool is_near = bits / ALLOWANCES % SHARES < settings[BLOCKSETTING_NEAR];
  const Wide centre = is_near ? own : below(bits, length + 1);
  const int first =
      larger<Wide>(0, smaller(centre - (bits >> 20 & 0xFFF) % reach, length + 1 - reach));
  int stop = smaller<Wide>(length + 1, first + reach);
  for (int column = first + 1; timetable.shop.factories > 1 && column < stop; column++)
    if (timetable.is_blank(column)) stop = column;
  return {first, stop};
}

// Draws one of the positions whose `price_of` is within the limit, or else gives `own`.
template <class Price>
INLINE Place draw_place(Price price_of, Stretch positions, int own, Wide limit, Wide bits) {
  __shared__ Place of_warps[MOST_WARPS_A_CHAIN];
  __shared__ Wide scores[MOST_WARPS_A_CHAIN];
  Place chosen{0, own};
  Wide score = NO_VALUE;
  for (int position = positions.first + threadIdx.x; position < positions.stop;
       position += blockDim.x) {
    // The dear price is needed only of a position that would win the draw.
    const Wide own_score = mix(bits, position) >> 1;
    if (position == own || own_score >= score) continue;
    const Wide price = price_of(position);
    if (price <= limit) chosen = {price, position}, score = own_score;
  }
  if (lane() == lowest_bit(lanes_where(score == least(score))))
    of_warps[threadIdx.x / LANES] = chosen, scores[threadIdx.x / LANES] = score;
  __syncthreads();
  int winner = 0;
  for (int warp = 1; warp < blockDim.x / LANES; warp++)
    if (scores[warp] < scores[winner]) winner = warp;
  return of_warps[winner];
}

// Makes one of a stretch of swaps, if any is within the limit. Gives its price and its first
// position, or the order's length.
INLINE Place try_swaps(const Timetable& timetable, int* order, int size, Wide limit,
                       const Wide* settings, Wide bits) {
  const Wide reach = settings[BLOCKSETTING_REACH];
  const bool is_near = bits / ALLOWANCES % SHARES < settings[BLOCKSETTING_NEAR];
  const int distance = 1 + below(bits, is_near ? smaller<Wide>(size - 1, reach) : size - 1);
  const int stop = size - distance;
  const int first =
      larger<Wide>(0, smaller(below(mix(bits, size), stop + reach) - reach, stop - reach));
  const auto price_of = [&](int near) {
    return price_swap(timetable, near + 1, near + 1 + distance, size);
  };
  const Place chosen =
      draw_place(price_of, {first, int(smaller<Wide>(stop, first + reach))}, size, limit, bits);
  if (chosen.position < size && threadIdx.x == 0) {
    const int job = order[chosen.position];
    order[chosen.position] = order[chosen.position + distance],
    order[chosen.position + distance] = job;
  }
  __syncthreads();
  return chosen;
}

// Takes each listed chain toward `iterations`, for up to `steps` blocks.
KERNEL(256)
advance_block_moves(Shop shop, Timetables timetables, int* sequences, Wide* all_counters, int size,
                    const Wide* settings, const Wide* temperatures, const Wide* allowances,
                    int temperature_count, const int* listed, int listed_count, Wide iterations,
                    Wide steps) {
  const Timetable timetable(shop, timetables);
  const Wide number = listed[blockIdx.x];
  Wide* counters = all_counters + number * COUNTER_COUNT;
  int *order = sequences + number * ROW_COUNT * size, *rest = order + ROW_CURRENT * size,
      *lifted = order + ROW_AGENDA * size;
  Progress chain(counters, settings, number);
  Wide current_value = counters[COUNTER_CURRENT_VALUE];
  const auto keep_value = [&](Wide value) {
    current_value = value;
    if (value >= chain.best_value) return;
    chain.best_value = value;
    copy_positions(order, order + ROW_BEST * size, size);
  };

  // The timetable holds `rest`, which agrees with the order up to `changed`.
  for (int changed = 0; chain.iteration < iterations && steps > 0; steps--) {
    const Wide temperature = chain.step(settings, temperatures, temperature_count);
    const Wide choice = chain.stream.draw();
    const auto [own, stop] = choose_block(shop, order, size, settings, choice);
    if (own == stop) continue;
    const Wide bits = chain.stream.draw();
    const Wide allowance = allowances[bits % ALLOWANCES] * temperature >> 16;
    const bool swaps = !IS_SPAN && (choice >> 24) % SHARES < settings[BLOCKSETTING_SWAPS];
    const int count = swaps ? 0 : stop - own, length = size - count;
    const int kept = swaps ? size : own;  // the positions before the block
    chain.insertions++;
    changed = smaller(changed, kept);
    copy_positions(order + own, lifted, count);
    copy_positions(order + changed, rest + changed, kept - changed);
    copy_positions(order + kept + count, rest + kept, length - kept);
    const Wide without = refresh<true>(timetable, rest, length, changed);
    if (swaps) {
      const Place swap =
          try_swaps(timetable, order, size, current_value + allowance, settings, bits);
      if ((changed = swap.position) < size) keep_value(swap.price);
      continue;
    }
    const Block block{lifted[0], lifted + 1, count - 1};
    const Wide to_match =
        IS_SPAN ? price_at(timetable, without, block, own, NO_VALUE) : current_value;
    const Wide limit = to_match + allowance;
    const Stretch positions =
        IS_SPAN ? Stretch{0, length + 1} : within_reach(timetable, length, own, settings, bits);
    const auto price_of = [&](int at) { return price_at(timetable, without, block, at, limit); };
    const auto [price, position] = draw_place(price_of, positions, own, limit, bits);
    changed = smaller(own, position);
    if (position == own) continue;
    copy_positions(rest + changed, order + changed, position - changed);
    copy_positions(lifted, order + position, count);
    copy_positions(rest + position, order + position + count, own - position);
    __syncthreads();
    const bool is_one_line_s = shop.factories > 1 && shop.form < FORM_SUM;
    keep_value(is_one_line_s ? refresh<true>(timetable, order, size, changed) : price);
  }
  __syncthreads();
  if (threadIdx.x) return;
  chain.store(counters);
  counters[COUNTER_CURRENT_VALUE] = current_value;
}
