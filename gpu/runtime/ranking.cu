// Finds the least cells of a table of values, with a sort between where more than one is wanted.

// The flat index of each row's first least cell. A warp takes a row.
KERNEL(32) least_of_rows(const Wide* __restrict__ values, int columns, Wide* __restrict__ cells) {
  const Wide first = Wide(blockIdx.x) * columns;
  Wide best = NO_VALUE;
  int place = lane() < columns ? lane() : 0;
  for (int column = lane(); column < columns; column += LANES)
    if (values[first + column] < best) best = values[first + column], place = column;
  place = least(best == least(best) ? place : columns);
  if (lane() == 0) cells[blockIdx.x] = first + place;
}

KERNEL(128)
transpose(const Wide* __restrict__ values, Wide rows, Wide columns, Wide* __restrict__ turned) {
  const Wide cell = grid_thread();
  if (cell < rows * columns) turned[cell] = values[cell % rows * columns + cell / rows];
}

// Turns the first `count` of each line's sorted places into flat indices of the table.
KERNEL(128)
take_first(const Wide* __restrict__ places, Wide lines, Wide length, Wide count, Wide line_step,
           Wide place_step, Wide* __restrict__ cells) {
  const Wide cell = grid_thread(), line = cell / count;
  if (line < lines)
    cells[cell] = line * line_step + places[line * length + cell % count] * place_step;
}
