// Keeps the least keys of a pool, by counting digits, and lists them in order of choice.
//
// A large pool takes a launch for each step, so that no block waits for another. For a small one,
// a single block takes all the steps in one launch.

struct Bracket {
  Key prefix;  // the leading digits of the last key to keep
  Wide rank;   // its place among the keys that share them, or -1 once `prefix` is the cut-off
};

INLINE int shift_of(int digit) { return larger(0, 63 - DIGIT_BITS * (digit + 1)); }

INLINE Bracket whole_pool(Wide pooled, Wide keep) {
  return pooled > keep ? Bracket{0, keep - 1} : Bracket{NO_KEY, -1};
}

// One warp finds the bucket of a digit that holds the wanted rank, in ever narrower groups.
INLINE Bracket descend(Bracket bracket, const unsigned* histogram, int digit) {
  int bucket = 0;
  Wide rank = bracket.rank;
  _Pragma("unroll") for (int span = BUCKETS; span > 1;) {
    const int group = larger(1, span / LANES);
    unsigned count = 0;
    if (lane() * group < span)  // each lane starts elsewhere, against bank conflicts
      _Pragma("unroll 8") for (int member = 0; member < group; member++) count +=
          histogram[bucket + lane() * group + (member + lane()) % group];
    const unsigned through = running_sum(count);
    const int holder = lowest_bit(lanes_where(through > rank));
    bucket += holder * group, rank -= from_lane(through - count, holder), span = group;
  }
  const Key prefix = bracket.prefix | Key(bucket) << shift_of(digit);
  if (rank + 1 == histogram[bucket]) return {prefix | ((1ull << shift_of(digit)) - 1), -1};
  return {prefix, rank};
}

// The block counts one digit of its share of the keys that are still in question.
INLINE void count_digit(unsigned* counts, Strided<Key> keys, Wide pooled, Key prefix, int digit) {
  for (int bucket = threadIdx.x; bucket < BUCKETS; bucket += blockDim.x) counts[bucket] = 0;
  __syncthreads();
  // Leading digits are mostly alike, so a thread adds a whole run at once.
  const int known = digit ? shift_of(digit - 1) : 63;
  unsigned bucket = 0, run = 0;
  _Pragma("unroll 4") for (Wide index = grid_thread(); index < pooled; index += grid_threads()) {
    const Key key = keys[index];
    if ((key ^ prefix) >> known) continue;
    const unsigned own = (key >> shift_of(digit)) % BUCKETS;
    if (own != bucket && run) atomicAdd(counts + bucket, run), run = 0;
    bucket = own, run++;
  }
  if (run) atomicAdd(counts + bucket, run);
  __syncthreads();
}

// Moves the keys up to the cut-off into the other pool, which is empty.
INLINE void keep_through(const Beam& beam, int pool, Wide pooled, Key cut_off) {
  if (grid_thread() == 0 && cut_off != NO_KEY)
    beam.status[STATUS_CUT_OFF] = cut_off, beam.status[STATUS_DROPPED] = 1;
  for (Wide index = grid_thread(); index - lane() < pooled; index += grid_threads()) {
    const Key key = index < pooled ? pool_of(beam, pool)[index] : NO_KEY;
    append_keys(beam, 1 - pool, key, key != NO_KEY && key <= cut_off);
  }
}

// Sets a bit for each survivor, which puts them in order without a sort.
INLINE void mark(const Shop& shop, const Beam& beam, int depth, int pool) {
  unsigned best = ~0u, worst_inverted = ~0u;
  const Wide pooled = beam.status[STATUS_POOLED + pool];
  for (Wide index = grid_thread(); index < pooled; index += grid_threads()) {
    const Key key = pool_of(beam, pool)[index];
    const unsigned child = unsigned(key) / 2, rank = key >> 32;
    best = smaller(best, rank), worst_inverted = smaller(worst_inverted, ~rank);
    const unsigned node = child / shop.jobs, job = child % shop.jobs;
    atomicOr(beam.chosen + job / 32 * beam.width + node, 1u << job % 32);
    atomicAdd(beam.chunk_counts + node / CHUNK, 1u);
  }
  best = least(best), worst_inverted = least(worst_inverted);
  if (lane() == 0 && best != ~0u) {
    atomicMin(beam.trace + depth * TRACE_COUNT + TRACE_BEST, best);
    atomicMin(beam.trace + depth * TRACE_COUNT + TRACE_WORST, worst_inverted);
  }
}

// A warp lists the survivors of one chunk of parents, after those of the chunks before.
INLINE void list_chunk(const Level& level, unsigned chunk) {
  const Beam& beam = level.beam;
  const Wide nodes = level.node_count(), first = Wide(chunk) * CHUNK;
  if (first >= nodes) return;
  if (chunk == 0) fill_slots(beam);
  Wide listed = 0;
  for (unsigned before = lane(); before < chunk; before += LANES)
    listed += beam.chunk_counts[before];
  listed = total(listed);
  for (Wide node = first + lane(); node - lane() < smaller(nodes, first + CHUNK); node += LANES) {
    const Strided<unsigned> chosen{beam.chosen + node, beam.width};
    int count = 0;
    for (int word = 0; word < beam.words && node < nodes; word++) count += __popc(chosen[word]);
    const int through = running_sum(count);
    unsigned* next = beam.choices + (level.depth + 1) * beam.width + listed + through - count;
    for (int word = 0; word < beam.words && count; word++) {
      for (unsigned bits = chosen[word]; bits; bits &= bits - 1)
        *next++ = key_of(level.shop, 0, node, 32 * word + lowest_bit(bits), level.side(node));
      chosen[word] = 0;
    }
    listed += from_lane(through, LANES - 1);
  }
  if (lane() == 0 && first + CHUNK >= nodes) {
    beam.status[STATUS_NODES + (level.depth + 1) % 2] = listed;
    beam.trace[level.depth * TRACE_COUNT + TRACE_NODES] = listed;
  }
}

// Round `digit` counts that digit. Round DIGITS moves the `keep` least to the other pool. Each
// block settles the round before for itself.
KERNEL(128) narrow(Beam beam, int pool, Wide keep, int digit) {
  __shared__ unsigned counts[BUCKETS];
  __shared__ Bracket settled;
  const Wide pooled = beam.status[STATUS_POOLED + pool];
  if (threadIdx.x < LANES) {
    Bracket bracket = whole_pool(pooled, keep);
    if (digit)
      bracket = {beam.status[STATUS_PREFIX + digit - 1],
                 Wide(beam.status[STATUS_RANK + digit - 1])};
    if (digit && bracket.rank >= 0)
      bracket = descend(bracket, beam.histograms + (digit - 1) * BUCKETS, digit - 1);
    if (lane() == 0) settled = bracket;
  }
  __syncthreads();
  const Bracket bracket = settled;
  if (grid_thread() == 0) {
    beam.status[STATUS_PREFIX + digit] = bracket.prefix;
    beam.status[STATUS_RANK + digit] = bracket.rank;
    if (digit == 0) beam.status[STATUS_POOLED + 1 - pool] = 0;
  }
  unsigned* spent = beam.histograms + (digit + DIGITS - 1) % (DIGITS + 1) * BUCKETS;
  for (Wide bucket = grid_thread(); bucket < BUCKETS; bucket += grid_threads()) spent[bucket] = 0;

  if (digit == DIGITS) return keep_through(beam, pool, pooled, bracket.prefix);
  if (bracket.rank < 0) return;
  count_digit(counts, pool_of(beam, pool), pooled, bracket.prefix, digit);
  for (int bucket = threadIdx.x; bucket < BUCKETS; bucket += blockDim.x)
    if (counts[bucket]) atomicAdd(beam.histograms + digit * BUCKETS + bucket, counts[bucket]);
}

KERNEL(128) mark_survivors(Shop shop, Beam beam, int depth, int pool) {
  mark(shop, beam, depth, pool);
}

KERNEL(32) list_survivors(Shop shop, Beam beam, int depth) {
  list_chunk({shop, beam, depth}, blockIdx.x);
}

// One block narrows the pool, and lists the survivors if the level is done.
KERNEL(1024) select_at_once(Shop shop, Beam beam, int depth, int pool, Wide keep, int is_done) {
  __shared__ unsigned counts[BUCKETS];
  __shared__ Bracket settled;
  const Wide pooled = beam.status[STATUS_POOLED + pool];
  if (threadIdx.x == 0) beam.status[STATUS_POOLED + 1 - pool] = 0;
  Bracket bracket = whole_pool(pooled, keep);
  __syncthreads();
  _Pragma("unroll 1") for (int digit = 0; bracket.rank >= 0; digit++) {
    count_digit(counts, pool_of(beam, pool), pooled, bracket.prefix, digit);
    if (threadIdx.x < LANES) bracket = descend(bracket, counts, digit);
    if (threadIdx.x == 0) settled = bracket;
    __syncthreads();
    bracket = settled;
  }
  keep_through(beam, pool, pooled, bracket.prefix);
  if (!is_done) return;
  __syncthreads();
  mark(shop, beam, depth, 1 - pool);
  __syncthreads();
  const Level level{shop, beam, depth};
  for (int chunk = threadIdx.x / LANES; chunk * CHUNK < level.node_count();
       chunk += blockDim.x / LANES)
    list_chunk(level, chunk);
}
