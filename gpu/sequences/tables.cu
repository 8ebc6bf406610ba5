// A flow shop's numbers, as kernels take them.

struct Shop {
  const Time* times;       // [job, machine]; the last row is the blank job
  const Time* by_machine;  // the same, as [machine, job]
  const Time* ready;
  const Wide* terms;  // [part, term, job]
  const Wide* mix;
  // The next eight are `LineRules`, and are read only under HAS_RULES.
  const Time* setups;       // [from, to, machine]
  const Time* lags;         // [job, machine], and a zero after each job's
  const Time* setups_beside;  // the same two as [from, machine, to] and [machine, job]
  const Time* lags_beside;
  const Wide* changeovers;  // [from, to], if the cost counts them
  const int* families;
  const int* starts;
  int family_count;
  Wide horizon;
  int jobs;
  int machines;
  int form;
  int parts;
  int mix_rows;
  int is_regular;
  int blocking;
  int no_wait;
  int factories;
};

INLINE const Time* times_of(const Shop& shop, int job) {
  return shop.times + Wide(job) * machines_of(shop);
}

// The same for lanes that hold neighbouring jobs, so that they read whole sectors.
INLINE Strided<const Time> times_beside(const Shop& shop, int job) {
  return {shop.by_machine + job, shop.jobs + 1};
}

INLINE Strided<const Wide> terms_at(const Shop& shop, int job, int part = 0) {
  return {shop.terms + Wide(part) * TERM_COUNT * (shop.jobs + 1) + job, shop.jobs + 1};
}

INLINE int family_of(const Shop& shop, int job) { return HAS_RULES ? shop.families[job] : 0; }

// What holds a job up on each machine, in the order in which a front meets them.
struct Delays {
  Strided<const Time> setups, lags;
  INLINE Time setup(int index) const { return HAS_RULES ? setups[index] : 0; }
  // The lag after the last index is nothing forward, and the release date backward.
  INLINE Time lag(int index) const { return HAS_RULES ? lags[index] : 0; }
};

// The delays of a job of family `next`, for a front that has just passed a job of family `last`.
// The front moves forward (step 1), or backward from the end of the line (step -1).
INLINE Delays delays_of(const Shop& shop, int last, int next, int job, int step = 1) {
  if (!HAS_RULES) return {};
  const int machines = machines_of(shop);
  const Wide pair = step > 0 ? last * shop.family_count + next : next * shop.family_count + last;
  return {{shop.setups + pair * machines + (step > 0 ? 0 : machines - 1), step},
          {shop.lags + Wide(job) * (machines + 1) + (step > 0 ? 0 : machines), step}};
}

// The same forward, for lanes that hold neighbouring jobs after one family.
INLINE Delays delays_beside(const Shop& shop, int last, int job) {
  if (!HAS_RULES) return {};
  const Wide first = Wide(last) * machines_of(shop) * shop.family_count + shop.families[job];
  return {{shop.setups_beside + first, shop.family_count}, {shop.lags_beside + job, shop.jobs + 1}};
}
