// Prices a row's edits from its timetable. A warp takes a pair at a time, and a lane a position.
// The versions of a batch are [version, job, machine] here, as the shop's own times are.

// Finds insertions or moves. A unit is a pair, or one job's moves in it.
KERNEL(32)
price_rows(Shop shop, Timetables timetables, Rows rows, Wide first, Wide stop,
           Wide* __restrict__ answer) {
  const Timetable timetable(shop, timetables);
  const bool moves = rows.operation == OPERATION_MOVES;
  const int units_each = moves ? rows.moved : 1, positions = rows.width + !moves;
  for (Wide unit = first + blockIdx.x; unit < stop; unit += gridDim.x) {
    const Pair pair(rows, unit / units_each);
    if (rows.has_versions) shop.times = pair.times;
    const int own = unit % units_each, moved = moves ? rows.first_moved + own : -1;
    const bool stays = moves && pair.must_stay(moved), takes_out = moves && !stays;
    const int length = pair.length - takes_out;
    const int job = !moves ? rows.jobs[pair.row] : takes_out ? pair.cells[moved] : shop.jobs;
    __syncwarp();
    for (int position = lane(); takes_out && position < length; position += LANES)
      timetable.spare[position] = pair.cells[position + (position >= moved)];
    const Wide value = refresh(timetable, takes_out ? timetable.spare : pair.cells, length, 0);
    Wide* prices = answer + (pair.place * units_each + own) * positions;
    for (int position = lane(); position < positions; position += LANES) {
      const bool is_free = rows.fixed <= position && position <= length && position != moved;
      if (stays) prices[position] = position != moved ? BARRED : length ? value : 0;
      else if (!is_free) prices[position] = BARRED;
      else prices[position] = price_at(timetable, value, {job}, position, NO_VALUE);
    }
  }
}

// Finds the swaps under a cost that is not mixed. A unit is a pair, a block of distances and a
// block of positions.
KERNEL(32)
price_swaps(Shop shop, Timetables timetables, Rows rows, Wide first, Wide stop,
            Wide* __restrict__ answer) {
  const Timetable timetable(shop, timetables);
  const Wide width = rows.width, blocks = (width + LANES - 1) / LANES;
  for (Wide unit = first + blockIdx.x; unit < stop; unit += gridDim.x) {
    const Pair pair(rows, unit / (blocks * blocks));
    const int start = unit % blocks * LANES, nearest = unit / blocks % blocks * LANES;
    if (start + nearest >= width) continue;
    if (rows.has_versions) shop.times = pair.times;
    const Wide value = refresh(timetable, pair.cells, pair.length, 0);
    Wide* prices = answer + pair.place * width * width;
    const int one = start + lane();
    for (int other = one + nearest; other < smaller<Wide>(width, one + nearest + LANES); other++) {
      Wide price = pair.length ? value : 0;
      if (other != one)
        price = pair.is_free(one) && pair.is_free(other)
                    ? price_swap(timetable, one + 1, other + 1, pair.length)
                    : BARRED;
      prices[one * width + other] = prices[other * width + one] = price;
    }
  }
}
