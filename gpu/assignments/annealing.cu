// Simulated annealing on parallel machines, with a thread to each chain. See `AnnealingParams`.

// The packed params, and a workspace for each thread.
struct Annealer {
  const Wide* settings;
  const int* pairs;  // [job or machine, pair]
  const int* first_pair;
  const int* first_place;
  const Wide* prices;
  const Wide* temperatures;
  const Wide* allowances;
  Wide* loads;  // [machine, thread]
  int* lists;   // [counts, members, places and the assignment; thread]
  int pair_count;
  int temperature_count;
  int stride;
};

struct Annealing {
  const Machines& shop;
  const Annealer& params;
  Strided<Wide> load;
  Strided<int> counts, members, place_of, assignment;

  INLINE Annealing(const Machines& shop, const Annealer& params, Wide thread)
      : shop(shop), params(params) {
    load = {params.loads + thread, params.stride};
    counts = {params.lists + thread, params.stride};
    members = {&counts[shop.machines], params.stride};
    place_of = {&members[params.pair_count], params.stride};
    assignment = {&place_of[shop.jobs], params.stride};
  }

  INLINE Wide time(int job, int machine) const {
    return shop.times[Wide(job) * shop.machines + machine];
  }
  INLINE int machine_of_pair(int pair) const { return params.pairs[params.pair_count + pair]; }

  INLINE void join(int job, int machine) const {
    const int place = params.first_place[machine] + counts[machine]++;
    members[place] = job, place_of[job] = place, assignment[job] = machine;
    load[machine] += time(job, machine);
  }

  INLINE void move(int job, int machine) const {
    const int own = assignment[job], last = members[params.first_place[own] + --counts[own]];
    load[own] -= time(job, own);
    members[place_of[job]] = last, place_of[last] = place_of[job];
    join(job, machine);
  }

  // What a change of load does to the energy.
  INLINE Wide energy(int machine, Wide added, Wide target) const {
    const Wide above = load[machine] - target,
               excess = larger<Wide>(0, above + added) - larger<Wide>(0, above);
    return params.prices[machine] * (added + params.settings[ANNEALINGSETTING_PENALTY] * excess);
  }

  INLINE bool is_promising(int job, int machine) const {
    for (int pair = params.first_pair[job]; pair < params.first_pair[job + 1]; pair++)
      if (machine_of_pair(pair) == machine) return true;
    return false;
  }

  // Tries one change. 63 random bits pick the pair, kind, partner, its machine and allowance.
  INLINE bool step(Wide bits, Wide temperature, Wide target) const {
    const int pair = (bits >> 39) * params.pair_count >> 24, kind = bits & 7;
    const int job = params.pairs[pair], there = machine_of_pair(pair), here = assignment[job];
    if (here == there) return false;
    const Wide allowance = params.allowances[bits >> 3 & (ALLOWANCES - 1)] * temperature >> 8;
    Wide leaving = -time(job, here), coming = time(job, there), change = 0;
    int partner = -1, onward = here;
    if (kind && counts[there]) {
      partner = members[params.first_place[there] + ((bits >> 15 & 0xFFFF) * counts[there] >> 16)];
      const int first = params.first_pair[partner],
                options = params.first_pair[partner + 1] - first;
      if (kind > 4) onward = machine_of_pair(first + ((bits >> 31 & 0xFF) * options >> 8));
      if (onward == there) return false;
      coming -= time(partner, there);
      if (onward == here) leaving += time(partner, onward);
      else change = energy(onward, time(partner, onward), target);
    }
    change += energy(here, leaving, target) + energy(there, coming, target);
    if (change > allowance || (partner >= 0 && !is_promising(partner, onward))) return false;
    if (partner >= 0) move(partner, onward);
    move(job, there);
    return true;
  }

  INLINE void store(int* row) const {
    for (int job = 0; job < shop.jobs; job++) row[job] = assignment[job];
  }
};

// Takes each listed chain toward `iterations`, for up to `rounds` of them.
KERNEL(32)
advance_annealings(Machines shop, Annealer params, int* assignments, Wide* all_counters, int size,
                   const int* listed, int count, Wide iterations, Wide rounds) {
  if (grid_thread() >= count) return;
  const Wide number = listed[grid_thread()];
  Wide* counters = all_counters + number * COUNTER_COUNT;
  int* working = assignments + number * ROW_COUNT * size;
  const Annealing chain(shop, params, grid_thread());
  for (Wide& iteration = counters[COUNTER_ITERATION]; iteration < iterations && rounds-- > 0;
       iteration++) {
    for (int machine = 0; machine < shop.machines; machine++)
      chain.load[machine] = chain.counts[machine] = 0;
    for (int job = 0; job < size; job++) chain.join(job, working[job]);
    const Wide stream = mix(mix(params.settings[ANNEALINGSETTING_SEED], number), iteration);
    const Wide temperature = params.temperatures[iteration % params.temperature_count];
    Wide target = counters[COUNTER_BEST_VALUE] - 1;
    int watched = 0;
    for (Wide step = 0; step < params.settings[ANNEALINGSETTING_STEPS]; step++) {
      // While one watched machine is above the target, no other needs a look.
      if (!chain.step(mix(stream, step), temperature, target) || chain.load[watched] > target)
        continue;
      for (int machine = 0; machine < shop.machines; machine++)
        if (chain.load[machine] > chain.load[watched]) watched = machine;
      if (chain.load[watched] > target) continue;
      counters[COUNTER_BEST_VALUE] = chain.load[watched], target = chain.load[watched] - 1;
      chain.store(working + Wide(ROW_BEST) * size);
    }
    chain.store(working);
  }
}
