// The best move of each job, for a whole batch.

// A warp takes a block of positions of one row at a time, from `first_block` to `stop_block`.
KERNEL(32)
best_moves(Shop shop, Timetables timetables, const int* __restrict__ sequences, int length,
           Wide first_block, Wide stop_block, Wide* __restrict__ values,
           Wide* __restrict__ positions) {
  const Timetable timetable(shop, timetables);
  const int blocks_a_row = (length + LANES - 1) / LANES;
  for (Wide block = first_block + blockIdx.x; block < stop_block; block += gridDim.x) {
    const Wide row_start = block / blocks_a_row * length;
    const int position = block % blocks_a_row * LANES + lane();
    const Wide value = refresh(timetable, sequences + row_start, length, 0);
    const Place best = price_moves(timetable, sequences + row_start, length,
                                   position < length ? position + 1 : 0, -1);
    if (position < length) {
      values[row_start + position] = length > 1 ? best.price : value;
      positions[row_start + position] = best.position;
    }
  }
}
