/* Taillard's scalar method (EJOR 47, 1990): what the kernels are measured against.
 * Times have a row a job. Build with -O3 -march=native. */
#include <limits.h>
#include <stdlib.h>
#include <string.h>

static inline int larger(int a, int b) { return a > b ? a : b; }

/* The first best position for `job` other than `skip`. `heads` and `tails` are scratch. */
static int best_position(const int *restrict times, int machines, const int *restrict sequence,
                         int length, int job, int skip, int *restrict heads, int *restrict tails,
                         int *value) {
  memset(heads, 0, machines * sizeof(int));
  for (int k = 0; k < length; k++) {
    const int *row = times + sequence[k] * machines;
    for (int i = 0, end = 0; i < machines; i++)
      heads[(k + 1) * machines + i] = end = larger(end, heads[k * machines + i]) + row[i];
  }
  memset(tails + length * machines, 0, machines * sizeof(int));
  for (int k = length - 1; k >= 0; k--) {
    const int *row = times + sequence[k] * machines;
    for (int i = machines - 1, tail = 0; i >= 0; i--)
      tails[k * machines + i] = tail = larger(tail, tails[(k + 1) * machines + i]) + row[i];
  }
  const int *row = times + job * machines;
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
int neh(const int *times, int jobs, int machines, int *order) {
  int cells = (jobs + 1) * machines, value = 0;
  int *scratch = malloc(2 * cells * sizeof(int));
  for (int length = 0; length < jobs; length++) {
    int job = order[length];
    int position =
        best_position(times, machines, order, length, job, -1, scratch, scratch + cells, &value);
    memmove(order + position + 1, order + position, (length - position) * sizeof(int));
    order[position] = job;
  }
  free(scratch);
  return value;
}

/* For the job at each position, the best other position and its makespan. */
void best_moves(const int *times, int jobs, int machines, const int *sequence, int *values,
                int *positions) {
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
