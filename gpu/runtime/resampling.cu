// Gives chains the solutions and values of others, with a block to each: see `Chains.go_on_from`.

KERNEL(128) resample_chains(int* sequences, Wide* all_counters, int size, const int* sources) {
  const Wide chain = blockIdx.x, source = sources[chain], cells = Wide(ROW_COUNT) * size;
  if (source == chain) return;
  for (Wide cell = threadIdx.x; cell < cells; cell += blockDim.x)
    sequences[chain * cells + cell] = sequences[source * cells + cell];
  if (threadIdx.x == COUNTER_CURRENT_VALUE || threadIdx.x == COUNTER_BEST_VALUE)
    all_counters[chain * COUNTER_COUNT + threadIdx.x] =
        all_counters[source * COUNTER_COUNT + threadIdx.x];
}
