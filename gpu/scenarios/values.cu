// Turns the jobs' ends in one scenario into a value.

// A part's tally after some more jobs. The blank job adds nothing.
INLINE Wide add_costs(const Uncertain& shop, int part, Wide value, Strided<Time> ends,
                      const int* jobs, int count) {
  const int form = mix_of(shop).form(part);
  const Wide* terms = shop.terms + Wide(part) * TERM_COUNT * shop.jobs;
  for (int index = 0; index < count && form != FORM_SETUPS; index++) {
    const int job = jobs[index];
    if (job != shop.jobs)
      value = add_cost(form, shop.horizon, value, ends[job], terms_of({terms + job, shop.jobs}));
  }
  return value;
}

// Adds up a solution's setups, if they cost.
INLINE Wide setups_of(const Uncertain& shop, const int* solution, int size) {
  Wide total = 0;
  for (int position = 0, list = 0; position < size && shop.counts_setups; position++) {
    const int job = solution[position], before = position ? solution[position - 1] : shop.jobs;
    const int first = shop.is_line ? 0 : list, stop = shop.is_line ? shop.machines : list + 1;
    list += job == shop.jobs;
    for (int machine = first; machine < stop && job != shop.jobs; machine++) {
      total += setups_between(shop, before, job)[machine];
      if (before == shop.jobs) total -= shop.ready[machine];  // which a first setup has in it
    }
  }
  return total;
}
