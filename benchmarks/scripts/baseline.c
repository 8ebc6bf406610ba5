/* Taillard's scalar method (EJOR 47, 1990): what the kernels are measured against.
 * Times have a row a job. Build with -O3 -march=native. */
#include <limits.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

static inline int larger(int a, int b) { return a > b ? a : b; }

static inline int append(const int* restrict row, int machines, int* restrict front) {
  int end = 0;
  for (int i = 0; i < machines; i++) front[i] = end = larger(end, front[i]) + row[i];
  return end;
}

static void put(int* order, int length, int job, int position) {
  memmove(order + position + 1, order + position, (length - position) * sizeof(int));
  order[position] = job;
}

static int take(int* order, int length, int position) {
  int job = order[position];
  memmove(order + position, order + position + 1, (length - position - 1) * sizeof(int));
  return job;
}

/* The first best position for `job` other than `skip`. `heads` and `tails` are scratch. */
static int best_position(const int* restrict times, int machines, const int* restrict sequence,
                         int length, int job, int skip, int* restrict heads, int* restrict tails,
                         int* value) {
  memset(heads, 0, machines * sizeof(int));
  for (int k = 0; k < length; k++) {
    const int* row = times + sequence[k] * machines;
    for (int i = 0, end = 0; i < machines; i++)
      heads[(k + 1) * machines + i] = end = larger(end, heads[k * machines + i]) + row[i];
  }
  memset(tails + length * machines, 0, machines * sizeof(int));
  for (int k = length - 1; k >= 0; k--) {
    const int* row = times + sequence[k] * machines;
    for (int i = machines - 1, tail = 0; i >= 0; i--)
      tails[k * machines + i] = tail = larger(tail, tails[(k + 1) * machines + i]) + row[i];
  }
  const int* row = times + job * machines;
  int best = INT_MAX, position = 0;
  for (int k = 0; k <= length; k++) {
    int span = 0;
    for (int i = 0, end = 0; i < machines; i++) {
      end = larger(end, heads[k * machines + i]) + row[i];
      span = larger(span, end + tails[k * machines + i]);
    }
    if (span < best && k != skip) best = span, position = k;
  }
  *value = best;
  return position;
}

/* Inserts the jobs in the given order, leaves the sequence there, and returns its makespan. */
int neh(const int* times, int jobs, int machines, int* order) {
  int cells = (jobs + 1) * machines, value = 0;
  int* scratch = malloc(2 * cells * sizeof(int));
  for (int length = 0; length < jobs; length++) {
    int job = order[length];
    int position =
        best_position(times, machines, order, length, job, -1, scratch, scratch + cells, &value);
    put(order, length, job, position);
  }
  free(scratch);
  return value;
}

/* For the job at each position, the best other position and its makespan. */
void best_moves(const int* times, int jobs, int machines, const int* sequence, int* values,
                int* positions) {
  int cells = (jobs + 1) * machines;
  int *scratch = malloc((2 * cells + jobs) * sizeof(int)), *rest = scratch + 2 * cells;
  memcpy(rest, sequence + 1, (jobs - 1) * sizeof(int));
  for (int k = 0; k < jobs; k++) {
    if (k) rest[k - 1] = sequence[k - 1];
    positions[k] = best_position(times, machines, rest, jobs - 1, sequence[k], k, scratch,
                                 scratch + cells, values + k);
  }
  free(scratch);
}

/* The same with setups, which are [from, to, machine]. The last family is the line's two ends. */
void best_moves_with_setups(const int* times, int jobs, int machines, const int* setups,
                            const int* families, int count, const int* sequence, int* values,
                            int* positions) {
  int cells = (jobs + 1) * machines;
  int *heads = calloc(2 * cells + 2 * jobs + 2, sizeof(int)), *tails = heads + cells;
  int *rest = tails + cells, *kinds = rest + jobs;
#define SETUPS(from, to) (setups + ((from) * count + (to)) * machines)
  for (int out = 0; out < jobs; out++) {
    kinds[0] = kinds[jobs] = count - 1;
    for (int k = 0; k < jobs - 1; k++) kinds[k + 1] = families[rest[k] = sequence[k + (k >= out)]];
    for (int k = 0; k < jobs - 1; k++) {
      int back = jobs - 2 - k;
      const int *into = SETUPS(kinds[k], kinds[k + 1]), *row = times + rest[k] * machines;
      const int *onward = SETUPS(kinds[back + 1], kinds[back + 2]);
      const int* back_row = times + rest[back] * machines;
      int *head = heads + k * machines, *tail = tails + back * machines;
      for (int i = 0, end = 0; i < machines; i++)
        head[machines + i] = end = larger(end, head[i] + into[i]) + row[i];
      for (int i = machines - 1, end = 0; i >= 0; i--)
        tail[i] = end = larger(end, tail[machines + i] + onward[i]) + back_row[i];
    }
    const int *row = times + sequence[out] * machines, own = families[sequence[out]];
    values[out] = INT_MAX;
    for (int k = 0; k < jobs; k++) {
      const int *into = SETUPS(kinds[k], own), *onward = SETUPS(own, kinds[k + 1]);
      int span = 0;
      for (int i = 0, end = 0; i < machines; i++) {
        end = larger(end, heads[k * machines + i] + into[i]) + row[i];
        span = larger(span, end + onward[i] + tails[k * machines + i]);
      }
      if (span < values[out] && k != out) values[out] = span, positions[out] = k;
    }
  }
  free(heads);
}

/* The flowtime with `job` at each position. The prefix's front and flowtime are reused. */
void flowtime_insertions(const int* times, int machines, const int* sequence, int length, int job,
                         long long* values) {
  int *prefix = calloc(2 * machines, sizeof(int)), *front = prefix + machines;
  long long before = 0;
  for (int k = 0; k <= length; k++) {
    memcpy(front, prefix, machines * sizeof(int));
    values[k] = before + append(times + job * machines, machines, front);
    for (int later = k; later < length; later++)
      values[k] += append(times + sequence[later] * machines, machines, front);
    if (k < length) before += append(times + sequence[k] * machines, machines, prefix);
  }
  free(prefix);
}

/* Ruiz and Stützle's iterated greedy with local search, from `current`. Returns the best value. */
int iterated_greedy(const int* times, int jobs, int machines, int* current, int current_value,
                    int iterations, double temperature) {
  int cells = (jobs + 1) * machines, best = current_value, value = 0, removed[4];
  int* scratch = malloc((2 * cells + 2 * jobs) * sizeof(int));
  int *order = scratch + 2 * cells, *agenda = order + jobs;
  srand(1);
  for (int iteration = 0; iteration < iterations; iteration++) {
    memcpy(order, current, jobs * sizeof(int));
    for (int k = 0; k < 4; k++) removed[k] = take(order, jobs - k, rand() % (jobs - k));
    for (int k = 0, length = jobs - 4; k < 4; k++, length++)
      put(order, length, removed[k],
          best_position(times, machines, order, length, removed[k], -1, scratch, scratch + cells,
                        &value));
    for (int improved = 1; improved;) {
      improved = 0;
      for (int k = 0; k < jobs; k++) {
        int other = rand() % (k + 1);
        agenda[k] = agenda[other], agenda[other] = order[k];
      }
      for (int k = 0; k < jobs; k++) {
        int at = 0, moved;
        while (order[at] != agenda[k]) at++;
        take(order, jobs, at);
        int to = best_position(times, machines, order, jobs - 1, agenda[k], -1, scratch,
                               scratch + cells, &moved);
        put(order, jobs - 1, agenda[k], moved < value ? to : at);
        if (moved < value) value = moved, improved = 1;
      }
    }
    if (value < best) best = value;
    if (rand() / (RAND_MAX + 1.0) <= exp((current_value - value) / temperature))
      memcpy(current, order, jobs * sizeof(int)), current_value = value;
  }
  free(scratch);
  return best;
}
