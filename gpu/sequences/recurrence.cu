// The flow shop's recurrence, for one thread's candidate.

// Moves a front past a job whose time on each machine is `time(machine)`. Returns the job's end.
template <class Front, class TimeOn>
INLINE Time append_job(const Shop& shop, Front& front, TimeOn time, const Delays& delays) {
  Time end = 0;
  auto start_on = [&](int machine) {
    return larger<Time>(end + delays.lag(machine), front[machine] + delays.setup(machine));
  };
  if (shop.blocking) {
    FOR_MACHINES(machine, shop) {
      Time start = start_on(machine);
      if (machine) front[machine - 1] = start;
      front[machine] = end = start + time(machine);
    }
  } else {
    FOR_MACHINES(machine, shop) front[machine] = end = start_on(machine) + time(machine);
  }
  return end;
}

// The same for a job from the shop's own table, after one of `family`, which becomes the job's.
template <class Front>
INLINE Time append_own(const Shop& shop, Front& front, const Time* times, int job, int& family) {
  const int last = family;
  family = family_of(shop, job);
  return append_job(
      shop, front, [&](int machine) { return times[machine]; }, delays_of(shop, last, family, job));
}

// A line's value after one more job, under a cost that is not mixed.
INLINE Wide add_cost(const Shop& shop, Wide value, Wide end, int job) {
  return add_cost(shop.form, shop.horizon, value, end, terms_of(terms_at(shop, job)));
}
