// Advances chains that ruin and recreate, with a warp to each. `evaluator/stages/ruin_params.py`
// says what they do.
//
// A list has the blank job at both ends, and link k leads from its cell k to the next. Every lane
// takes the same branches. Lane k also holds the kth job that is out, and the kth changed list.

// The arrays of `load_tables` and `RuinParams`.
struct LoadTables {
  const Time* links;
  const Time* times;
  const int* families;
  const int* choices;
  const Wide* prices;
  int jobs;
  int machines;
  int stride;  // the families, with the blank's
};

// A workspace for each block of the grid.
struct RuinSpaces {
  int* lists;   // [block, as it is or as it was, machine, cell]
  Wide* facts;  // [block, length or load, machine]
};

// What a link adds, and which it is.
struct Link {
  Wide added;
  int number;
};

// The least of so many neighbouring lanes', and the first on ties.
INLINE Link least_link(Link own, int lanes) {
  for (int distance = lanes / 2; distance; distance /= 2) {
    const Link other{__shfl_xor_sync(ALL_LANES, own.added, distance),
                     __shfl_xor_sync(ALL_LANES, own.number, distance)};
    if (other.added < own.added || (other.added == own.added && other.number < own.number))
      own = other;
  }
  return own;
}

struct Ruins {
  const LoadTables& shop;
  const Wide* settings;
  int* lists;
  Wide *lengths, *loads;
  Wide target = 0;
  int removed = 0, removed_count = 0;
  int changed = -1, changed_count = 0, saved_length = 0;
  Wide saved_load = 0;

  INLINE Ruins(const LoadTables& shop, const RuinSpaces& all, const Wide* settings)
      : shop(shop), settings(settings) {
    lists = all.lists + Wide(blockIdx.x) * 2 * shop.machines * (shop.jobs + 2);
    lengths = all.facts + Wide(blockIdx.x) * 2 * shop.machines, loads = lengths + shop.machines;
  }

  INLINE int* list(int machine) const { return lists + Wide(machine) * (shop.jobs + 2); }
  INLINE int* saved_list(int machine) const { return list(shop.machines + machine); }
  INLINE Wide time(int job, int machine) const {
    return shop.times[Wide(job) * shop.machines + machine];
  }
  INLINE const int* choices(int job) const { return shop.choices + job * (1 + TRIED_MACHINES); }
  INLINE Wide setup(int machine, int before, int after) const {
    const Wide row = Wide(machine) * shop.stride + shop.families[before];
    return shop.links[row * shop.stride + shop.families[after]];
  }
  // The setup between the jobs of two cells.
  INLINE Wide link(int machine, int before, int after) const {
    return setup(machine, list(machine)[before], list(machine)[after]);
  }
  // What a change of load does to the energy.
  INLINE Wide energy(int machine, Wide added) const {
    const Wide above = loads[machine] - target;
    const Wide excess = larger<Wide>(above + added, 0) - larger<Wide>(above, 0);
    return shop.prices[machine] * (added + excess * settings[RUINSETTING_PENALTY]);
  }

  INLINE void add_to(int machine, int jobs, Wide load) const {
    __syncwarp();
    if (lane() == 0) lengths[machine] += jobs, loads[machine] += load;
    __syncwarp();
  }

  // Copies cells of a list to a place that may overlap them.
  INLINE void move_cells(int* cells, int first, int stop, int to) const {
    for (int done = 0; done < stop - first; done += LANES) {
      const int offset = to > first ? stop - first - 1 - done - lane() : done + lane();
      const bool is_live = 0 <= offset && offset < stop - first;
      const int cell = is_live ? cells[first + offset] : 0;
      __syncwarp();
      if (is_live) cells[to + offset] = cell;
    }
    __syncwarp();
  }

  INLINE void take_in(const int* solution, int size) const {
    for (int machine = 0, first = 0; machine < shop.machines; machine++) {
      int length = 0;
      for (unsigned ends = 0; !ends; length += ends ? lowest_bit(ends) : LANES) {
        const int position = first + length + lane();
        ends = lanes_where(position >= size || solution[position] == shop.jobs);
      }
      if (lane() == 0) list(machine)[0] = list(machine)[length + 1] = shop.jobs;
      copy_jobs(solution + first, list(machine) + 1, length);
      Wide load = 0;
      for (int cell = 1 + lane(); cell <= length; cell += LANES)
        load += link(machine, cell - 1, cell) + time(list(machine)[cell], machine);
      load = total(load), first += length + 1;
      if (lane() == 0) lengths[machine] = length, loads[machine] = load;
    }
    __syncwarp();
  }

  INLINE void write_out(int* solution) const {
    for (int machine = 0; machine < shop.machines; solution += lengths[machine++] + 1)
      copy_jobs(list(machine) + 1, solution, lengths[machine] + (machine + 1 < shop.machines));
  }

  INLINE Wide highest_load() const {
    Wide highest = 0;
    for (int machine = lane(); machine < shop.machines; machine += LANES)
      highest = larger(highest, loads[machine]);
    return greatest(highest);
  }

  // Keeps a list as it was before the step.
  INLINE void save(int machine) {
    if (lanes_where(changed == machine)) return;
    if (lane() == changed_count++)
      changed = machine, saved_length = lengths[machine], saved_load = loads[machine];
    copy_jobs(list(machine), saved_list(machine), lengths[machine] + 2);
  }

  INLINE void end_step(bool is_kept) {
    for (int turn = 0; turn < changed_count && !is_kept; turn++) {
      const int machine = from_lane(changed, turn);
      copy_jobs(saved_list(machine), list(machine), from_lane(saved_length, turn) + 2);
    }
    if (changed >= 0 && !is_kept) lengths[changed] = saved_length, loads[changed] = saved_load;
    changed = -1, changed_count = removed_count = 0;
    __syncwarp();
  }

  // Takes out strings, the first on this machine, and gives the energy.
  INLINE Wide ruin(int machine, Wide bits) {
    Wide change = 0;
    for (int string = 0; string <= below(mix(bits, 0), settings[RUINSETTING_STRINGS]); string++) {
      const Wide own = mix(bits, 1 + string);
      if (string) {
        const int* suited = choices(from_lane(removed, (own & 0xFF) * removed_count >> 8));
        machine = suited[1 + (smaller(own >> 8 & 0xFF, own >> 16 & 0xFF) * suited[0] >> 8)];
      }
      const Wide length = lengths[machine];
      if (!length) continue;
      save(machine);
      const int taken =
          1 + ((own >> 24 & 0xFF) * smaller(length, settings[RUINSETTING_LONGEST]) >> 8);
      const int first = 1 + below(own, length + 1 - taken), cell = first + lane() - removed_count;
      Wide added = 0;
      if (first <= cell && cell < first + taken) {
        removed = list(machine)[cell];
        added = -link(machine, cell, cell + 1) - time(removed, machine);
      }
      added =
          total(added) + link(machine, first - 1, first + taken) - link(machine, first - 1, first);
      removed_count += taken, change += energy(machine, added);
      move_cells(list(machine), first + taken, length + 2, first);
      add_to(machine, -taken, added);
    }
    return change;
  }

  INLINE Wide least_energy(int job) const {
    const int cheapest = choices(job)[1];
    return shop.prices[cheapest] * time(job, cheapest);
  }

  // Puts the jobs back, and says whether they add no more energy than there is room for.
  INLINE bool recreate(Wide room, Wide bits) {
    constexpr int GROUP = LANES / TRIED_MACHINES;  // the lanes that share a machine's links
    room -= total(lane() < removed_count ? least_energy(removed) : 0);
    for (int turn = 0; turn < removed_count; turn++) {
      const int drawn = turn + below(mix(bits, turn), removed_count - turn);
      const int job = from_lane(removed, drawn), waiting = from_lane(removed, turn);
      if (lane() == drawn) removed = waiting;
      room += least_energy(job);
      const int tried = choices(job)[0];
      const int machine = choices(job)[1 + smaller(lane() / GROUP, tried - 1)];
      Link best{NO_VALUE, 0};
      for (int number = lane() % GROUP; number <= lengths[machine]; number += GROUP) {
        const int before = list(machine)[number], after = list(machine)[number + 1];
        const Wide added = setup(machine, before, job) + setup(machine, job, after) -
                           setup(machine, before, after);
        if (added < best.added) best = {added, number};
      }
      best = least_link(best, GROUP);
      const Wide load = time(job, machine) + best.added;
      const Wide by_time = energy(machine, time(job, machine)), in_all = energy(machine, load);
      Wide lowest = room + 1 + (turn + 1 < removed_count ? settings[RUINSETTING_SLACK] : 0);
      int chosen = -1;
      for (unsigned later = ALL_LANES, lower;
           (lower = later & lanes_where(larger(by_time, in_all) < lowest));) {
        chosen = lowest_bit(lower), later = ~1u << chosen;
        lowest = from_lane(in_all, chosen);
      }
      if (chosen < 0) return false;
      const int there = from_lane(machine, chosen), place = from_lane(best.number, chosen) + 1;
      save(there);
      move_cells(list(there), place, lengths[there] + 2, place + 1);
      if (lane() == 0) list(there)[place] = job;
      add_to(there, 1, from_lane(load, chosen));
      room -= lowest;
    }
    return true;
  }

  // Tries an exchange. The links are counted round from the first cut, as on a ring.
  INLINE bool exchange(int machine, Wide allowance, Wide bits) const {
    const int links = lengths[machine] + 1, first = below(bits, links);
    const Wide skipped = mix(bits, 0) & mix(bits, 1);
    Link opening{NO_VALUE, 0}, closing{NO_VALUE, 0};
    for (int own = 1 + lane(); own < links - 1; own += LANES) {
      const int cut = (first + own) % links;
      const Wide added = link(machine, first, cut + 1) - link(machine, cut, cut + 1);
      if (!(skipped >> (own & 31) & 1) && added < opening.added) opening = {added, own};
    }
    opening = least_link(opening, LANES);
    if (!opening.number) return false;
    const int second = (first + opening.number) % links;
    for (int own = opening.number + 1 + lane(); own < links; own += LANES) {
      const int cut = (first + own) % links;
      const Wide added = link(machine, second, cut + 1) + link(machine, cut, first + 1) -
                         link(machine, cut, cut + 1);
      if (added < closing.added) closing = {added, own};
    }
    closing = least_link(closing, LANES);
    const Wide added = opening.added + closing.added - link(machine, first, first + 1);
    if (energy(machine, added) > allowance) return false;
    const int third = (first + closing.number) % links;
    const int low = smaller(first, smaller(second, third)),
              high = larger(first, larger(second, third));
    const int middle = first + second + third - low - high;
    int *jobs = list(machine), *spare = saved_list(machine);
    copy_jobs(jobs + low + 1, spare + low + 1, high - low);
    copy_jobs(spare + middle + 1, jobs + low + 1, high - middle);
    copy_jobs(spare + low + 1, jobs + low + 1 + high - middle, middle - low);
    add_to(machine, 0, added);
    return true;
  }
};

// Takes each listed chain toward `iterations`, for up to `steps` steps.
KERNEL(32)
advance_ruins(LoadTables shop, RuinSpaces spaces, int* sequences, Wide* all_counters, int size,
              const Wide* settings, const Wide* temperatures, const Wide* allowances,
              int temperature_count, const int* listed, int listed_count, Wide iterations,
              Wide steps) {
  Ruins ruins(shop, spaces, settings);
  const Wide number = listed[blockIdx.x];
  Wide* counters = all_counters + number * COUNTER_COUNT;
  int* working = sequences + number * ROW_COUNT * size;
  Progress chain(counters, settings, number);
  ruins.take_in(working, size);
  for (; chain.iteration < iterations && steps > 0; steps--) {
    const Wide temperature = chain.step(settings, temperatures, temperature_count);
    const Wide bits = chain.stream.draw();
    const Wide allowance = allowances[bits % ALLOWANCES] * temperature >> 16;
    int machine = below(bits, shop.machines);
    ruins.target = chain.best_value - 1;
    // A machine within the target is less likely to gain anything.
    if (ruins.loads[machine] <= ruins.target) machine = below(mix(bits, 0), shop.machines);
    if (!ruins.lengths[machine]) continue;
    chain.insertions++;
    bool is_kept;
    if (bits / ALLOWANCES % SHARES < settings[RUINSETTING_EXCHANGES]) {
      is_kept = ruins.exchange(machine, allowance, mix(bits, 1));
    } else {
      const Wide change = ruins.ruin(machine, mix(bits, 1));
      ruins.end_step(is_kept = ruins.recreate(allowance - change, mix(bits, 2)));
    }
    if (!is_kept || ruins.highest_load() > ruins.target) continue;
    chain.best_value = ruins.highest_load();
    ruins.write_out(working + Wide(ROW_BEST) * size);
  }
  const Wide value = ruins.highest_load();
  ruins.write_out(working);
  if (lane()) return;
  chain.store(counters);
  counters[COUNTER_CURRENT_VALUE] = value;
}
