// Swaps of two jobs on parallel machines. A lane rules out a whole machine at once.

// Finds again, for the machines that have changed, the least that a job's time rises by leaving
// for each other machine. `least_rise` is [target, source].
INLINE void update_rises(const Loads& loads) {
  const int machines = loads.shop.machines;
  for (int first = 0; first < machines; first += LANES) {
    const int own = first + lane();
    unsigned stale = lanes_where(own < machines && loads.rises_at[own] < loads.changed_at[own]);
    if (own < machines) loads.rises_at[own] = loads.clock;
    for (; stale; stale &= stale - 1) {
      const int source = first + lowest_bit(stale);
      for (int target = lane(); target < machines; target += LANES) {
        Wide lowest = loads.shop.horizon + 1;
        for (int word = 0; word < loads.words; word++)
          for (unsigned bits = loads.members_of(source)[word]; bits; bits &= bits - 1) {
            const int job = 32 * word + lowest_bit(bits);
            lowest = smaller(lowest, loads.time(job, target) - loads.time(job, source));
          }
        loads.least_rise[Wide(target) * machines + source] = lowest;
      }
    }
  }
  __syncwarp();
}

// The first fitting partner on one machine, or the number of jobs. A lane takes 32 jobs.
INLINE int partner_on(const Loads& loads, int job, int own, int other) {
  const Wide room_here = loads.makespan - loads.load[own] + loads.time(job, own);
  const Wide excess_there = loads.load[other] + loads.time(job, other) - loads.makespan;
  const Wide gain = loads.time(job, own) - loads.time(job, other);
  int found = loads.shop.jobs;
  for (int word = lane(); word < loads.words; word += LANES)
    for (unsigned bits = loads.members_of(other)[word]; bits; bits &= bits - 1) {
      const int partner = 32 * word + lowest_bit(bits);
      const Wide here = loads.time(partner, own), there = loads.time(partner, other);
      if (here - there < gain && here < room_here && there > excess_there)
        found = smaller(found, partner);
    }
  return least(found);
}

// The first job, by machine, whose swap saves time and ends both machines before the last, or -1.
//
// The makespan never rises in a descent, so two machines that have not changed since the job's
// last search are passed over.
INLINE int find_partner(const Loads& loads, int job, int own) {
  const int machines = loads.shop.machines;
  const Wide checked = loads.changed_at[own] > loads.checked_at[job] ? -1 : loads.checked_at[job];
  for (int first = 0; first < machines; first += LANES) {
    const int other = first + lane();
    const bool is_new = other < machines && other != own && loads.changed_at[other] > checked;
    const Wide rise =
        is_new ? loads.time(job, other) + loads.least_rise[Wide(own) * machines + other] : NO_VALUE;
    for (unsigned hopeful = lanes_where(rise < loads.time(job, own)); hopeful;
         hopeful &= hopeful - 1) {
      const int partner = partner_on(loads, job, own, first + lowest_bit(hopeful));
      if (partner < loads.shop.jobs) return partner;
    }
  }
  __syncwarp();
  if (lane() == 0) loads.checked_at[job] = loads.clock;
  __syncwarp();
  return -1;
}
