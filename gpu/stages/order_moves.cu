// Advances chains of orders, with a warp to each and a change to each lane.
// `evaluator/stages/params.py` says what such a chain does.

// Makes one random change to a thread's copy of the order.
INLINE void change(const Stages& shop, Strided<int> own, const int* order, const Wide* settings,
                   Wide bits) {
  const Wide more = mix(bits, 0), nearby = settings[ORDERSETTING_NEARBY];
  const int source = below(bits, shop.jobs);
  int target = below(more, shop.jobs), stop = source + 1;
  if (more & 3)
    target = smaller<Wide>(larger<Wide>(source - nearby + below(more, 2 * nearby + 1), 0),
                           shop.jobs - 1);
  if (bits % SHARES < settings[ORDERSETTING_SWAPS]) {
    own[source] = order[target], own[target] = order[source];
    return;
  }
  if (bits / SHARES % SHARES < settings[ORDERSETTING_RUNS]) {
    const Time family = row_of(shop, 0, order[source])[FAMILY];
    const int end = smaller<Wide>(shop.jobs, source + 2 + (more >> 2) % (LONGEST_RUN - 1));
    while (stop < end && (more & 64 || row_of(shop, 0, order[stop])[FAMILY] == family)) stop++;
  }
  // Two neighbouring stretches change places.
  const bool goes_back = target < source;
  const int first = goes_back ? target : source, middle = goes_back ? source : stop;
  const int last = goes_back ? stop : larger(stop, target + 1);
  for (int position = first; position < last; position++)
    own[position + (position < middle ? last : first) - middle] = order[position];
}

// Takes each listed chain toward `iterations`, for up to `steps` batches of changes.
KERNEL(32)
advance_orders(Stages shop, Decoders decoders, int* sequences, Wide* all_counters, int size,
               const Wide* settings, const Wide* temperatures, const Wide* allowances,
               int temperature_count, const int* listed, int listed_count, Wide iterations,
               Wide steps) {
  const Decoder decoder(shop, decoders, grid_thread());
  const Wide number = listed[blockIdx.x];
  Wide* counters = all_counters + number * COUNTER_COUNT;
  int* order = sequences + number * ROW_COUNT * size;
  Progress chain(counters, settings, number);
  Wide energy = counters[COUNTER_CURRENT_VALUE];
  for (; chain.iteration < iterations && steps > 0; steps--) {
    const Wide temperature = chain.step(settings, temperatures, temperature_count);
    chain.insertions++;
    const Wide bits = chain.stream.draw();
    __syncwarp();
    for (int position = 0; position < size; position++) decoder.order[position] = order[position];
    // The first step prices the order itself.
    if (energy != NO_VALUE) change(shop, decoder.order, order, settings, mix(bits, lane()));
    const auto [value, ends, setups, changes] = decoder.decode(size);
    const Wide own = shop.form < FORM_SUM ? value * settings[ORDERSETTING_WEIGHT] + ends : value;
    const Wide allowance = allowances[mix(bits, LANES + lane()) % ALLOWANCES] * temperature >> 16;
    const Wide score = own == energy ? energy : own - allowance, lowest = least(score);
    if (lowest >= energy) continue;
    const int chosen = lowest_bit(lanes_where(score == lowest));
    __syncwarp();
    for (int position = lane(); position < size; position += LANES)
      order[position] = (&decoder.order[position])[chosen - lane()];
    energy = from_lane(own, chosen);
    if (const Wide reached = from_lane(value, chosen); reached < chain.best_value) {
      chain.best_value = reached;
      copy_jobs(order, order + ROW_BEST * size, size);
    }
  }
  __syncwarp();
  if (lane()) return;
  chain.store(counters);
  counters[COUNTER_CURRENT_VALUE] = energy;
}
