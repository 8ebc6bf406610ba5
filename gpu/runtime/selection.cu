// Keeps the least keys of a pool, by counting digits, and lists them in order of choice.

constexpr int THREADS = 128;

struct Bracket {
  Key prefix;  // the leading digits of the last key to keep
  Wide rank;   // its place among the keys that share them, or -1 once `prefix` is the cut-off
};

INLINE int shift_of(int digit) { return larger(0, 63 - DIGIT_BITS * (digit + 1)); }

// One warp finds the bucket of a digit that holds the wanted rank.
INLINE Bracket descend(Bracket bracket, const unsigned* histogram, int digit) {
  const unsigned* own = histogram + lane() * (BUCKETS / LANES);
  Wide count = 0;
  for (int bucket = 0; bucket < BUCKETS / LANES; bucket++) count += own[bucket];
  const Wide through = running_sum(count);
  const int holder = lowest_bit(lanes_where(through > bracket.rank));
  int bucket = holder * (BUCKETS / LANES);
  Wide rank = bracket.rank - from_lane(through - count, holder);
  while (rank >= histogram[bucket]) rank -= histogram[bucket++];
  const Key prefix = bracket.prefix | Key(bucket) << shift_of(digit);
  if (rank + 1 == histogram[bucket]) return {prefix | ((1ull << shift_of(digit)) - 1), -1};
  return {prefix, rank};
}

// Round `digit` counts that digit of the keys still in question. Round DIGITS moves the `keep`
// least to the other pool. Each block settles the last round for itself, so none waits for another.
KERNEL(128) narrow(Beam beam, int pool, Wide keep, int digit) {
  __shared__ unsigned counts[BUCKETS];
  __shared__ Bracket settled;
  const Wide pooled = beam.status[STATUS_POOLED + pool];
  if (threadIdx.x < LANES) {
    Bracket bracket = pooled > keep ? Bracket{0, keep - 1} : Bracket{NO_KEY, -1};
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
    beam.status[STATUS_PREFIX + digit] = bracket.prefix,
                                beam.status[STATUS_RANK + digit] = bracket.rank;
    if (digit == 0) beam.status[STATUS_POOLED + 1 - pool] = 0;
    if (digit == DIGITS && pooled > keep)
      beam.status[STATUS_CUT_OFF] = bracket.prefix, beam.status[STATUS_DROPPED] = 1;
  }
  unsigned* spent = beam.histograms + (digit + DIGITS - 1) % (DIGITS + 1) * BUCKETS;
  for (Wide bucket = grid_thread(); bucket < BUCKETS; bucket += grid_threads()) spent[bucket] = 0;

  const Key* keys = beam.pools + pool * beam.pool_size;
  if (digit == DIGITS) {
    for (Wide index = grid_thread(); index - lane() < pooled; index += grid_threads()) {
      const Key key = index < pooled ? keys[index] : NO_KEY;
      append_keys(beam, 1 - pool, key, key != NO_KEY && key <= bracket.prefix);
    }
    return;
  }
  if (bracket.rank < 0) return;
  for (int bucket = threadIdx.x; bucket < BUCKETS; bucket += THREADS) counts[bucket] = 0;
  __syncthreads();
  const int known = digit ? shift_of(digit - 1) : 63;
  for (Wide index = grid_thread(); index < pooled; index += grid_threads())
    if ((keys[index] ^ bracket.prefix) >> known == 0)
      atomicAdd(counts + (keys[index] >> shift_of(digit)) % BUCKETS, 1u);
  __syncthreads();
  for (int bucket = threadIdx.x; bucket < BUCKETS; bucket += THREADS)
    if (counts[bucket]) atomicAdd(beam.histograms + digit * BUCKETS + bucket, counts[bucket]);
}

// Sets a bit for each survivor, which puts them in order without a sort.
KERNEL(128) mark_survivors(Shop shop, Beam beam, int pool) {
  for (Key index = grid_thread(); index < beam.status[STATUS_POOLED + pool];
       index += grid_threads()) {
    const unsigned child = unsigned(beam.pools[pool * beam.pool_size + index]) / 2;
    const unsigned node = child / shop.jobs, job = child % shop.jobs;
    atomicOr(beam.chosen + job / 32 * beam.width + node, 1u << job % 32);
    atomicAdd(beam.chunk_counts + node / CHUNK, 1u);
  }
}

// A warp lists the survivors of one chunk of parents, after those of the chunks before.
KERNEL(32) list_survivors(Shop shop, Beam beam, int depth) {
  const Level level{shop, beam, depth};
  const Wide nodes = level.node_count(), first = Wide(blockIdx.x) * CHUNK;
  if (first >= nodes) return;
  Wide listed = 0;
  for (unsigned chunk = lane(); chunk < blockIdx.x; chunk += LANES)
    listed += beam.chunk_counts[chunk];
  listed = total(listed);
  for (Wide node = first + lane(); node - lane() < smaller(nodes, first + CHUNK); node += LANES) {
    const Strided<unsigned> chosen{beam.chosen + node, beam.width};
    int count = 0;
    for (int word = 0; word < beam.words && node < nodes; word++) count += __popc(chosen[word]);
    const int through = running_sum(count);
    unsigned* next = beam.choices + (depth + 1) * beam.width + listed + through - count;
    for (int word = 0; word < beam.words && count; word++) {
      for (unsigned bits = chosen[word]; bits; bits &= bits - 1)
        *next++ = key_of(shop, 0, node, 32 * word + lowest_bit(bits), level.side(node));
      chosen[word] = 0;
    }
    listed += from_lane(through, LANES - 1);
  }
  if (lane() == 0 && first + CHUNK >= nodes) beam.status[STATUS_NODES + (depth + 1) % 2] = listed;
}
