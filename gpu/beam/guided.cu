// The children of a forward beam, for a user's guide to score. Each thread builds one child.

// The members of `GuidedRoot`. Nodes are the last axis, but for `free`, which is [node, slot].
struct Nodes {
  Time* fronts;
  Time* remaining;
  Wide* tallies;
  Wide* values;
  int* families;
  int* free;
  Wide count;
  int left;
};

// Makes the `count` chosen children the survivors. If `keeps` is 0, it writes the facts of those
// from `first` instead. `spill` is [machine, thread].
KERNEL(128)
grow_children(Shop shop, Nodes old, const Wide* __restrict__ chosen, int keeps, Wide first,
              Wide count, Wide* __restrict__ facts, Nodes survivors, Time* __restrict__ spill) {
  const Wide column = grid_thread();
  if (column >= count) return;
  const Wide child = keeps ? chosen[column] : first + column, parent = child / old.left;
  const int job = old.free[child], before = old.families[parent], machines = machines_of(shop);
  const Strided<const Time> times = times_beside(shop, job);
  Cells<Time> front({spill + column, grid_threads()});
  FOR_MACHINES(machine, shop) front[machine] = old.fronts[machine * old.count + parent];
  int family = before;
  const Time end = append_any(shop, front, times, job, family);

  const Mix mix = mix_of(shop);
  auto tally = [&](int part) {
    const Wide so_far = old.tallies[part * old.count + parent];
    if (HAS_RULES && mix.form(part) == FORM_SETUPS)
      return so_far + shop.changeovers[before * shop.family_count + family];
    return add_cost(mix.form(part), shop.horizon, so_far, end, terms_of(terms_at(shop, job, part)));
  };
  const Wide value = mix.value_of(tally);
  FOR_MACHINES(machine, shop) {
    const Time remaining = old.remaining[machine * old.count + parent] - times[machine];
    const Wide cell = machine * count + column;
    if (keeps) {
      survivors.fronts[cell] = front[machine], survivors.remaining[cell] = remaining;
    } else {
      facts[FACT_COUNT * count + cell] = front[machine];
      facts[(FACT_COUNT + machines) * count + cell] = remaining;
    }
  }
  if (!keeps) {
    facts[FACT_JOB * count + column] = job;
    facts[FACT_PARENT * count + column] = parent;
    facts[FACT_COST * count + column] = value;
    return;
  }
  for (int part = 0; part < mix.parts; part++)
    survivors.tallies[part * count + column] = tally(part);
  survivors.values[column] = value, survivors.families[column] = family;
  const int* free = old.free + parent * old.left;
  for (int slot = 0; slot < survivors.left; slot++)
    survivors.free[column * survivors.left + slot] = free[slot + (free[slot] >= job)];
}
