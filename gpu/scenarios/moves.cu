// Draws a move, and makes it in `trial`, which is a copy of `solution` until then. Every thread of
// the block draws the same move, and writes its share of it.

// On lines the machine is 0.
struct Stretch {
  int first, stop, machine;
};

struct Mover {
  const Uncertain& shop;
  const int* solution;
  int* trial;
  int size;
  const Wide* settings;
  Wide bits;

  // Whether a stretch may go to a machine, and another take its place.
  INLINE bool may_go(Stretch stretch, int target) const {
    const auto [first, stop, home] = stretch;
    if (first == stop && first < size && solution[first] != shop.jobs)
      return may_move(shop, solution[first], home);  // or it is fixed, and stays first
    for (int position = first; position < stop; position++)
      if (!may_move(shop, solution[position], home) || !may_move(shop, solution[position], target))
        return false;
    return true;
  }

  // Lets two stretches change places, if they may and that changes something.
  INLINE bool exchange(Stretch given, Stretch second) const {
    const Stretch one = second.first < given.first ? second : given;
    const Stretch other = second.first < given.first ? given : second;
    const int between = other.first - one.stop, length = other.stop - other.first;
    const bool is_move = one.first == one.stop || length == 0;
    if (between < is_move || other.stop > size) return false;
    if (!may_go(one, other.machine) || !may_go(other, one.machine)) return false;
    for (int at = threadIdx.x; at < other.stop - one.first; at += blockDim.x) {
      int source = other.first + at;
      if (at >= length) source = one.stop + at - length;
      if (at >= length + between) source = one.first + at - length - between;
      trial[one.first + at] = solution[source];
    }
    return true;
  }

  // Draws the stop of a stretch. A run of one family is taken whole.
  INLINE int run_from(int first) const {
    int stop = first + 1;
    if (drawn(bits, CHOICE_RUN) >= settings[SCENARIOSETTING_RUNS]) return stop;
    const bool takes_any = drawn(bits, CHOICE_ANY_FAMILY) || shop.family_count == 1;
    const int limit = takes_any ? smaller(size, first + 2 + drawn(bits, CHOICE_RUN_LENGTH)) : size;
    while (stop < limit && solution[stop] != shop.jobs &&
           (takes_any || shop.families[solution[stop]] == shop.families[solution[first]]))
      stop++;
    return stop;
  }

  INLINE Wide distance() const {
    const Wide doublings = drawn(bits, CHOICE_DOUBLINGS) * settings[SCENARIOSETTING_DOUBLINGS] >> 8;
    return drawn(bits, CHOICE_DISTANCE) * (settings[SCENARIOSETTING_NEARBY] << doublings) >> 12;
  }

  INLINE bool swaps() const { return drawn(bits, CHOICE_KIND) < settings[SCENARIOSETTING_SWAPS]; }

  // Gives the stop of the positions that changed, from the cursor on, or 0 if none did.
  INLINE int move_on_lines(int cursor) const {
    const bool is_backward = drawn(bits, CHOICE_BACKWARD);
    const int middle = swaps() || !is_backward ? run_from(cursor) : cursor;
    const int first = middle + distance() + !swaps();
    const int stop = swaps() || is_backward ? run_from(first) : first;
    return exchange({cursor, middle, 0}, {first, stop, 0}) ? stop : 0;
  }

  // Takes the fastest of some draws, or `home` if the job can use none of them.
  INLINE int draw_machine(int job, int home) const {
    const int* edges = shop.edges + shop.stage_of[home];
    const Time* times = shop.own_times + Wide(job) * shop.machines;
    const int draws = 1 + (drawn(bits, CHOICE_DRAWS) * settings[SCENARIOSETTING_BIAS] >> 8);
    int chosen = -1;
    for (int turn = 0; turn < draws; turn++) {
      const int machine = edges[0] + below(mix(bits, 2 + turn), edges[1] - edges[0]);
      if (may_move(shop, job, machine) && (chosen < 0 || times[machine] < times[chosen]))
        chosen = machine;
    }
    return chosen < 0 ? home : chosen;
  }

  // Swaps two jobs at every stage that allows it. With no partner, shifts one along its lists.
  INLINE bool move_everywhere(const Places& places, int job, int partner, Wide shift) const {
    bool has_changed = false;
    for (int stage = 0; stage < shop.stages; stage++) {
      const int* of_jobs = places.of_jobs + stage * shop.jobs;
      const int own = of_jobs[job];
      if (own < 0 || (partner >= 0 && of_jobs[partner] < 0)) continue;
      const int home = places.machine_at[own];
      const int first = partner < 0 ? places.at(home, places.moments[own] + shift) : of_jobs[partner];
      const int machine = partner < 0 ? home : places.machine_at[first];
      has_changed |= exchange({own, own + 1, home}, {first, first + (partner >= 0), machine});
    }
    return has_changed;
  }

  // Says whether anything changed.
  INLINE bool move_on_stages(const Places& places) const {
    const int own = below(mix(bits, 1), size), job = solution[own], home = places.machine_at[own];
    if (job == shop.jobs) return false;
    const int machine = draw_machine(job, home), list_stop = places.list_starts[machine + 1] - 1;
    const Wide shift = drawn(bits, CHOICE_BACKWARD) ? -distance() : distance();
    const int first = places.at(machine, places.moments[own] + shift);
    if (swaps() && first == list_stop) return false;
    if (drawn(bits, CHOICE_EVERYWHERE) < settings[SCENARIOSETTING_EVERYWHERE])
      return move_everywhere(places, job, swaps() ? solution[first] : -1, shift);
    int own_stop = run_from(own), stop = first;
    const Wide with_list_ends = settings[SCENARIOSETTING_SWAPS] + settings[SCENARIOSETTING_LIST_ENDS];
    if (swaps()) stop = run_from(first);
    else if (drawn(bits, CHOICE_KIND) < with_list_ends && machine != home)
      own_stop = places.list_starts[home + 1] - 1, stop = list_stop;
    return exchange({own, own_stop, home}, {first, stop, machine});
  }
};
