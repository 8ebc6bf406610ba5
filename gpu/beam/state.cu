// The arrays of a beam pass. `evaluator/beam_plan.py` says what a pass does.
//
// Nodes are the last axis of every table, so a thread a node reads whole sectors. Tables that
// start with 2 are indexed by the parity of the depth. The jobs that are free in some parent stand
// in slots, and a lane prices a slot.

constexpr Key NO_KEY = ~0ull;
constexpr int CHUNK = 128;  // nodes whose survivors are counted together

struct Beam {
  Time* nodes;        // [2, part, machine, node]
  float* weights;     // [row, machine, node]: what the guide needs
  Wide* values;       // [2, node]: the bound, or under a forward guide the prefix's value
  double* sums;       // [2, sum, node]
  Key* tallies;       // [surplus or advantage, node]: for choosing a side
  unsigned* free;     // [2, word, node]: a bit a job
  unsigned* chosen;   // [word, node]: the children that survive
  unsigned* choices;  // [depth, node]: how the node came from its parent
  unsigned* seen;     // [word]: the jobs that are free in any node
  int* slot_jobs;
  Key* pools;  // the keys of the children that beat the cut-off: one pool from each end
  unsigned* histograms;
  unsigned* chunk_counts;
  Key* status;
  unsigned* trace;  // [level, Trace], with the worst rank inverted, so that it is a least too
  const Time* loads;
  const float* constants;
  const float* biases;
  const double* prices;
  const double* factors;
  const double* charges;
  const int* suffix;
  Wide upper_bound;
  Wide pool_size;
  Wide width;
  int levels;
  int words;
  int growth;
  int one_child_each;
  int suffix_length;
  int root_family;
};

INLINE Strided<Key> pool_of(const Beam& beam, int pool) {
  return {beam.pools + pool * (beam.pool_size - 1), 1 - 2 * pool};
}

// One level of a pass.
struct Level {
  const Shop& shop;
  const Beam& beam;
  int depth;

  INLINE Wide node_count() const { return beam.status[STATUS_NODES + depth % 2]; }
  INLINE Level parents() const { return {shop, beam, depth + 1}; }  // only the parity counts
  INLINE Strided<Time> part(int which, Wide node) const {
    return {beam.nodes + (depth % 2 * PART_COUNT + which) * beam.width * machines_of(shop) + node,
            beam.width};
  }
  INLINE Strided<float> weights(int row, Wide node) const {
    return {beam.weights + row * beam.width * machines_of(shop) + node, beam.width};
  }
  INLINE Strided<unsigned> free(Wide node) const {
    return {beam.free + depth % 2 * beam.width * beam.words + node, beam.width};
  }
  INLINE Strided<double> sums(Wide node) const {
    return {beam.sums + depth % 2 * 3 * beam.width + node, beam.width};
  }
  INLINE Wide& value(Wide node) const { return beam.values[depth % 2 * beam.width + node]; }
  INLINE float constant(int index) const { return beam.constants[SOFT_COUNT * depth + index]; }
  INLINE bool is_free(Wide node, int job) const {
    return job < shop.jobs && free(node)[job / 32] >> job % 32 & 1;
  }
  INLINE Time remaining(Wide node, int machine) const {
    return beam.loads[machine] - part(PART_FRONT_WORK, node)[machine] -
           part(PART_BACK_WORK, node)[machine];
  }

  // The side with fewer children alive grows, or on a tie the one whose bounds sum higher.
  INLINE int side(Wide node) const {
    if (beam.growth != GROWTH_BOUND) return beam.growth == GROWTH_SOFT_PATH ? depth % 2 : 0;
    const Wide surplus = beam.tallies[node], advantage = beam.tallies[beam.width + node];
    return surplus > 0 || (surplus == 0 && advantage < 0);
  }
};

// A block's share of the children: LANES slots of a few nodes.
struct Share {
  int job;  // the blank one, in a lane past the last slot
  int first, count;

  INLINE Share(const Level& level, int first_node, int stop_node, int nodes_a_block) {
    const int slot_blocks = (level.beam.levels + LANES - 1) / LANES;
    const int first_slot = blockIdx.x % slot_blocks * LANES,
              slots = level.beam.status[STATUS_SLOTS];
    job = first_slot + lane() < slots ? level.beam.slot_jobs[first_slot + lane()] : level.shop.jobs;
    first = first_node + blockIdx.x / slot_blocks * nodes_a_block;
    const Wide stop = first_slot < slots ? smaller<Wide>(stop_node, level.node_count()) : 0;
    count = smaller<Wide>(nodes_a_block, stop - first);
  }
};
