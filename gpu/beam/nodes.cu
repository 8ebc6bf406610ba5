// Builds the state of the survivors. Each thread builds one node.

struct Birth {
  Wide parent;
  int job, side;
};

// Decodes a node's choice and stores its free jobs. The whole warp calls it.
INLINE Birth inherit(const Level& level, Wide node) {
  open_level(level, node);
  const bool exists = node < level.node_count();
  const unsigned choice =
      exists && level.depth ? level.beam.choices[level.depth * level.beam.width + node] : 0;
  const unsigned jobs = level.shop.jobs;
  const Birth birth{choice / 2 / jobs, int(level.depth ? choice / 2 % jobs : jobs),
                    int(choice % 2)};
  for (int word = 0; word < level.beam.words; word++) {
    unsigned bits = exists ? level.parents().free(birth.parent)[word] : 0;
    if (word == birth.job / 32) bits &= ~(1u << birth.job % 32);
    if (exists) level.free(node)[word] = bits;
    bits = over_lanes(bits, [](unsigned a, unsigned b) { return a | b; });
    if (lane() == 0 && bits) atomicOr(level.beam.seen + word, bits);
  }
  return birth;
}

// Stores a two-sided node's parts and its bound.
INLINE void grow_two_sided(const Level& level, Wide node, Birth birth) {
  const int machines = machines_of(level.shop);
  const Time* times = times_of(level.shop, birth.job);
  for (int side = 0; side < 2; side++) {
    const Strided<Time> ends = level.parents().part(PART_FRONT + side, birth.parent);
    const Strided<Time> work = level.parents().part(PART_FRONT_WORK + side, birth.parent);
    Time end = 0;
    _Pragma("unroll 4") for (int step = 0; step < machines; step++) {
      const int machine = side ? machines - 1 - step : step;
      const Time time = side == birth.side ? times[machine] : 0;
      level.part(PART_FRONT + side, node)[machine] = end = larger(end, ends[machine]) + time;
      level.part(PART_FRONT_WORK + side, node)[machine] = work[machine] + time;
    }
  }
  Time bound = 0;
  _Pragma("unroll 4") for (int machine = 0; machine < machines; machine++) {
    const Time sides = level.part(PART_FRONT, node)[machine] + level.part(PART_BACK, node)[machine];
    bound = larger(bound, sides + level.remaining(node, machine));
  }
  level.value(node) = bound;
}
