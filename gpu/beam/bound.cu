// Children under the guides that are built on the bound. A thread is a job.
//
// The CPU does the same float32 operations in the same order: change both or neither.

KERNEL(128) build_bound(Shop shop, Beam beam, int depth) {
  const Level level{shop, beam, depth};
  const Wide node = grid_thread();
  const Birth birth = inherit(level, node);
  if (node >= level.node_count()) return;
  grow_two_sided(level, node, birth);
  for (int side = 0; side < 2; side++) {
    float idle_share = 0;  // an empty side is all idle
    _Pragma("unroll 4") for (int machine = 0; machine < machines_of(shop); machine++) {
      const float end = level.part(PART_FRONT + side, node)[machine];
      idle_share +=
          1 - float(level.part(PART_FRONT_WORK + side, node)[machine]) / larger(end, 1.0f);
    }
    level.weights(side, node)[0] = idle_share;
    beam.tallies[side * beam.width + node] = 0;
  }
}

struct alignas(2 * sizeof(Time)) Edge {
  Time end, slack;  // one side's front, and what the bound adds to a start there
};

struct alignas(16) BothEdges {
  Edge side[2];
};

INLINE Edge edge_of(const Level& level, Wide node, int side, int step) {
  const int machine = side ? machines_of(level.shop) - 1 - step : step;
  const Time beyond = level.remaining(node, machine) + level.part(PART_BACK - side, node)[machine];
  return {level.part(PART_FRONT + side, node)[machine], beyond};
}

template <int SIDE, class EdgeAt>
INLINE Time child_bound(const Shop& shop, const JobTimes<Time>& times, EdgeAt edge_at) {
  Time end = 0, bound = 0;
  FOR_MACHINES(step, shop) {
    const Edge edge = edge_at(step);
    end = larger(end, edge.end);
    bound = larger(bound, end + edge.slack);
    end += times[SIDE ? machines_of(shop) - 1 - step : step];
  }
  return bound;
}

// Bounds the children on both sides, and adds to their node's tallies.
KERNEL(32)
choose_sides(Shop shop, Beam beam, int depth, int first_node, int stop_node, int nodes_a_block) {
  __shared__ BothEdges tile[TILE_CELLS];
  const Level level{shop, beam, depth};
  const Share share(level, first_node, stop_node, nodes_a_block);
  if (share.count <= 0) return;
  const JobTimes<Time> times(times_beside(shop, share.job), shop.machines, 1);
  auto edges = staged(tile, [&](int node, int step) {
    return BothEdges{{edge_of(level, node, 0, step), edge_of(level, node, 1, step)}};
  });
  _Pragma("unroll 1") for (int done = 0; done < share.count; done++) {
    const int node = share.first + done;
    if (done % TILE == 0) edges.load(node, share.count - done);
    Wide early = NO_VALUE, late = NO_VALUE;
    if (level.is_free(node, share.job)) {
      early = child_bound<0>(shop, times, [&](int step) { return edges(node, step).side[0]; });
      late = child_bound<1>(shop, times, [&](int step) { return edges(node, step).side[1]; });
    }
    const bool is_early = early < beam.upper_bound, is_late = late < beam.upper_bound;
    const Wide surplus = __popc(lanes_where(is_early)) - __popc(lanes_where(is_late));
    const Key advantage = total(Key(is_early ? early : 0) - Key(is_late ? late : 0));
    if (lane() < 2)
      atomicAdd(beam.tallies + lane() * beam.width + node, lane() ? advantage : Key(surplus));
  }
}

struct alignas(16) WorkedEdge {
  Edge edge;
  float end, work;
};

// The child's key, or NO_KEY if it is pruned or cannot beat the cut-off.
template <int SIDE, class Cells>
INLINE Key bound_key(const Level& level, const JobTimes<Time>& times, const Cells& cells, int node,
                     int job, Key cut_off) {
  const Shop& shop = level.shop;
  const Time bound =
      child_bound<SIDE>(shop, times, [&](int step) { return cells(node, step).edge; });
  float guide = (float(bound) - level.constant(0)) * level.constant(1);
  // Idle time only adds to a guide, so a child that has lost skips the divisions.
  if (bound >= level.beam.upper_bound || key_of(shop, guide_bits(guide), node, job, SIDE) > cut_off)
    return NO_KEY;
  if (level.constant(2) > 0 || level.constant(3) > 0) {
    float idle_share = level.weights(1 - SIDE, node)[0], end = 0;
    _Pragma("unroll 4") for (int step = 0; step < machines_of(shop); step++) {
      const WorkedEdge cell = cells(node, step);
      const float time = times_beside(shop, job)[SIDE ? machines_of(shop) - 1 - step : step];
      end = larger(end, cell.end) + time;
      idle_share += 1 - (cell.work + time) / larger(end, 1.0f);
    }
    guide =
        __fmaf_rn(idle_share, __fmaf_rn(level.constant(3), float(bound), level.constant(2)), guide);
  }
  return key_of(shop, guide_bits(guide), node, job, SIDE);
}

// Prices the children on the side that each node has chosen.
KERNEL(32)
expand_bound(Shop shop, Beam beam, int depth, int first_node, int stop_node, int nodes_a_block,
             int pool) {
  __shared__ WorkedEdge tile[TILE_CELLS];
  const Level level{shop, beam, depth};
  const Share share(level, first_node, stop_node, nodes_a_block);
  if (share.count <= 0) return;
  const JobTimes<Time> times(times_beside(shop, share.job), shop.machines, 1);
  const Key cut_off = beam.status[STATUS_CUT_OFF];
  auto cells = staged(tile, [&](int node, int step) {
    const int side = level.side(node), machine = side ? machines_of(shop) - 1 - step : step;
    const Edge edge = edge_of(level, node, side, step);
    return WorkedEdge{edge, float(edge.end),
                      float(level.part(PART_FRONT_WORK + side, node)[machine])};
  });
  _Pragma("unroll 1") for (int done = 0; done < share.count; done++) {
    const int node = share.first + done;
    if (done % TILE == 0) cells.load(node, share.count - done);
    Key key = NO_KEY;
    if (level.is_free(node, share.job))
      key = level.side(node) ? bound_key<1>(level, times, cells, node, share.job, cut_off)
                             : bound_key<0>(level, times, cells, node, share.job, cut_off);
    append_keys(beam, pool, key, key != NO_KEY && key <= cut_off);
  }
}
