// A shop with stages, as kernels take it. `evaluator/stages/tables.py` has the layouts.
// Here MACHINES is the most machines at one stage.

enum { FAMILY, WAIT, TIMES };

struct Stages {
  const Time* steps;
  const int* choices;
  const int* visits;
  const Time* times;
  const Time* setups;
  const Time* releases;
  const Wide* ready;
  const Wide* terms;
  const Wide* mix;
  const int* edges;
  const int* fixed;
  const int* fixed_edges;
  const int* leaders;
  const Time* spans;  // from here to `bucket_count`: see `step.cu`
  const int* buckets;
  const Time* fits;
  const Time* free_from;
  int bucket_bits;
  int bucket_count;
  int position_bits;
  int has_setups;
  int keeps_order;
  int form;
  Wide horizon;
  int counts_setups;
  int parts;
  int mix_rows;
  int jobs;
  int stages;
  int machines;  // at the widest stage
  int families;
};

INLINE const Time* row_of(const Stages& shop, int stage, int job) {
  return shop.steps + (Wide(stage) * shop.jobs + job) * (TIMES + shop.machines);
}

INLINE const int* choices_of(const Stages& shop, int stage, int job) {
  return shop.choices + (Wide(stage) * shop.jobs + job) * (1 + shop.machines);
}

INLINE bool visits(const Stages& shop, int stage, int job) {
  return shop.visits[Wide(stage) * shop.jobs + job];
}

INLINE Time time_of(const Stages& shop, int machine, int job) {
  return shop.times[Wide(machine) * shop.jobs + job];
}

// Between two families. `shop.families` stands for the machine's start.
INLINE Time setup_of(const Stages& shop, int machine, int last, int next) {
  if (!shop.has_setups) return 0;
  return shop.setups[(Wide(machine) * (shop.families + 1) + last) * shop.families + next];
}

// 1 if an earlier plan had the job on another machine or after another. A blank is a start.
INLINE int change(const Stages& shop, int machine, int before, int job) {
  const int leader = shop.leaders[Wide(machine) * (shop.jobs + 1) + job];
  return leader != before && leader != UNPLANNED;
}

INLINE Terms terms_of(const Stages& shop, int part, int job) {
  return terms_of({shop.terms + Wide(part) * TERM_COUNT * shop.jobs + job, shop.jobs});
}

// A machine's setups, from a sum in which the first has the ready time in it.
INLINE Wide less_ready_time(const Stages& shop, int machine, Wide setups) {
  return larger<Wide>(0, setups - shop.ready[machine]);
}
