// Opens each level of a beam pass, and traces its nodes back to the root.

// One warp puts the jobs that are free in some node into slots, and empties the pool.
KERNEL(32) open_level(Shop shop, Beam beam, int depth) {
  int slots = 0;
  for (int word = 0; word < beam.words; word++) {
    const unsigned bits = beam.seen[word];
    if (bits >> lane() & 1)
      beam.slot_jobs[slots + __popc(bits & ((1u << lane()) - 1))] = 32 * word + lane();
    slots += __popc(bits);
  }
  const Wide nodes = Level{shop, beam, depth}.node_count();
  __syncwarp();
  for (int word = lane(); word < beam.words; word += LANES) beam.seen[word] = 0;
  for (Wide chunk = lane(); chunk * CHUNK < nodes; chunk += LANES) beam.chunk_counts[chunk] = 0;
  if (lane()) return;
  const bool pools_one_each = beam.one_child_each && depth;
  beam.status[STATUS_SLOTS] = slots;
  beam.status[STATUS_NODES + (depth + 1) % 2] = 0;
  beam.status[STATUS_POOLED] = pools_one_each ? nodes : 0;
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
