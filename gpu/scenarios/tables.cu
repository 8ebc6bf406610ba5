// A shop whose times vary, as kernels take it. `evaluator/scenarios/tables.py` has the layouts.
// Here MACHINES is a line's length, IS_SPAN says that it has tails, and HAS_RULES that the shop has
// setups or waits. A chain has a CUDA block to itself, and a scenario has a thread.

constexpr int MOST_THREADS = 256;

struct Uncertain {
  const Time* own_times;
  const Time* setups;
  const Time* waits;
  const Time* releases;
  const Wide* ready;
  const int* families;
  const int* may_move;
  const int* edges;
  const int* stage_of;
  const int* all_jobs;
  const Wide* deadlines;
  const Wide* terms;
  const Wide* mix;
  const Time* spans;  // from here to `bucket_count`: see `step.cu`
  const int* buckets;
  const Time* fits;
  const Time* free_from;
  int bucket_bits;
  int bucket_count;
  Wide horizon;
  int jobs;
  int machines;
  int is_line;
  int blocking;
  int no_wait;
  int has_deadlines;
  int counts_setups;
  int parts;
  int mix_rows;
  int stages;
  int family_count;
};

// The chains' workspaces. Each table begins with an axis of chains. Those with a `scenario` are cut
// into blocks as the times are, so that a warp reads straight on.
struct ScenarioSpaces {
  Time* ends;          // [job, thread]
  Time* fronts;        // [machine, thread], on the general path
  Time* heads;         // [machine, scenario]: the fronts at the cursor
  Wide* head_tallies;  // [part, scenario]: of the jobs before it
  Time* tails;         // [position, machine, scenario]; a last machine for the release dates
  Wide* tried;         // [scenario]: the values after a move
  Wide* moments;       // [position]: when that operation ends on the shop's own times
  int* machine_at;     // [position]
  int* list_starts;    // [machine]
  int* places;         // [stage, job]: its position, or -1
  int blocks;
};

// One scenario's column in a table [block, row, lane].
template <class T>
INLINE Strided<T> column_of(T* table, Wide rows, Wide block) {
  return {table + block * rows * LANES + lane(), LANES};
}

template <class T>
INLINE Strided<T> from_row(Strided<T> column, Wide row) {
  return {&column[row], column.stride};
}

INLINE const Time* setups_between(const Uncertain& shop, int before, int job) {
  const Wide pair = Wide(shop.families[before]) * shop.family_count + shop.families[job];
  return shop.setups + pair * shop.machines;
}

// A setup or a wait.
INLINE Time delay(const Time* row, Wide index) { return HAS_RULES ? row[index] : 0; }

INLINE bool may_move(const Uncertain& shop, int job, int machine) {
  return shop.may_move[Wide(job) * shop.machines + machine];
}
