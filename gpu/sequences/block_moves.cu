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

// Draws one of the positions whose price is within the limit, or else gives the block's own.
INLINE Place draw_place(const Timetable& timetable, Wide value, Block block, Stretch positions,
                        int own, Wide limit, Wide bits) {
  __shared__ Place of_warps[MOST_WARPS_A_CHAIN];
  __shared__ Wide scores[MOST_WARPS_A_CHAIN];
  Place chosen{0, own};
  Wide score = NO_VALUE;
  for (int position = positions.first + threadIdx.x; position < positions.stop;
       position += blockDim.x) {
    // The dear price is needed only of a position that would win the draw.
    const Wide own_score = mix(bits, position) >> 1;
    if (position == own || own_score >= score) continue;
    const Wide price = price_at(timetable, value, block, position, limit);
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

  // The timetable holds `rest`, which agrees with the order up to `changed`.
  for (int changed = 0; chain.iteration < iterations && steps > 0; steps--) {
    const Wide temperature = chain.step(settings, temperatures, temperature_count);
    const auto [own, stop] = choose_block(shop, order, size, settings, chain.stream.draw());
    if (own == stop) continue;
    const int count = stop - own, length = size - count;
    changed = smaller(changed, own);
    copy_positions(order + own, lifted, count);
    copy_positions(order + changed, rest + changed, own - changed);
    copy_positions(order + stop, rest + own, size - stop);
    const Wide without = refresh<true>(timetable, rest, length, changed), bits = chain.stream.draw();
    const Block block{lifted[0], lifted + 1, count - 1};
    const Wide to_match =
        IS_SPAN ? price_at(timetable, without, block, own, NO_VALUE) : current_value;
    const Wide limit = to_match + (allowances[bits % ALLOWANCES] * temperature >> 16);
    const Stretch positions =
        IS_SPAN ? Stretch{0, length + 1} : within_reach(timetable, length, own, settings, bits);
    const auto [price, position] =
        draw_place(timetable, without, block, positions, own, limit, bits);
    chain.insertions++;
    changed = smaller(own, position);
    if (position == own) continue;
    copy_positions(rest + changed, order + changed, position - changed);
    copy_positions(lifted, order + position, count);
    copy_positions(rest + position, order + position + count, own - position);
    __syncthreads();
    const bool is_one_line_s = shop.factories > 1 && shop.form < FORM_SUM;
    current_value = is_one_line_s ? refresh<true>(timetable, order, size, changed) : price;
    if (current_value < chain.best_value) {
      chain.best_value = current_value;
      copy_positions(order, order + ROW_BEST * size, size);
    }
  }
  __syncthreads();
  if (threadIdx.x) return;
  chain.store(counters);
  counters[COUNTER_CURRENT_VALUE] = current_value;
}
