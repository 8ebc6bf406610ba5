// The machines' lists of one chain, and what a visit to one stage needs to know of them.
// A list is linked. Node j is job j, and node `jobs + machine` both heads and ends a machine's.

// The threads' workspaces, a row each: a thread follows links, so none reads beside another.
struct ListSpaces {
  int* links;     // [thread, stages + 4, node]
  Wide* numbers;  // [thread, 4 rows by job and 2 by machine]
  int nodes;
};

// A machine's value with the tails, and its times and setups.
struct Tally {
  Wide path, work;
};

struct Visit {
  Wide value, passing;  // the second is the longest path that skips the stage
  int movable;
};

struct Lists {
  const Stages& shop;
  const int jobs, nodes;
  int *preceding, *machine_of, *movable, *families, *links;
  Wide *arrivals, *leavings, *tails, *trial;  // a job's leaving includes its wait
  Tally* tallies;

  INLINE Lists(const Stages& shop, const ListSpaces& all, Wide thread)
      : shop(shop), jobs(shop.jobs), nodes(all.nodes) {
    preceding = all.links + thread * (shop.stages + 4) * nodes, machine_of = preceding + nodes;
    movable = machine_of + nodes, families = movable + nodes, links = families + nodes;
    arrivals = all.numbers + thread * 2 * (jobs + nodes), leavings = arrivals + jobs;
    tails = leavings + jobs, trial = tails + jobs;
    tallies = reinterpret_cast<Tally*>(trial + jobs);
    for (int node = 0; node < nodes; node++)
      families[node] = node < jobs ? step_of(shop, 0, node)[FAMILY] : shop.families;
  }

  INLINE int* following(int stage) const { return links + Wide(stage) * nodes; }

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
      end = larger(end + change, from[job]) + time;
      reach(job, end, change + time);
    }
  }

  // Writes when each job leaves a machine.
  INLINE void run_list(int stage, int machine, const Wide* from, Wide* to) const {
    walk(stage, machine, from,
         [&](int job, Wide end, Wide) { to[job] = end + step_of(shop, stage, job)[WAIT]; });
  }

  INLINE Tally price_list(int stage, int machine) const {
    Tally tally{0, 0};
    walk(stage, machine, arrivals, [&](int job, Wide end, Wide work) {
      tally = {add_cost(shop, tally.path, end + tails[job], job), tally.work + work};
    });
    return tally;
  }

  // Takes each job's arrival through some stages.
  INLINE void run_stages(int first, int stop, Wide* moments) const {
    for (int stage = first; stage < stop; stage++)
      for (int machine = shop.edges[stage]; machine < shop.edges[stage + 1]; machine++)
        run_list(stage, machine, moments, moments);
  }

  // Takes the leavings in `trial` through the later stages, and gives the value.
  INLINE Wide value_onward(int stage) const {
    run_stages(stage + 1, shop.stages, trial);
    Wide value = 0;
    for (int job = 0; job < jobs; job++) value = add_cost(shop, value, trial[job], job);
    return value;
  }

  INLINE void link_backward(int stage, int machine) const {
    int node = jobs + machine;
    do {
      const int job = following(stage)[node];
      preceding[job] = node, machine_of[job] = machine, node = job;
    } while (node < jobs);
  }

  // Writes the longest path from each job's leaving, and gives that from a later machine's start.
  INLINE Wide find_longest_tails(int visited) const {
    Wide longest = 0;
    for (int job = 0; job < jobs; job++) tails[job] = 0;
    for (int stage = shop.stages - 1; stage > visited; stage--)
      for (int machine = shop.edges[stage]; machine < shop.edges[stage + 1]; machine++) {
        link_backward(stage, machine);
        Wide onward = 0;
        for (int job = preceding[jobs + machine]; job < jobs; job = preceding[job]) {
          const Wide own = tails[job] + step_of(shop, stage, job)[WAIT];
          tails[job] = larger(onward, own) + time_of(shop, machine, job);
          onward = tails[job] + setup(machine, preceding[job], job);
        }
        longest = larger(longest, onward);
      }
    return longest;
  }

  // Readies a stage for moves.
  INLINE Visit visit(int stage) const {
    for (int job = 0; job < jobs; job++) arrivals[job] = shop.releases[job];
    run_stages(0, stage, arrivals);
    copy(arrivals, leavings);
    run_stages(stage, stage + 1, leavings);
    copy(leavings, trial);
    Visit found{value_onward(stage), 0, 0};
    if (shop.is_span) found.passing = find_longest_tails(stage);
    for (int job = 0; job < jobs; job++) {
      if (!shop.is_span) tails[job] = trial[job] - leavings[job];
      tails[job] += step_of(shop, stage, job)[WAIT], machine_of[job] = -1;
      if (choices_of(shop, stage, job)[0]) movable[found.movable++] = job;
    }
    for (int machine = shop.edges[stage]; machine < shop.edges[stage + 1]; machine++)
      link_backward(stage, machine), tallies[machine] = price_list(stage, machine);
    for (int job = 0; job < jobs; job++)
      if (machine_of[job] < 0) found.passing = larger(found.passing, arrivals[job] + tails[job]);
    return found;
  }
};
