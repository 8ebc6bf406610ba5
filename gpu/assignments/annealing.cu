// Simulated annealing on parallel machines, with a warp to each chain and a step to each lane.
// See `AnnealingParams`. Lane 0 makes every change, between barriers.

// The packed params, and a workspace for each block of the grid.
struct Annealer {
  const Wide* settings;
  const int* pairs;  // [job or machine, pair]
  const int* first_pair;
  const int* first_place;
  const Wide* prices;
  const Wide* temperatures;
  const Wide* allowances;
  Wide* loads;  // [block, machine]
  int* lists;   // [block]: the counts, the members and the jobs' places
  int pair_count;
  int temperature_count;
};

// A job goes to a machine, and any partner from there onward.
struct Proposal {
  int job, here, there, partner, onward;
  Wide allowance;
  Time leaving, coming, arriving;  // what that adds to the loads here, there and onward
};

struct Annealing {
  const Machines& shop;
  const Annealer& params;
  Wide* load;
  int *assignment, *counts, *members, *place_of;

  INLINE Annealing(const Machines& shop, const Annealer& params, int* assignment)
      : shop(shop), params(params), assignment(assignment) {
    const Wide block = blockIdx.x;
    load = params.loads + block * shop.machines;
    counts = params.lists + block * (shop.machines + params.pair_count + shop.jobs);
    members = counts + shop.machines, place_of = members + params.pair_count;
  }

  INLINE Time time(int job, int machine) const {
    return shop.times[Wide(job) * shop.machines + machine];
  }
  INLINE int machine_of_pair(int pair) const { return params.pairs[params.pair_count + pair]; }

  // Lists each machine's jobs in order. A lane takes a machine, and shuffles bring it the jobs.
  INLINE void take_in() const {
    __syncwarp();
    for (int machine = lane(); machine - lane() < shop.machines; machine += LANES) {
      const int first_place = machine < shop.machines ? params.first_place[machine] : 0;
      int place = first_place;
      Wide sum = 0;
      for (int first = 0; first < shop.jobs; first += LANES) {
        const int job = first + lane(), own = job < shop.jobs ? assignment[job] : -1;
        const Time taken = job < shop.jobs ? time(job, own) : 0;
        _Pragma("unroll 8") for (int turn = 0; turn < LANES; turn++) {
          const Time added = from_lane(taken, turn);
          if (from_lane(own, turn) == machine)
            members[place] = first + turn, place_of[first + turn] = place++, sum += added;
        }
      }
      if (machine < shop.machines) load[machine] = sum, counts[machine] = place - first_place;
    }
    __syncwarp();
  }

  INLINE void move(int job, int own, int machine) const {
    const int left = counts[own] - 1, place = params.first_place[machine] + counts[machine];
    const int gap = place_of[job], last = members[params.first_place[own] + left];
    const Wide lighter = load[own] - time(job, own), heavier = load[machine] + time(job, machine);
    __syncwarp();
    if (lane() == 0) {
      members[gap] = last, place_of[last] = gap, counts[own] = left, load[own] = lighter;
      members[place] = job, place_of[job] = place, counts[machine]++, load[machine] = heavier;
      assignment[job] = machine;
    }
    __syncwarp();
  }

  // What a change of load does to the energy.
  INLINE Wide energy(int machine, Wide added, Wide target) const {
    const Wide above = load[machine] - target,
               excess = larger<Wide>(0, above + added) - larger<Wide>(0, above);
    return params.prices[machine] * (added + params.settings[ANNEALINGSETTING_PENALTY] * excess);
  }

  INLINE bool is_promising(int job, int machine) const {
    bool is_found = false;
    for (int pair = params.first_pair[job] + lane(); pair < params.first_pair[job + 1];
         pair += LANES)
      is_found |= machine_of_pair(pair) == machine;
    return lanes_where(is_found);
  }

  // 63 random bits pick the pair, kind, partner, its machine and allowance. There is no branch, so
  // that all the loads that can overlap do.
  INLINE Proposal propose(Wide bits, Wide temperature) const {
    const int pair = (bits >> 39) * params.pair_count >> 24, kind = bits & 7;
    const int job = params.pairs[pair], there = machine_of_pair(pair), here = assignment[job];
    const int count = counts[there];
    const bool is_alone = !kind || !count;
    const int place = params.first_place[there] + ((bits >> 15 & 0xFFFF) * count >> 16);
    const int partner = count ? members[place] : job;
    const int first = params.first_pair[partner], options = params.first_pair[partner + 1] - first;
    const int other = machine_of_pair(first + ((bits >> 31 & 0xFF) * options >> 8));
    const int onward = is_alone || kind <= 4 ? here : other;
    const Time freed = time(partner, there), taken = time(partner, onward);
    const Time arriving = is_alone ? 0 : taken;
    const Wide allowance = params.allowances[bits >> 3 & (ALLOWANCES - 1)] * temperature >> 8;
    return {job,
            here,
            there,
            is_alone ? -1 : partner,
            onward,
            allowance,
            (onward == here ? arriving : 0) - time(job, here),
            time(job, there) - (is_alone ? 0 : freed),
            onward == here ? 0 : arriving};
  }

  INLINE bool passes(const Proposal& step, Wide target) const {
    const Wide change = energy(step.here, step.leaving, target) +
                        energy(step.there, step.coming, target) +
                        energy(step.onward, step.arriving, target);
    return (step.here != step.there) & (step.onward != step.there) & (change <= step.allowance);
  }

  // The first machine with the highest load.
  INLINE int heaviest() const {
    int found = 0;
    for (int machine = lane(); machine < shop.machines; machine += LANES)
      if (load[machine] > load[found]) found = machine;
    return least(load[found] == greatest(load[found]) ? found : shop.machines);
  }
};

// Takes each listed chain toward `iterations`, for up to `rounds` of them.
KERNEL(32)
advance_annealings(Machines shop, Annealer params, int* assignments, Wide* all_counters, int size,
                   const int* listed, int count, Wide iterations, Wide rounds) {
  const Wide number = listed[blockIdx.x];
  Wide* counters = all_counters + number * COUNTER_COUNT;
  int* working = assignments + number * ROW_COUNT * size;
  const Annealing chain(shop, params, working);
  Wide iteration = counters[COUNTER_ITERATION], target = counters[COUNTER_BEST_VALUE] - 1;
  for (; iteration < iterations && rounds > 0; iteration++, rounds--) {
    chain.take_in();
    const Wide stream = mix(mix(params.settings[ANNEALINGSETTING_SEED], number), iteration);
    const Wide temperature = params.temperatures[iteration % params.temperature_count];
    int watched = 0;
    for (Wide first = 0; first < params.settings[ANNEALINGSETTING_STEPS]; first += LANES) {
      const Wide bits = mix(stream, first + lane());
      // Each lane prices its step again after a change. So the next that passes is found at once.
      for (unsigned hopeful = ALL_LANES; hopeful;) {
        const Proposal own = chain.propose(bits, temperature);
        unsigned passing = lanes_where(chain.passes(own, target)) & hopeful;
        if (hopeful == ALL_LANES) hopeful = passing;
        int turn = -1, partner = -1, onward = 0;
        for (; passing && turn < 0; passing &= passing - 1) {
          turn = lowest_bit(passing);
          partner = from_lane(own.partner, turn), onward = from_lane(own.onward, turn);
          if (partner >= 0 && !chain.is_promising(partner, onward)) turn = -1;
        }
        if (turn < 0) break;
        hopeful &= ~1u << turn;
        const int job = from_lane(own.job, turn), there = from_lane(own.there, turn);
        const int here = from_lane(own.here, turn);
        if (partner >= 0) chain.move(partner, there, onward);
        chain.move(job, here, there);
        // While one watched machine is above the target, no other needs a look.
        if (chain.load[watched] > target || chain.load[watched = chain.heaviest()] > target)
          continue;
        target = chain.load[watched] - 1;
        copy_jobs(working, working + Wide(ROW_BEST) * size, size);
      }
    }
  }
  __syncwarp();
  if (lane() == 0) counters[COUNTER_ITERATION] = iteration, counters[COUNTER_BEST_VALUE] = target + 1;
}
