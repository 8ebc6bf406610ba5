// The forward beam: see `ForwardGuide`. A thread is a node while building, then a job.
//
// The CPU does the same floating-point operations in the same order: change both or neither.

enum { LASTING, FADING, GUIDE_SHARE };

// A forward guide's numbers for one level.
struct Guide {
  const double *prices, *factors, *charges;
  int machines, jobs;

  INLINE Guide(const Level& level, int depth)
      : prices(level.beam.prices + Wide(depth) * PRICE_COUNT * machines_of(level.shop)),
        factors(level.beam.factors + Wide(depth) * FACTOR_COUNT),
        charges(level.beam.charges),
        machines(machines_of(level.shop)),
        jobs(level.shop.jobs) {}
  INLINE double price(int which, int machine) const { return prices[which * machines + machine]; }
  INLINE double charge(int which, int job) const {
    return job < jobs ? charges[which * jobs + job] : 0;
  }
};

INLINE double priced_waste(const Guide& guide, Strided<Time> front, Strided<Time> work) {
  double total = 0;
  _Pragma("unroll 4") for (int machine = 0; machine < guide.machines; machine++) total +=
      double(front[machine] - work[machine]) * guide.price(PRICE_FADING, machine);
  return total;
}

// The family that the line is set up for after a node.
INLINE int last_family(const Level& level, int depth, Wide node) {
  if (!HAS_RULES || depth == 0) return level.beam.root_family;
  const unsigned choice = level.beam.choices[depth * level.beam.width + node];
  return level.shop.families[choice / 2 % level.shop.jobs];
}

// Turns a copy of the parent, which ends in `family`, into its child.
INLINE void grow_forward(const Level& level, Wide node, int job, int family) {
  const Shop& shop = level.shop;
  const Guide guide(level, level.depth - 1);
  const Strided<Time> front = level.part(PART_FRONT, node),
                      work = level.part(PART_FRONT_WORK, node);
  const Strided<double> sums = level.sums(node);
  const Time* times = times_of(shop, job);
  const double fading = sums[FADING] - priced_waste(guide, front, work);
  const Time end = append_own(shop, front, times, job, family);
  _Pragma("unroll 4") for (int machine = 0; machine < guide.machines; machine++) work[machine] +=
      times[machine];
  sums[FADING] = (fading + priced_waste(guide, front, work)) * guide.factors[FACTOR_DECAY];

  if (guide.factors[FACTOR_FORECAST]) {
    const double each = 1.0 / larger(1, level.beam.levels - level.depth);
    double average = 0;
    _Pragma("unroll 4") for (int machine = 0; machine < guide.machines; machine++) average =
        larger(average, double(front[machine])) +
        double(level.beam.loads[machine] - work[machine]) * each;
    sums[LASTING] += (double(end) + average) * guide.factors[FACTOR_FORECAST];
  }
  const double lateness = double(end) - guide.charge(CHARGE_DUE, job);
  const double charge = larger(guide.charge(CHARGE_LATE, job) * lateness,
                               guide.charge(CHARGE_EARLY, job) * -lateness);
  sums[LASTING] += charge + guide.charge(CHARGE_BIAS, job);
  level.value(node) = add_cost(shop, level.value(node), end, job);
}

// Makes a node's guide linear in a child's starts and times, but for its charge.
INLINE void weigh_forward(const Level& level, const Guide& guide, Wide node) {
  auto weight = [&](int row, int machine) -> float& { return level.weights(row, node)[machine]; };
  const bool has_path = level.constant(SOFT_WEIGHT) != 0;
  float onward = 0, held = 0;  // under blocking, a machine is free when the job starts on the next
  _Pragma("unroll 2") for (int machine = guide.machines - 1; has_path && machine >= 0; machine--) {
    const float remaining = level.beam.loads[machine] - level.part(PART_FRONT_WORK, node)[machine];
    weight(PATH, machine) = onward + float(guide.price(PRICE_PATH, machine));
    weight(TIME_PRICE, machine) = remaining, onward += passing_time(level, remaining);
  }
  weight(BASE, 0) = has_path ? weigh_paths(level, node) : 0;
  _Pragma("unroll 2") for (int machine = 0; machine < guide.machines; machine++) {
    float price = float(guide.price(PRICE_START, machine)) + held;
    if (has_path) {
      held = weight(START_PRICE, machine);
      if (!level.shop.blocking || machine == guide.machines - 1)
        weight(TIME_PRICE, machine) += held, price += held, held = 0;
    } else {
      weight(TIME_PRICE, machine) = 0;
    }
    weight(START_PRICE, machine) = price;
  }
}

KERNEL(128) build_forward(Shop shop, Beam beam, int depth) {
  const Level level{shop, beam, depth}, parents = level.parents();
  const Wide node = grid_thread();
  const Birth birth = inherit(level, node);
  if (node >= level.node_count()) return;
  const Strided<Time> front = level.part(PART_FRONT, node),
                      work = level.part(PART_FRONT_WORK, node);
  _Pragma("unroll 4") for (int machine = 0; machine < machines_of(shop); machine++) {
    front[machine] = parents.part(PART_FRONT, birth.parent)[machine];
    work[machine] = parents.part(PART_FRONT_WORK, birth.parent)[machine];
  }
  for (int sum = LASTING; sum <= FADING; sum++)
    level.sums(node)[sum] = parents.sums(birth.parent)[sum];
  level.value(node) = parents.value(birth.parent);
  if (depth) grow_forward(level, node, birth.job, last_family(level, depth - 1, birth.parent));

  if (depth == beam.levels) {
    int family = last_family(level, depth, node);
    for (int index = 0; index < beam.suffix_length; index++) {
      const int job = beam.suffix[index];
      const Time end = append_own(shop, front, times_of(shop, job), job, family);
      level.value(node) = add_cost(shop, level.value(node), end, job);
    }
    return;
  }
  const Guide guide(level, depth);
  double share = level.sums(node)[LASTING] * guide.factors[FACTOR_COST] + level.sums(node)[FADING];
  _Pragma("unroll 4") for (int machine = 0; machine < guide.machines; machine++) {
    share += double(front[machine]) * guide.price(PRICE_FRONT, machine);
    share += double(work[machine]) * guide.price(PRICE_WORK, machine);
    level.weights(NEAR, node)[machine] = float(front[machine] - front[0]);
  }
  weigh_forward(level, guide, node);
  level.sums(node)[GUIDE_SHARE] = share;
  if (beam.one_child_each) beam.pools[node] = NO_KEY;
}

// An integer from 0 that ranks as the guide does, but for its last bit.
INLINE unsigned signed_rank(float guide) {
  const unsigned size = (__float_as_uint(guide) & 0x7FFFFFFF) >> 1;
  return guide < 0 ? (1u << 30) - size : (1u << 30) + size;
}

// When an average job would end after the child, from the parent's front on the first machine.
INLINE float lookahead(const Level& level, int node, int job) {
  const float each = 1.0 / larger(1, level.beam.levels - level.depth - 1);
  float end = 0, average = 0;
  _Pragma("unroll 4") for (int machine = 0; machine < machines_of(level.shop); machine++) {
    const float time = times_beside(level.shop, job)[machine];
    end = larger(end, level.weights(NEAR, node)[machine]) + time;
    const float remaining = level.beam.loads[machine] - level.part(PART_FRONT_WORK, node)[machine];
    average = __fmaf_rn(remaining - time, each, larger(average, end));
  }
  return average;
}

KERNEL(32)
expand_forward(Shop shop, Beam beam, int depth, int first_node, int stop_node, int nodes_a_block,
               int pool) {
  __shared__ Slopes tile[TILE_CELLS];
  const Level level{shop, beam, depth};
  const Share share(level, first_node, stop_node, nodes_a_block);
  if (share.count <= 0) return;
  const Guide terms(level, depth);
  const JobTimes<float> times(times_beside(shop, share.job), shop.machines, 1);
  const double cost = terms.factors[FACTOR_COST], reference = level.sums(0)[GUIDE_SHARE];
  const float due = terms.charge(CHARGE_DUE, share.job), ahead = terms.factors[FACTOR_LOOKAHEAD];
  const float late = terms.charge(CHARGE_LATE, share.job) * cost,
              early = terms.charge(CHARGE_EARLY, share.job) * cost;
  float bias = terms.charge(CHARGE_BIAS, share.job) * cost;
  FOR_MACHINES(machine, shop)
  bias = __fmaf_rn(times[machine], float(terms.price(PRICE_TIME, machine)), bias);
  const Key cut_off = beam.status[STATUS_CUT_OFF];
  auto fronts = staged_slopes(level, tile);

  _Pragma("unroll 1") for (int done = 0; done < share.count; done++) {
    const int node = share.first + done;
    if (done % TILE == 0) fronts.load(node, share.count - done);
    const Delays delays = delays_beside(shop, last_family(level, depth, node), share.job);
    // The first lag is the release date, which counts from moment 0.
    float guide = bias, end = HAS_RULES ? 0 - float(level.part(PART_FRONT, node)[0]) : 0;
    FOR_MACHINES(machine, shop) {
      const Slopes front = fronts(node, machine);
      const float start = HAS_RULES ? larger(end + float(delays.lag(machine)),
                                             front.near + float(delays.setup(machine)))
                                    : larger(end, front.near);
      end = start + times[machine], guide += front.priced(start, times[machine]);
    }
    const float lateness = end + (float(level.part(PART_FRONT, node)[0]) - due);
    guide += larger(late * lateness, early * (0 - lateness));
    guide += level.weights(BASE, node)[0] + float(level.sums(node)[GUIDE_SHARE] - reference);
    if (ahead) guide = __fmaf_rn(lookahead(level, node, share.job), ahead, guide);

    const bool is_alive = level.is_free(node, share.job) && level.value(node) < beam.upper_bound;
    const Key key = key_of(shop, signed_rank(guide), node, share.job, 0);
    if (beam.one_child_each && depth) {
      if (is_alive) atomicMin(beam.pools + node, key);
    } else {
      append_keys(beam, pool, key, is_alive && key <= cut_off);
    }
  }
}
