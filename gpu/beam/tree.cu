// Starts a level of a complete search, whose nodes are given by their keys.

// They stand at depth 1, as `tree.py` explains.
KERNEL(128) take_nodes(Beam beam, const Wide* __restrict__ keys, Wide count) {
  if (grid_thread() < count) beam.choices[beam.width + grid_thread()] = keys[grid_thread()];
  if (grid_thread() == 0) beam.status[STATUS_NODES + 1] = count;
}
