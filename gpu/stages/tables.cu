// A shop with stages, as kernels take it. `evaluator/stages/tables.py` has the layouts.
// Here MACHINES is the most machines at one stage.

enum { FAMILY, WAIT, TIMES };

struct Stages {
  const Time* steps;
  const int* choices;
  const Time* times;
  const Time* setups;
  const Time* releases;
  const Wide* terms;
  const int* edges;
  const int* fixed;
  const int* fixed_edges;
  int position_bits;
  int has_setups;
  int is_span;
  int jobs;
  int stages;
  int machines;  // at the widest stage
  int families;
};

INLINE const Time* step_of(const Stages& shop, int stage, int job) {
  return shop.steps + (Wide(stage) * shop.jobs + job) * (TIMES + shop.machines);
}

INLINE const int* choices_of(const Stages& shop, int stage, int job) {
  return shop.choices + (Wide(stage) * shop.jobs + job) * (1 + shop.machines);
}

INLINE Time time_of(const Stages& shop, int machine, int job) {
  return shop.times[Wide(machine) * shop.jobs + job];
}

// Between two families. `shop.families` stands for the machine's start.
INLINE Time setup_of(const Stages& shop, int machine, int last, int next) {
  if (!shop.has_setups) return 0;
  return shop.setups[(Wide(machine) * (shop.families + 1) + last) * shop.families + next];
}

// A value after one more job.
INLINE Wide add_cost(const Stages& shop, Wide value, Wide end, int job) {
  if (shop.is_span) return larger(value, end);
  const Wide lateness = end - shop.terms[TERM_DUE * shop.jobs + job];
  return value + larger(shop.terms[TERM_LATE_WEIGHT * shop.jobs + job] * lateness,
                        -shop.terms[TERM_EARLY_WEIGHT * shop.jobs + job] * lateness);
}
