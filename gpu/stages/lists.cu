// The machines' lists of one chain, and what a visit to one stage knows of them. A warp keeps them.
// `evaluator/stages/list_params.py` has the words, and the layout of the columns.
//
// Every lane holds the same facts and takes the same branches. Along a list, a lane reads and
// writes one column, and shuffles bring each column's numbers to the whole warp in turn.

// A workspace for each block of the grid.
struct ListSpaces {
  Time* cells;    // [block]: the columns, three moments by job, and the leavings
  Wide* numbers;  // [block, part]: the tallies so far by column, those by lane, and the passing one
  int* indices;   // [block]: the heads, the lifted jobs, and each job's column at each stage
  int columns;
};

constexpr int MOMENT_ROWS = 3;

// A step among closed spans has loops of its own, so nothing would overlap.
#if HAS_HOURS
#define UNROLL_STEPS _Pragma("unroll 1")
#else
#define UNROLL_STEPS _Pragma("unroll")
#endif

// The columns whose loads overlap. On sm_120, 16 of them would spill.
#if __CUDA_ARCH__ >= 1200
constexpr int LONG_TILE = HAS_HOURS ? 2 : 8;
#else
constexpr int LONG_TILE = HAS_HOURS ? 2 : 16;
#endif

struct Lists {
  const Stages& shop;
  const int jobs, machines, columns;
  Time *table, *arrivals, *latest_leavings, *completions;
  Time* leavings;  // [job, lane]: after each lane's move. The blank job's are never read.
  Wide* numbers;
  int *heads, *lifted;  // after the heads come the last list's stop and the spare list's head
  int* column_of;       // [stage, job]. Only a visit to all the stages keeps this.
  int stage = 0;
  // The makespan to reach, and the overshoot that no machine of the visited stage accounts for.
  Time cap = 0, elsewhere = 0;
  Wide all_setups = 0;
  int all_changes = 0;

  INLINE Lists(const Stages& shop, const ListSpaces& all)
      : shop(shop), jobs(shop.jobs), machines(shop.edges[shop.stages]), columns(all.columns) {
    const Wide block = blockIdx.x;
    table =
        all.cells + block * (COLUMN_COUNT * Wide(columns) + (MOMENT_ROWS + LANES) * (jobs + 1ll));
    leavings = table + COLUMN_COUNT * columns + lane();
    arrivals = table + COLUMN_COUNT * columns + LANES * (jobs + 1);
    latest_leavings = arrivals + jobs, completions = latest_leavings + jobs;
    numbers = all.numbers + block * shop.parts * (columns + LANES + 1);
    heads = all.indices + block * (machines + 2 + (1ll + shop.stages) * jobs);
    lifted = heads + machines + 2, column_of = lifted + jobs;
  }

  INLINE Time& at(int row, int column) const { return table[row * columns + column]; }
  INLINE Time& leaving(int job) const { return leavings[job * LANES]; }
  // The tally of a list's jobs up to a column, at the last stage.
  INLINE Wide* so_far(int part) const { return numbers + part * (columns + LANES + 1); }
  INLINE Wide& tally(int part) const { return so_far(part)[columns + lane()]; }
  // The tally of the jobs that skip that stage.
  INLINE Wide& passing(int part) const { return so_far(part)[columns + LANES]; }
  INLINE bool is_span() const { return shop.form < FORM_SUM; }
  INLINE bool is_last_stage() const { return stage + 1 == shop.stages; }
  // The column after a list's fixed jobs.
  INLINE int first_free(int machine, int head) const {
    return head + 1 + shop.fixed_edges[machine + 1] - shop.fixed_edges[machine];
  }
  INLINE Time overshoot_of(int machine) const {
    return at(COLUMN_OVERSHOOT, heads[machine + 1] - 1);
  }

  // 1 if it is a change that one column's job follows another's on a machine.
  INLINE int change_between(int machine, int before, int after) const {
    return change(shop, machine, at(COLUMN_JOB, before), at(COLUMN_JOB, after));
  }

  // Fills in what follows from the jobs of some columns of one list. Gives this lane's setups.
  INLINE Wide describe(int of_stage, int machine, int first, int stop) const {
    Wide setups = 0;
    for (int column = first + lane(); column < stop; column += LANES) {
      const int job = at(COLUMN_JOB, column), before = at(COLUMN_JOB, column - 1);
      const Time* row = row_of(shop, of_stage, job);
      const Time family = row[FAMILY], wait = row[WAIT], time = time_of(shop, machine, job);
      const int last = before == jobs ? shop.families : row_of(shop, of_stage, before)[FAMILY];
      setups += at(COLUMN_SETUP, column) = setup_of(shop, machine, last, family);
      at(COLUMN_MACHINE, column) = machine, at(COLUMN_FAMILY, column) = family;
      at(COLUMN_TIME, column) = time, at(COLUMN_WAIT, column) = wait;
    }
    __syncwarp();
    return setups;
  }

  INLINE void take_in(const int* solution, int size) {
    for (int first = 0, found = 0; first < size + 2; first += LANES) {
      const int column = first + lane();
      const int job = column && column <= size ? solution[column - 1] : jobs;
      const bool is_head = job == jobs && column < size + 2;
      const unsigned separators = lanes_where(is_head);
      if (column < size + 2) at(COLUMN_JOB, column) = job;
      if (is_head) {
        at(COLUMN_FAMILY, column) = shop.families;
        at(COLUMN_SETUP, column) = at(COLUMN_END, column) = 0;
        heads[found + __popc(separators & ((1u << lane()) - 1))] = column;
      }
      found += __popc(separators);
    }
    if (lane() == 0) heads[machines + 1] = size + 2;
    __syncwarp();
    Wide setups = 0, ready = 0;  // which a first setup has in it
    for (int machine = 0, own = 0; machine < machines; machine++) {
      own += machine == shop.edges[own + 1];
      setups += describe(own, machine, heads[machine] + 1, heads[machine + 1]);
      if (heads[machine] + 1 < heads[machine + 1]) ready += shop.ready[machine];
    }
    all_setups = total(setups) - ready;
    Wide changes = 0;
    for (int column = 1 + lane(); column <= size && COUNTS_CHANGES; column += LANES)
      if (at(COLUMN_JOB, column) != jobs)
        changes += change_between(at(COLUMN_MACHINE, column), column - 1, column);
    if (COUNTS_CHANGES) all_changes = total(changes);
  }

  INLINE void write_out(int* solution, int size) const {
    for (int position = lane(); position < size; position += LANES)
      solution[position] = at(COLUMN_JOB, position + 1);
    __syncwarp();
  }

  // Calls `keep(is_live, column, job, end)` on every lane, for each `LANES` columns of a list.
  template <class Keep>
  INLINE void run_forward(int machine, int first, int stop, const Time* moments, Keep keep) const {
    for (Time end = at(COLUMN_END, first - 1); first < stop; first += LANES) {
      const bool is_live = first + lane() < stop;
      const int column = is_live ? first + lane() : first, job = at(COLUMN_JOB, column);
      const Time setup = at(COLUMN_SETUP, column), time = at(COLUMN_TIME, column);
      const Time arrival = is_live ? moments[job] : 0;
      Time own = 0;
      for (int tile = 0; tile < smaller(LANES, stop - first); tile += TILE)
        UNROLL_STEPS for (int turn = tile; turn < tile + TILE; turn++) {
          const Time next = step(shop, machine, end, from_lane(setup, turn),
                                 from_lane(arrival, turn), from_lane(time, turn));
          if (first + turn < stop) end = next;
          if (turn == lane()) own = end;
        }
      keep(is_live, column, job, own);
    }
    __syncwarp();
  }

  // The same from `last` back to a head, with latest starts. Gives when the machine must be free.
  template <class Keep>
  INLINE Time run_backward(int machine, int last, int head, Time free_by, Keep keep) const {
    for (; last > head; last -= LANES) {
      const bool is_live = last - lane() > head;
      const int column = is_live ? last - lane() : last, job = at(COLUMN_JOB, column);
      const Time setup = at(COLUMN_SETUP, column), time = at(COLUMN_TIME, column);
      const Time end_by = is_live ? latest_leavings[job] - at(COLUMN_WAIT, column) : 0;
      Time own = 0;
      for (int tile = 0; tile < smaller(LANES, last - head); tile += TILE)
        UNROLL_STEPS for (int turn = tile; turn < tile + TILE; turn++) {
          const Time start_by =
              latest_start(shop, machine, smaller(free_by, from_lane(end_by, turn)),
                           from_lane(time, turn), false);
          const Time before = latest_start(shop, machine, start_by, from_lane(setup, turn), true);
          if (last - turn > head) free_by = before;
          if (turn == lane()) own = start_by;
        }
      keep(is_live, column, job, own);
    }
    __syncwarp();
    return free_by;
  }

  // Writes the ends at the stages before `stop`, and when each job is then free to go on.
  INLINE void run_stages(int stop, Time* moments) const {
    __syncwarp();
    for (int job = lane(); job < jobs; job += LANES) moments[job] = shop.releases[job];
    __syncwarp();
    for (int machine = 0; machine < shop.edges[stop]; machine++)
      run_forward(machine, heads[machine] + 1, heads[machine + 1], moments,
                  [&](bool is_live, int column, int job, Time end) {
                    if (is_live)
                      at(COLUMN_END, column) = end, moments[job] = end + at(COLUMN_WAIT, column);
                  });
  }

  // Works out the value of a makespan, which the visits do not keep.
  INLINE Wide span_value() const {
    run_stages(shop.stages, completions);
    Wide value = 0;
    for (int job = lane(); job < jobs; job += LANES)
      value = add_cost(shop.form, shop.horizon, value, completions[job], terms_of(shop, 0, job));
    return greatest(value);
  }

  // Works back from a value to reach. Past the horizon, it allows so much past each deadline.
  INLINE void find_latest_leavings(Wide target) {
    const Wide overrun = larger<Wide>(0, target - shop.horizon);
    cap = smaller(target, shop.horizon), elsewhere = -cap;
    for (int job = lane(); job < jobs; job += LANES)
      latest_leavings[job] =
          larger<Wide>(-1, smaller<Wide>(cap, terms_of(shop, 0, job).due + overrun));
    __syncwarp();
    for (int machine = machines - 1; machine >= shop.edges[stage + 1]; machine--) {
      const Time free_by = run_backward(machine, heads[machine + 1] - 1, heads[machine], cap,
                                        [&](bool is_live, int, int job, Time start_by) {
                                          if (is_live) latest_leavings[job] = start_by;
                                        });
      elsewhere = larger<Time>(elsewhere, -free_by);
    }
  }

  // Brings a list up to date, whose columns from `first` to just before `after` have new jobs.
  INLINE void mend(int machine, int head, int stop, int first, int after) const {
    const int last = smaller(after, stop - 1);  // the next job has a new setup
    __syncwarp();
    if (lane() == 0) {
      at(COLUMN_OVERSHOOT, head) = at(COLUMN_OVERSHOOT_AHEAD, stop) = -cap;
      at(COLUMN_START_BY, stop) = cap;
      for (int part = 0; part < shop.parts; part++) so_far(part)[head] = 0;
    }
    describe(stage, machine, first, last + 1);
    Time overshoot = at(COLUMN_OVERSHOOT, first - 1);
    // Gives each lane the most so far, which goes on to the next columns.
    const auto raised = [&](bool is_live, Time own) {
      own = larger(overshoot, running_maximum(is_live ? own : overshoot));
      overshoot = from_lane(own, LANES - 1);
      return own;
    };
    run_forward(machine, first, stop, arrivals, [&](bool is_live, int column, int job, Time end) {
      if (is_live) at(COLUMN_END, column) = end;
      if (!is_span()) return;
      const Time own = raised(is_live, end + at(COLUMN_WAIT, column) - latest_leavings[job]);
      if (is_live) at(COLUMN_OVERSHOOT, column) = own;
    });
    if (!is_span()) return is_last_stage() ? mend_tallies(first, stop) : void();
    if (HAS_HOURS) return;  // only walking a list prices a move there
    overshoot = at(COLUMN_OVERSHOOT_AHEAD, last + 1);
    const Time free_by = at(COLUMN_START_BY, last + 1) - at(COLUMN_SETUP, last + 1);
    run_backward(
        machine, last, head, free_by, [&](bool is_live, int column, int job, Time start_by) {
          const Time own = raised(is_live, arrivals[job] - start_by);
          if (is_live)
            at(COLUMN_START_BY, column) = start_by, at(COLUMN_OVERSHOOT_AHEAD, column) = own;
        });
  }

  INLINE void mend_tallies(int first, int stop) const {
    for (int part = 0; part < shop.parts; part++) {
      const int form = mix_of(shop).form(part);
      Wide value = so_far(part)[first - 1];
      for (int column = first + lane(); column - lane() < stop && form < FORM_SETUPS;
           column += LANES) {
        Wide own = 0;
        if (column < stop)
          own = add_cost(form, shop.horizon, 0, at(COLUMN_END, column),
                         terms_of(shop, part, at(COLUMN_JOB, column)));
        own = joined(form, value, form >= FORM_SUM ? running_sum(own) : running_maximum(own));
        if (column < stop) so_far(part)[column] = own;
        value = from_lane(own, LANES - 1);
      }
    }
    __syncwarp();
  }

  // Adds the costs of some jobs to a value, by this lane's leavings.
  template <class JobAt>
  INLINE Wide add_jobs(int part, int form, Wide value, int first, int stop, JobAt job_at) const {
    const auto added = [&](int known_form, int index) {
      const int job = job_at(index);
      return add_cost(known_form, shop.horizon, 0, leaving(job), terms_of(shop, part, job));
    };
    // With no branch on the form, the commonest one's loads overlap.
    for (; form == FORM_SUM && first + LONG_TILE <= stop; first += LONG_TILE)
      _Pragma("unroll") for (int turn = 0; turn < LONG_TILE; turn++) value +=
          added(FORM_SUM, first + turn);
    for (; first < stop; first++) value = joined(form, value, added(form, first));
    return value;
  }

  // Readies a stage for moves.
  INLINE void visit(int next_stage, Wide target) {
    stage = next_stage;
    run_stages(stage, arrivals);
    if (is_span()) find_latest_leavings(target);
    for (int machine = shop.edges[stage]; machine < shop.edges[stage + 1]; machine++)
      mend(machine, heads[machine], heads[machine + 1], heads[machine] + 1, heads[machine + 1]);
    for (int part = 0; part < shop.parts; part++) {
      const int form = mix_of(shop).form(part);
      Wide value = 0;
      for (int job = lane(); job < jobs; job += LANES) {
        if (visits(shop, stage, job)) continue;
        if (is_span()) elsewhere = larger<Time>(elsewhere, arrivals[job] - latest_leavings[job]);
        else if (form < FORM_SETUPS)
          value = add_cost(form, shop.horizon, value, arrivals[job], terms_of(shop, part, job));
      }
      value = form >= FORM_SUM ? total(value) : greatest(value);
      if (lane() == 0) passing(part) = value;
    }
    elsewhere = greatest(elsewhere);
    __syncwarp();
  }

  // Whether a makespan has beaten the chain's best.
  INLINE bool meets_target() const {
    bool misses = elsewhere > 0;
    for (int machine = shop.edges[stage] + lane(); machine < shop.edges[stage + 1];
         machine += LANES)
      misses |= overshoot_of(machine) > 0;
    return !lanes_where(misses);
  }
};
