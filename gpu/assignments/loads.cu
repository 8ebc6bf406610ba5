// One assignment's loads and members, kept by one warp with a lane for each machine.

struct Machines {
  const Time* times;  // [job, machine]; above the horizon where the job cannot run
  const Wide* two_fastest;
  Wide horizon;
  int jobs;
  int machines;
};

// A workspace for each block of the grid.
struct Workspaces {
  Wide* numbers;      // [block]: three rows by machine, the least rises, and a row by job
  unsigned* members;  // [block, machine, word]: a bit a job
  int* lists;         // [block]: the machines' ranking, then the removed jobs
};

// Lane 0 makes every change, between barriers. `clock` counts them.
struct Loads {
  const Machines& shop;
  int* assignment;
  int words;
  Wide *load, *changed_at, *rises_at, *least_rise, *checked_at;
  unsigned* members;
  int *ranking, *removed;
  Wide clock, makespan;

  INLINE Loads(const Machines& shop, const Workspaces& all, int* assignment)
      : shop(shop), assignment(assignment), words((shop.jobs + 31) / 32), clock(0), makespan(0) {
    const Wide block = blockIdx.x, machines = shop.machines;
    load = all.numbers + block * (machines * (machines + 3) + shop.jobs);
    changed_at = load + machines, rises_at = changed_at + machines,
    least_rise = rises_at + machines;
    checked_at = least_rise + machines * machines;
    members = all.members + block * machines * words;
    ranking = all.lists + block * (machines + shop.jobs), removed = ranking + machines;
  }

  INLINE Wide time(int job, int machine) const {
    return shop.times[Wide(job) * shop.machines + machine];
  }
  INLINE unsigned* members_of(int machine) const { return members + Wide(machine) * words; }

  // Adds a job to a machine (1), or takes it off (-1).
  INLINE void shift(int job, int machine, int sign) {
    clock++;
    __syncwarp();
    if (lane() == 0) {
      load[machine] += sign * time(job, machine), changed_at[machine] = clock;
      members_of(machine)[job / 32] ^= 1u << job % 32;
      assignment[job] = machine;
    }
    __syncwarp();
  }

  INLINE void move(int job, int machine) {
    shift(job, assignment[job], -1);
    shift(job, machine, 1);
  }

  INLINE void find_makespan() {
    Wide highest = 0;
    for (int machine = lane(); machine < shop.machines; machine += LANES)
      highest = larger(highest, load[machine]);
    makespan = greatest(highest);
  }

  // Starts afresh from the assignment.
  INLINE void take_in() {
    __syncwarp();
    clock = 0;
    for (int machine = lane(); machine < shop.machines; machine += LANES)
      load[machine] = changed_at[machine] = 0, rises_at[machine] = -1;
    for (Wide word = lane(); word < Wide(shop.machines) * words; word += LANES) members[word] = 0;
    __syncwarp();
    for (int job = lane(); job < shop.jobs; job += LANES) {
      checked_at[job] = -1;
      atomicAdd(reinterpret_cast<Key*>(load + assignment[job]), Key(time(job, assignment[job])));
      atomicOr(members_of(assignment[job]) + job / 32, 1u << job % 32);
    }
    __syncwarp();
    find_makespan();
  }

  // The first machine but `barred` where the job ends earliest. -1 unless that is below `limit`.
  INLINE int earliest_end(int job, int barred, Wide limit) const {
    int best = -1;
    for (int machine = lane(); machine < shop.machines; machine += LANES) {
      const Wide end = load[machine] + time(job, machine);
      if (machine != barred && end < limit) best = machine, limit = end;
    }
    if (!lanes_where(best >= 0)) return -1;
    return least(limit == least(limit) ? best : shop.machines);
  }
};
