// Draws scenarios. See `evaluator/rows/scenarios.py`.

struct Law {
  Wide seed;
  const double* means;
  const Wide* slopes;
  const Wide* offsets;
  const short* quantiles;
  const double* factors;
};

// Fills in [scenario, cell] for the scenarios from `first`, with a thread to a cell.
KERNEL(128) draw_scenarios(Law law, Wide first, Wide count, Wide cells, Wide* __restrict__ times) {
  if (grid_thread() >= count * cells) return;
  const Wide cell = grid_thread() % cells, part = cell % CELLS_A_DRAW;
  const Wide bits = mix(mix(law.seed, first + grid_thread() / cells), cell - part);
  const Wide quantile = law.quantiles[bits >> part * QUANTILE_BITS & (1 << QUANTILE_BITS) - 1];
  const Wide place = quantile * law.slopes[cell] + law.offsets[cell] >> PLACE_SHIFT;
  times[grid_thread()] = Wide(law.means[cell] * law.factors[place]);
}
