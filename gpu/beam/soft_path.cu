// The soft path, and children under the guide of that name, as in docs/algorithms.md.
//
// The CPU does the same float32 operations in the same order: change both or neither.

// Rows of the weights, by step in the growing side's order of machines.
enum { NEAR, START_PRICE, TIME_PRICE, BASE, LEAVE_SUM, LEAVE_SHARE, LEAVE_DECAY, PATH };

// 2^x for x <= 0, to five digits. The floor keeps products clear of denormals.
INLINE float soft_exp2(float exponent) {
  exponent = larger(exponent, -40.0f);
  const int whole = int(exponent);
  const float part = exponent - float(whole);
  float power = __fmaf_rn(__fmaf_rn(part, 0.00684f, 0.05327f), part, 0.23944f);
  power = __fmaf_rn(__fmaf_rn(power, part, 0.69301f), part, 1.0f);
  return __uint_as_float(__float_as_uint(power) + (unsigned(whole) << 23));
}

INLINE float soft_log2(float value) {
  const unsigned bits = __float_as_uint(value);
  const float mantissa = __uint_as_float((bits & 0x007FFFFF) + 0x3F800000);
  const float ratio = (mantissa - 1) / (mantissa + 1), square = ratio * ratio;
  float series = __fmaf_rn(__fmaf_rn(square, 0.43426f, 0.57658f), square, 0.96180f);
  series = __fmaf_rn(series, square, 2.88539f);
  return __fmaf_rn(series, ratio, float(int(bits >> 23) - 127));
}

// A sum of powers of two, as total * 2^top.
struct SoftSum {
  float top = -1e30f, total = 0, decay = 0, share = 0;  // the last two are the last term's factors

  INLINE void add(float term) {
    const bool rises = top < term;
    const float lesser = soft_exp2(rises ? top - term : term - top);
    decay = rises ? lesser : 1, share = rises ? 1 : lesser;
    top = larger(top, term), total = __fmaf_rn(total, decay, share);
  }
  INLINE float exponent() const { return top + soft_log2(total); }
};

// What a path pays to pass a machine.
INLINE float passing_time(const Level& level, float remaining) {
  return __fmaf_rn(remaining, level.constant(SOFT_EACH), level.constant(SOFT_STEP));
}

// Makes the priced soft path linear in a child's front and times, and returns the rest.
//
// It takes the row NEAR, the remaining work in TIME_PRICE, and in PATH the way on from each
// machine. It leaves the front's slopes in START_PRICE, and the times' in TIME_PRICE.
INLINE float weigh_paths(const Level& level, Wide node) {
  const int machines = machines_of(level.shop);
  const float end_sharpness = level.constant(SOFT_END_SHARPNESS),
              end_temperature = level.constant(SOFT_END_TEMPERATURE);
  const float sharpness = level.constant(SOFT_SHARPNESS), load_share = level.constant(SOFT_LOAD);
  const float price = level.constant(SOFT_WEIGHT);
  auto weight = [&](int row, int step) -> float& { return level.weights(row, node)[step]; };

  SoftSum leaving;
  float highest = -1e30f, paths = 0, later = 0;
  _Pragma("unroll 2") for (int step = 0; step < machines; step++) {
    const float remaining = weight(TIME_PRICE, step);
    leaving.add(weight(NEAR, step) * end_sharpness);
    weight(LEAVE_SUM, step) = leaving.total;
    weight(LEAVE_SHARE, step) = leaving.share, weight(LEAVE_DECAY, step) = leaving.decay;
    const float onward = __fmaf_rn(remaining, load_share, weight(PATH, step));
    const float path = __fmaf_rn(leaving.exponent(), end_temperature, onward) * sharpness;
    weight(PATH, step) = path, highest = larger(highest, path);
    leaving.top = __fmaf_rn(passing_time(level, remaining), end_sharpness, leaving.top);
  }
  _Pragma("unroll 2") for (int step = 0; step < machines; step++) paths += weight(PATH, step) =
      soft_exp2(weight(PATH, step) - highest);

  float base = (highest + soft_log2(paths)) * level.constant(SOFT_TEMPERATURE) * price;
  const float scale = price / paths;
  _Pragma("unroll 2") for (int step = machines - 1; step >= 0; step--) {
    const float along = weight(PATH, step) * scale;
    later += along / weight(LEAVE_SUM, step);
    const float slope = later * weight(LEAVE_SHARE, step);
    later *= weight(LEAVE_DECAY, step);
    weight(START_PRICE, step) = slope, weight(TIME_PRICE, step) = 0 - along * load_share;
    base -= slope * weight(NEAR, step);
  }
  return base;
}

// Makes a node's guide linear in a child's starts and times.
INLINE void weigh_soft_path(const Level& level, Wide node) {
  const int machines = machines_of(level.shop), side = level.depth % 2;
  const Strided<Time> near = level.part(PART_FRONT + side, node),
                      far = level.part(PART_BACK - side, node);
  const float idle_price = level.constant(SOFT_IDLE_PRICE),
              load_price = level.constant(SOFT_LOAD_PRICE);
  const float end_sharpness = level.constant(SOFT_END_SHARPNESS);
  auto weight = [&](int row, int step) -> float& { return level.weights(row, node)[step]; };
  const Time origin = near[side ? machines - 1 : 0];

  SoftSum joining;
  float rest = origin;
  _Pragma("unroll 2") for (int step = machines - 1; step >= 0; step--) {
    const int machine = side ? machines - 1 - step : step;
    const Time back = far[machine], remaining = level.remaining(node, machine);
    weight(NEAR, step) = float(near[machine] - origin), weight(TIME_PRICE, step) = float(remaining);
    joining.add(float(back) * end_sharpness);
    weight(PATH, step) = joining.exponent() * level.constant(SOFT_END_TEMPERATURE);
    joining.top = __fmaf_rn(passing_time(level, remaining), end_sharpness, joining.top);
    // The near side's idle time counts up to the origin. The child's starts add the rest.
    const float idle = float(origin + back) - float(level.beam.loads[machine] - remaining);
    rest = __fmaf_rn(float(remaining), load_price, __fmaf_rn(idle, idle_price, rest));
  }

  const float base = weigh_paths(level, node);
  _Pragma("unroll 2") for (int step = 0; step < machines; step++) {
    const float slope = weight(START_PRICE, step);
    weight(START_PRICE, step) = slope + idle_price;
    weight(TIME_PRICE, step) = weight(TIME_PRICE, step) + slope - load_price;
  }
  weight(BASE, 0) = base + rest;
}

KERNEL(128) build_soft_path(Shop shop, Beam beam, int depth) {
  const Level level{shop, beam, depth};
  const Birth birth = inherit(level, grid_thread());
  if (grid_thread() >= level.node_count()) return;
  grow_two_sided(level, grid_thread(), birth);
  if (depth == beam.levels) return;
  weigh_soft_path(level, grid_thread());
  const float bias = float(level.parents().sums(birth.parent)[0]) + beam.biases[birth.job];
  level.sums(grid_thread())[0] = bias;
  level.weights(BASE, grid_thread())[0] += bias;
}

struct alignas(16) Slopes {
  float near, start_price, time_price;

  // What one machine adds to a child's guide.
  INLINE float priced(float start, float time) const {
    return __fmaf_rn(start_price, start, time * time_price);
  }
};

// Gives a block its nodes' slopes, through shared memory.
INLINE auto staged_slopes(const Level& level, Slopes* tile) {
  return staged(tile, [&level](int node, int step) {
    return Slopes{level.weights(NEAR, node)[step], level.weights(START_PRICE, node)[step],
                  level.weights(TIME_PRICE, node)[step]};
  });
}

// The bound of the child that takes a job on the level's side.
INLINE Time child_bound(const Level& level, int node, int job) {
  const int machines = machines_of(level.shop), side = level.depth % 2;
  const Strided<Time> near = level.part(PART_FRONT + side, node),
                      far = level.part(PART_BACK - side, node);
  Time end = 0, bound = 0;
  _Pragma("unroll 2") for (int step = 0; step < machines; step++) {
    const int machine = side ? machines - 1 - step : step;
    end = larger(end, near[machine]);
    bound = larger<Time>(bound, end + level.remaining(node, machine) + far[machine]);
    end += times_beside(level.shop, job)[machine];
  }
  return bound;
}

// A thread keeps one job's times, and prices it for each of the block's nodes.
KERNEL(32)
expand_soft_path(Shop shop, Beam beam, int depth, int first_node, int stop_node, int nodes_a_block,
                 int pool) {
  __shared__ Slopes tile[TILE_CELLS];
  const Level level{shop, beam, depth};
  const Share share(level, first_node, stop_node, nodes_a_block);
  if (share.count <= 0) return;
  const JobTimes<float> times(times_beside(shop, share.job), shop.machines, depth % 2 ? -1 : 1);
  const Key cut_off = beam.status[STATUS_CUT_OFF];
  const float bias = beam.biases[share.job];
  const bool is_bounded = beam.upper_bound < NO_VALUE || level.constant(SOFT_EXCESS_PRICE) > 0;
  auto slopes = staged_slopes(level, tile);
  _Pragma("unroll 1") for (int done = 0; done < share.count; done++) {
    const int node = share.first + done;
    if (done % TILE == 0) slopes.load(node, share.count - done);
    float guide = level.weights(BASE, node)[0] + bias, end = 0;
    FOR_MACHINES(step, shop) {
      const Slopes slope = slopes(node, step);
      const float start = larger(end, slope.near);
      end = start + times[step];
      guide += slope.priced(start, times[step]);
    }
    Key key = key_of(shop, guide_bits(guide), node, share.job, depth % 2);
    bool is_hopeful = level.is_free(node, share.job) && key <= cut_off;
    // The bound only adds to a guide, so a child that has lost skips it.
    if (is_hopeful && is_bounded) {
      const Time bound = child_bound(level, node, share.job);
      const float excess = larger(float(bound) - level.constant(SOFT_AIM), 0.0f);
      guide = __fmaf_rn(excess, level.constant(SOFT_EXCESS_PRICE), guide);
      key = key_of(shop, guide_bits(guide), node, share.job, depth % 2);
      is_hopeful = bound < beam.upper_bound && key <= cut_off;
    }
    append_keys(beam, pool, key, is_hopeful);
  }
}
