// Starts a beam pass, opens each level, and traces nodes back to the root.

// One warp puts the jobs that have been seen free into slots, and forgets them.
INLINE void fill_slots(const Beam& beam) {
  int slots = 0;
  for (int word = lane(); word - lane() < beam.words; word += LANES) {
    unsigned bits = word < beam.words ? beam.seen[word] : 0;
    if (bits) beam.seen[word] = 0;
    const int through = running_sum(__popc(bits));
    for (int slot = slots + through - __popc(bits); bits; bits &= bits - 1)
      beam.slot_jobs[slot++] = 32 * word + lowest_bit(bits);
    slots += from_lane(through, LANES - 1);
  }
  if (lane() == 0) beam.status[STATUS_SLOTS] = slots;
}

// One warp makes the root the only parent. Its free jobs come in `seen`.
KERNEL(32) plant_root(Shop shop, Beam beam, const Time* __restrict__ parts, Wide value) {
  const Level root = Level{shop, beam, 0}.parents();
  for (int cell = lane(); cell < PART_COUNT * shop.machines; cell += LANES)
    root.part(cell / shop.machines, 0)[cell % shop.machines] = parts[cell];
  for (int word = lane(); word < beam.words; word += LANES) root.free(0)[word] = beam.seen[word];
  if (lane() == 0) root.value(0) = value, beam.status[STATUS_NODES] = 1;
  fill_slots(beam);
}

// Each thread that builds a node calls this. Together they empty the pool and the counts.
INLINE void open_level(const Level& level, Wide node) {
  const Beam& beam = level.beam;
  if (node % CHUNK == 0 && node < level.node_count()) beam.chunk_counts[node / CHUNK] = 0;
  if (node || level.depth == beam.levels) return;
  const bool pools_one_each = beam.one_child_each && level.depth;
  beam.status[STATUS_NODES + (level.depth + 1) % 2] = 0;
  beam.status[STATUS_POOLED] = pools_one_each ? level.node_count() : 0;
  beam.status[STATUS_CUT_OFF] = NO_KEY;
  if (pools_one_each) beam.status[STATUS_DROPPED] = 1;
}

// Follows `count` nodes back to the root. `paths` is [node, depth].
KERNEL(128) trace_paths(Shop shop, Beam beam, int depth, Wide first_node, Wide count, Wide* paths) {
  if (grid_thread() >= count) return;
  Wide node = first_node + grid_thread();
  for (int level = depth; level > 0; level--) {
    const Wide choice = paths[grid_thread() * depth + level - 1] =
        beam.choices[level * beam.width + node];
    node = choice / 2 / shop.jobs;
  }
}
