// Advances chains on parallel machines, with a warp to each. See `evaluator/assignments/params.py`.

// Sorts the machines by falling load, stably, and returns how many are critical.
INLINE int rank_machines(const Loads& loads) {
  int critical = 0;
  for (int machine = lane(); machine < loads.shop.machines; machine += LANES) {
    int rank = 0;
    for (int other = 0; other < loads.shop.machines; other++)
      rank += loads.load[other] + (other < machine) > loads.load[machine];
    loads.ranking[rank] = machine;
    critical += loads.load[machine] == loads.makespan;
  }
  __syncwarp();
  return total(critical);
}

// A job of the machine, or -1 if it has none.
INLINE int choose_job(const Loads& loads, int machine, bool is_selective, Wide bits) {
  const unsigned* words = loads.members_of(machine);
  int count = 0, chosen = loads.shop.jobs;
  Wide worst = -NO_VALUE;
  for (int word = lane(); word < loads.words; word += LANES)
    for (unsigned rest = words[word]; rest; rest &= rest - 1, count++) {
      const int job = 32 * word + lowest_bit(rest);
      const Wide time = loads.time(job, machine), *fastest = loads.shop.two_fastest + job;
      const Wide regret = time - fastest[time == *fastest ? loads.shop.jobs : 0];
      if (regret > worst) chosen = job, worst = regret;
    }
  count = total(count);
  if (count == 0) return -1;
  if (is_selective) return least(-worst == least(-worst) ? chosen : loads.shop.jobs);
  int wanted = below(bits, count), word = 0;
  while (wanted >= __popc(words[word])) wanted -= __popc(words[word++]);
  unsigned rest = words[word];
  while (wanted--) rest &= rest - 1;
  return 32 * word + lowest_bit(rest);
}

INLINE void change(Loads& loads, const Wide* params, Stream& stream) {
  const Wide machines = loads.shop.machines, remove = params[DESCENTSETTING_REMOVE],
             no_limit = loads.shop.horizon + 1;
  const bool is_selective = params[DESCENTSETTING_IS_SELECTIVE];
  Wide critical = rank_machines(loads);
  const Wide share = critical * 100 + (machines - critical) * params[DESCENTSETTING_BIAS];
  Wide from_critical = (remove * share + 50 * machines) / (100 * machines);
  if (!is_selective) critical = 1, from_critical = (remove + 1) / 2;
  const Wide others = machines - critical;
  int removed = 0;
  for (int count = 0; count < remove; count++) {
    const Wide bits = stream.draw();
    Wide rank = critical;
    if (count < from_critical || others == 0) {
      rank = below(bits, critical);
    } else if (is_selective) {  // the k-th of the others has k chances
      for (Wide chance = below(bits, others * (others + 1) / 2); chance > rank - critical; rank++)
        chance -= rank - critical + 1;
    } else {
      rank += below(bits, others);
    }
    const int machine = loads.ranking[rank],
              job = choose_job(loads, machine, is_selective, stream.draw());
    if (job < 0) continue;
    if (params[DESCENTSETTING_CHANGE] == CHANGE_GREEDY) {
      if (lane() == 0) loads.removed[removed] = job;
      removed++;
      loads.shift(job, machine, -1);
    } else {
      const int target = loads.earliest_end(
          job, params[DESCENTSETTING_CHANGE] == CHANGE_NO_SAME_PLACE ? machine : -1, no_limit);
      if (target >= 0) loads.move(job, target);
    }
  }
  for (int index = 0; index < removed; index++)
    loads.shift(loads.removed[index], loads.earliest_end(loads.removed[index], -1, no_limit), 1);
  loads.find_makespan();
}

// Gives one job its turn in the activity's pass. True if it moved.
INLINE bool visit(Loads& loads, int activity, int job) {
  const int own = loads.assignment[job];
  int target;
  if (activity == ACTIVITY_INTERCHANGE) {
    const int partner = find_partner(loads, job, own);
    target = partner < 0 ? -1 : loads.assignment[partner];
    if (partner >= 0) loads.move(partner, own);
  } else {
    const Wide limit = activity == ACTIVITY_INSERTION ? loads.load[own] : loads.makespan;
    target = loads.earliest_end(job, activity == ACTIVITY_VIRTUAL ? -1 : own, limit);
  }
  if (target < 0) return false;
  loads.move(job, target);
  loads.find_makespan();
  return true;
}

// Takes each listed chain toward `iterations`, for about `steps` times LANES turns of a job.
KERNEL(32)
advance_descents(Machines shop, Workspaces spaces, int* assignments, Wide* all_counters, int size,
                 const Wide* params, const int* listed, int listed_count, Wide iterations,
                 Wide steps) {
  steps *= LANES;
  const Wide number = listed[blockIdx.x];
  Wide* counters = all_counters + number * COUNTER_COUNT;
  int *assignment = assignments + number * ROW_COUNT * size,
      *best = assignment + Wide(ROW_BEST) * size;
  int activity = counters[COUNTER_PHASE], job = counters[COUNTER_CURSOR];
  bool moved = counters[COUNTER_LIFTED],
       swapped = counters[COUNTER_STOP];  // in this pass, and in this activity
  Wide iteration = counters[COUNTER_ITERATION];
  Wide idle_rounds = counters[COUNTER_FAILURES], last_value = counters[COUNTER_LENGTH];
  Wide round_value = counters[COUNTER_CURRENT_VALUE], best_value = counters[COUNTER_BEST_VALUE];
  Stream stream{mix(params[DESCENTSETTING_SEED], number), counters[COUNTER_DRAWS]};
  Loads loads(shop, spaces, assignment);
  loads.take_in();

  while (iteration < iterations && steps > 0) {
    if (activity == ACTIVITY_CHANGE) {
      copy_jobs(best, assignment, size);
      loads.take_in();
      change(loads, params, stream);
      activity = ACTIVITY_INSERTION, round_value = best_value + 1;
      steps -= params[DESCENTSETTING_REMOVE];
    }
    if (!params[DESCENTSETTING_SHAKES]) activity = larger(activity, ACTIVITY_INSERTION);
    for (bool is_stale = true; job < size && steps > 0; job++, steps--) {
      if (is_stale && activity == ACTIVITY_INTERCHANGE) update_rises(loads);
      moved |= is_stale = visit(loads, activity, job);
    }
    if (job < size) break;

    if (activity < ACTIVITY_INSERTION || (activity == ACTIVITY_INSERTION && !moved)) {
      activity++, swapped = false;
    } else if (moved) {
      swapped = true;
    } else if (swapped && (loads.makespan < last_value || idle_rounds < MOST_IDLE_ROUNDS)) {
      idle_rounds = loads.makespan < last_value ? 0 : idle_rounds + 1;
      activity = ACTIVITY_INSERTION, last_value = loads.makespan;
    } else if (params[DESCENTSETTING_SHAKES] && loads.makespan < round_value) {
      activity = ACTIVITY_NO_SAME_PLACE, round_value = loads.makespan, idle_rounds = last_value = 0;
    } else {
      activity = ACTIVITY_CHANGE, iteration++, idle_rounds = last_value = 0;
    }
    job = 0, moved = false;
    if (loads.makespan < best_value + (activity == ACTIVITY_CHANGE)) {
      best_value = loads.makespan;
      copy_jobs(assignment, best, size);
    }
  }
  __syncwarp();
  if (lane()) return;
  counters[COUNTER_PHASE] = activity, counters[COUNTER_CURSOR] = job;
  counters[COUNTER_LIFTED] = moved, counters[COUNTER_STOP] = swapped;
  counters[COUNTER_FAILURES] = idle_rounds, counters[COUNTER_LENGTH] = last_value;
  counters[COUNTER_DRAWS] = stream.draws, counters[COUNTER_ITERATION] = iteration;
  counters[COUNTER_CURRENT_VALUE] = round_value, counters[COUNTER_BEST_VALUE] = best_value;
}
