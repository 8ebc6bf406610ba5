// The machines' lists of one chain, and what a visit to one stage needs to know of them.
// A list is linked. Node j is job j, and node `jobs + machine` both heads and ends a machine's.

// The threads' workspaces, a row each: a thread follows links, so none reads beside another.
struct ListSpaces {
  int* links;     // [thread, stages + 4, node]
  Wide* numbers;  // [thread, cell]: the rows by job, and then the tallies
  int nodes;
  int cells;
};

// Rows of the tallies. The first two are a move's machines, the next what no machine of the stage
// accounts for, and then come the whole shop's. From MACHINE_ROWS on, each machine has one.
enum { THERE, HERE, PASSING, NOW, AFTER_THE_MOVE, MACHINE_ROWS };
constexpr Wide NO_PATH = -(1ll << 62);

struct Visit {
  Wide value;
  int movable;
};

struct Lists {
  const Stages& shop;
  const int jobs, nodes;
  int *preceding, *machine_of, *movable, *families, *links;
  // A job's leaving includes its wait. Each part of the cost has its own tails, and `dues` are the
  // deadlines as those of a span see them.
  Wide *arrivals, *leavings, *trial, *dues, *all_tails, *tallies;

  INLINE Lists(const Stages& shop, const ListSpaces& all, Wide thread)
      : shop(shop), jobs(shop.jobs), nodes(all.nodes) {
    preceding = all.links + thread * (shop.stages + 4) * nodes, machine_of = preceding + nodes;
    movable = machine_of + nodes, families = movable + nodes, links = families + nodes;
    arrivals = all.numbers + thread * all.cells, leavings = arrivals + jobs;
    trial = leavings + jobs, dues = trial + jobs, all_tails = dues + jobs;
    tallies = tails(shop.parts);
    for (int node = 0; node < nodes; node++)
      families[node] = node < jobs ? row_of(shop, 0, node)[FAMILY] : shop.families;
  }

  INLINE int* following(int stage) const { return links + Wide(stage) * nodes; }

  INLINE Wide* tails(int part) const { return all_tails + Wide(part) * jobs; }
  // A number for each part of the cost, going by the tails. A machine's work follows those.
  INLINE Wide* tally(int row) const { return tallies + row * (shop.parts + 1); }
  INLINE Wide value_of(int row) const {
    return mix_of(shop).value_of([&](int part) { return tally(row)[part]; });
  }
  // The setup between two nodes. The end of a list needs none.
  INLINE Wide setup(int machine, int before, int job) const {
    return job < jobs ? setup_of(shop, machine, families[before], families[job]) : 0;
  }

  INLINE void copy(const Wide* source, Wide* target) const {
    for (int job = 0; job < jobs; job++) target[job] = source[job];
  }

  INLINE void take_in(const int* solution, int size) const {
    for (int at = 0, stage = 0, machine = 0, last = jobs; at <= size; at++) {
      const int job = at < size ? solution[at] : jobs;
      following(stage)[last] = job == jobs ? jobs + machine : job, last = job;
      if (job < jobs) continue;
      last = jobs + ++machine;
      stage += machine == shop.edges[stage + 1];
    }
  }

  INLINE void write_out(int* solution, int size) const {
    for (int stage = 0, at = 0; stage < shop.stages; stage++)
      for (int machine = shop.edges[stage]; machine < shop.edges[stage + 1]; machine++) {
        const int* next = following(stage);
        for (int job = next[jobs + machine]; job < jobs; job = next[job]) solution[at++] = job;
        if (at < size) solution[at++] = jobs;
      }
  }

  // Calls `reach(job, end, its time and setup)` along a machine's list.
  template <class Reach>
  INLINE void walk(int stage, int machine, const Wide* from, Reach reach) const {
    const int* next = following(stage);
    Wide end = 0;
    for (int before = jobs + machine, job; (job = next[before]) < jobs; before = job) {
      const Wide change = setup(machine, before, job), time = time_of(shop, machine, job);
      end = step(end, change, from[job], time);
      reach(job, end, change + time);
    }
  }

  // Writes when each job leaves a machine.
  INLINE void run_list(int stage, int machine, const Wide* from, Wide* to) const {
    walk(stage, machine, from,
         [&](int job, Wide end, Wide) { to[job] = end + row_of(shop, stage, job)[WAIT]; });
  }

  INLINE Wide setups_on(int stage, int machine) const {
    const int* next = following(stage);
    Wide total = 0;
    for (int before = jobs + machine, job; (job = next[before]) < jobs; before = job)
      total += setup(machine, before, job);
    return less_ready_time(shop, machine, total);
  }

  // A part's value after a job that ends here, and then takes as long as its tail.
  INLINE Wide add_job(int part, int form, Wide value, int job, Wide end) const {
    Terms terms = terms_of(shop, part, job);
    if (form == FORM_LIMITED_SPAN) terms.due = dues[job];
    return add_cost(form, shop.horizon, value, end + tails(part)[job], terms);
  }

  // Writes a machine's tally in a row.
  INLINE void price_list(int stage, int machine, int row) const {
    for (int part = 0; part < shop.parts; part++) {
      const int form = mix_of(shop).form(part);
      Wide value = 0, work = 0;
      if (form == FORM_SETUPS) value = setups_on(stage, machine);
      else
        walk(stage, machine, arrivals, [&](int job, Wide end, Wide own) {
          value = add_job(part, form, value, job, end), work += own;
        });
      tally(row)[part] = value, tally(row)[shop.parts] = work;
    }
  }

  // Takes each job's arrival through some stages.
  INLINE void run_stages(int first, int stop, Wide* moments) const {
    for (int stage = first; stage < stop; stage++)
      for (int machine = shop.edges[stage]; machine < shop.edges[stage + 1]; machine++)
        run_list(stage, machine, moments, moments);
  }

  // The value of the completions in `trial`, with the setups of a row of tallies.
  INLINE Wide exact_value(int row) const {
    return mix_of(shop).value_of([&](int part) {
      const int form = mix_of(shop).form(part);
      Wide value = 0;
      for (int job = 0; job < jobs && form != FORM_SETUPS; job++)
        value = add_cost(form, shop.horizon, value, trial[job], terms_of(shop, part, job));
      return form == FORM_SETUPS ? tally(row)[part] : value;
    });
  }

  INLINE void link_backward(int stage, int machine) const {
    int node = jobs + machine;
    do {
      const int job = following(stage)[node];
      preceding[job] = node, machine_of[job] = machine, node = job;
    } while (node < jobs);
  }

  // Adds to each job's tail the longest path from its end at the visited stage. Gives the longest
  // from a later machine's start.
  INLINE Wide lengthen_tails(int visited, Wide* tails) const {
    Wide longest = 0;
    for (int stage = shop.stages - 1; stage > visited; stage--)
      for (int machine = shop.edges[stage]; machine < shop.edges[stage + 1]; machine++) {
        link_backward(stage, machine);
        Wide onward = NO_PATH;
        for (int job = preceding[jobs + machine]; job < jobs; job = preceding[job]) {
          const Wide own = tails[job] + row_of(shop, stage, job)[WAIT];
          tails[job] = larger(onward, own) + time_of(shop, machine, job);
          onward = tails[job] + setup(machine, preceding[job], job);
        }
        longest = larger(longest, onward);
      }
    for (int job = 0; job < jobs; job++) tails[job] += row_of(shop, visited, job)[WAIT];
    return longest;
  }

  // Writes a part's tails, and gives what the other stages add to it whatever this one does.
  INLINE Wide find_tails(int stage, int part) const {
    const int form = mix_of(shop).form(part);
    Wide *own = tails(part), total = 0;
    if (form == FORM_SETUPS) {
      for (int other = 0; other < shop.stages; other++)
        for (int machine = shop.edges[other]; machine < shop.edges[other + 1]; machine++)
          if (other != stage) total += setups_on(other, machine);
      return total;
    }
    for (int job = 0; job < jobs; job++)
      own[job] = form >= FORM_SUM ? trial[job] - leavings[job] + row_of(shop, stage, job)[WAIT] : 0;
    if (form < FORM_SUM) total = lengthen_tails(stage, own);
    if (form != FORM_LIMITED_SPAN) return total;
    // From minus its deadline, a job's path is the most by which some job misses its own.
    for (int job = 0; job < jobs; job++) dues[job] = -terms_of(shop, part, job).due;
    const Wide overrun = lengthen_tails(stage, dues);
    for (int job = 0; job < jobs; job++) dues[job] = own[job] - dues[job];
    return overrun ? shop.horizon + overrun : total;
  }

  // Readies a stage for moves.
  INLINE Visit visit(int stage) const {
    for (int job = 0; job < jobs; job++) arrivals[job] = shop.releases[job];
    run_stages(0, stage, arrivals);
    copy(arrivals, leavings);
    run_stages(stage, stage + 1, leavings);
    copy(leavings, trial);
    run_stages(stage + 1, shop.stages, trial);
    for (int part = 0; part < shop.parts; part++) tally(PASSING)[part] = find_tails(stage, part);
    int count = 0;
    for (int job = 0; job < jobs; job++) {
      machine_of[job] = -1;
      if (choices_of(shop, stage, job)[0]) movable[count++] = job;
    }
    for (int machine = shop.edges[stage]; machine < shop.edges[stage + 1]; machine++)
      link_backward(stage, machine), price_list(stage, machine, MACHINE_ROWS + machine);
    for (int part = 0; part < shop.parts; part++) {
      const int form = mix_of(shop).form(part);
      Wide value = tally(PASSING)[part];
      for (int job = 0; job < jobs && form != FORM_SETUPS; job++)
        if (machine_of[job] < 0) value = add_job(part, form, value, job, arrivals[job]);
      tally(PASSING)[part] = value;
      for (int machine = shop.edges[stage]; machine < shop.edges[stage + 1]; machine++)
        value = joined(form, value, tally(MACHINE_ROWS + machine)[part]);
      tally(NOW)[part] = value;
    }
    return {exact_value(NOW), count};
  }
};
