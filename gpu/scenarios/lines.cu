// Walks an order along its lines, in one scenario. `times` is by job and then machine.
// Blocking and no-wait take the general path: unrolled, they overflow NVRTC's own stack.

// Moves a front past some positions, and writes those jobs' ends.
INLINE void walk_order(const Uncertain& shop, Strided<const Time> times, const int* order,
                       int first, int stop, Cells<Time>& front, Strided<Time> ends) {
  for (int position = first; position < stop; position++) {
    const int job = order[position];
    if (job == shop.jobs) {
      FOR_MACHINES(machine, shop) front[machine] = 0;
      continue;
    }
    const Time* setups = setups_between(shop, position ? order[position - 1] : shop.jobs, job);
    const Time* waits = shop.waits + Wide(job) * shop.machines;
    const Time* own = &times[Wide(job) * shop.machines];
    Time end = shop.releases[job], offset = 0;
    if (!MACHINES && shop.no_wait) FOR_MACHINES(machine, shop) {
        end = larger<Time>(end, front[machine] + delay(setups, machine) - offset);
        offset += own[machine * times.stride] + delay(waits, machine);
      }
    FOR_MACHINES(machine, shop) {
      const Time time = own[machine * times.stride];
      front[machine] = end = step(shop, machine, front[machine], delay(setups, machine), end, time);
      if (!MACHINES && machine && shop.blocking) front[machine - 1] = end - time;
      end += delay(waits, machine);
    }
    ends[job] = end;
  }
}

// Writes the tails of some positions, from those after them. A tail includes its operation.
INLINE void find_tails(const Uncertain& shop, Strided<const Time> times, const int* order, int size,
                       int first, int stop, Strided<Time> tails, Cells<Time>& later) {
  const int machines = machines_of(shop);
  const Strided<Time> known = from_row(tails, Wide(stop) * (machines + 1));
  FOR_MACHINES(machine, shop) later[machine] = stop < size ? known[machine] : 0;
  Time released = stop < size ? known[machines] : 0;
  for (int position = stop - 1; position >= first; position--) {
    const int job = order[position];
    const bool is_last = position + 1 == size;
    const Time* setups = setups_between(shop, job, order[position + !is_last]);
    const Strided<const Time> own_times = from_row(times, Wide(job) * machines);
    const Strided<Time> own = from_row(tails, Wide(position) * (machines + 1));
    Time tail = 0;
    FOR_MACHINES(from_the_end, shop) {
      const int machine = machines - 1 - from_the_end;
      const Time onward = tail + delay(shop.waits, Wide(job) * machines + machine);
      tail = plain_step(later[machine], is_last ? 0 : delay(setups, machine), onward,
                        own_times[machine]);
      own[machine] = later[machine] = tail;
    }
    own[machines] = released = larger<Time>(released, tail + shop.releases[job]);
  }
}

// The makespan, from the front before a position and the tails there.
INLINE Time join_tails(const Uncertain& shop, const int* order, int size, int position,
                       Cells<Time>& front, Strided<Time> tails) {
  const int machines = machines_of(shop);
  if (position == size) return front[machines - 1];
  const Time* setups = setups_between(shop, order[position - 1], order[position]);
  const Strided<Time> own = from_row(tails, Wide(position) * (machines + 1));
  Time latest = own[machines];
  FOR_MACHINES(machine, shop)
  latest = larger<Time>(latest, front[machine] + delay(setups, machine) + own[machine]);
  return latest;
}
