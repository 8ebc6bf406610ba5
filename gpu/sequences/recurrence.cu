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

// Keeps the first machine busy until the job can pass all the others without a wait.
template <class Front, class TimeOn>
INLINE void hold_back(const Shop& shop, Front& front, TimeOn time, const Delays& delays) {
  Time offset = 0, start = 0;
  FOR_MACHINES(machine, shop) {
    if (machine) offset += delays.lag(machine);
    start = larger<Time>(start, front[machine] + delays.setup(machine) - offset);
    offset += time(machine);
  }
  front[0] = start - delays.setup(0);
}

// `append_job` under any rule, after a job of `family`, which becomes this job's.
template <class Front, class TimeOn>
INLINE Time append_any(const Shop& shop, Front& front, TimeOn time, int job, int& family) {
  const Delays delays = delays_of(shop, family, family_of(shop, job), job);
  family = family_of(shop, job);
  if (HAS_RULES && shop.no_wait) hold_back(shop, front, time, delays);
  return append_job(shop, front, time, delays);
}

// The same for a job from the shop's own table, where jobs may wait.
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
