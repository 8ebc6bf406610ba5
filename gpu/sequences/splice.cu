// Puts jobs into the rows of a batch, and takes them out. A warp copies a row.

// Each cell is a row of the batch and a position, as a flat index.
KERNEL(32)
splice(const int* __restrict__ sequences, int length, const int* __restrict__ jobs,
       const Wide* __restrict__ cells, int* __restrict__ grown) {
  const Wide row = cells[blockIdx.x] / (length + 1);
  const int position = cells[blockIdx.x] % (length + 1);
  for (int index = lane(); index <= length; index += LANES)
    grown[Wide(blockIdx.x) * (length + 1) + index] =
        index == position ? jobs[row] : sequences[row * length + index - (index > position)];
}

KERNEL(32) without(const int* __restrict__ sequences, int length, int job, int* __restrict__ rest) {
  const int* sequence = sequences + Wide(blockIdx.x) * length;
  int position = length;
  for (int index = lane(); index < length; index += LANES)
    if (sequence[index] == job) position = index;
  position = least(position);
  for (int index = lane(); index < length - 1; index += LANES)
    rest[Wide(blockIdx.x) * (length - 1) + index] = sequence[index + (index >= position)];
}
