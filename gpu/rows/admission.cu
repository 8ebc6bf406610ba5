// Checks a user's indices, of any width and layout, and copies them. `evaluator/rows/admission.py`
// gives the rules. A kernel sets the bit of each verdict above `FULL` that some row earns.

// How a user's array is laid out.
struct Table {
  Wide row_step;  // in bytes
  Wide column_step;
  int cell_bytes;
  int is_signed;
};

struct Admission {
  int layout;
  int jobs;
  int lists;
  const int* fixed;
  const int* fixed_edges;
  const int* required;
  const int* stage_of;
  const int* visits;
  const int* barred;
  int required_count;
  int has_barred;
};

constexpr int WINDOW = 32 * 1024;  // the indices whose repeats are looked for at once

INLINE Wide cell_of(const void* cells, const Table& table, Wide row, Wide column) {
  const char* at = (const char*)cells + row * table.row_step + column * table.column_step;
  if (table.cell_bytes == 8)
    return table.is_signed ? *(const Wide*)at : smaller<Key>(*(const Key*)at, NO_VALUE);
  const Wide bits = table.cell_bytes == 4   ? *(const unsigned*)at
                    : table.cell_bytes == 2 ? *(const unsigned short*)at
                                            : *(const unsigned char*)at;
  const Wide sign = Wide(table.is_signed) << (8 * table.cell_bytes - 1);
  return (bits ^ sign) - sign;
}

INLINE bool is_barred(const Admission& rules, Wide job, int list) {
  return rules.has_barred && rules.barred[job * rules.lists + list];
}

// Orders, or each job's machine. A warp takes a row at a time.
KERNEL(32)
admit_rows(Admission rules, const void* cells, Table rows, const void* jobs, Table column,
           Wide count, int length, int has_column, int* __restrict__ admitted_rows,
           int* __restrict__ admitted_column, unsigned* __restrict__ verdicts) {
  __shared__ unsigned seen[WINDOW / 32];
  const bool is_order = rules.layout == LAYOUT_ORDER;
  const int limit = is_order ? rules.jobs : rules.lists;
  const int fixed = is_order ? rules.fixed_edges[1] : 0;
  bool is_faulty = length < fixed, is_padded = false;
  for (Wide row = blockIdx.x; row < count; row += gridDim.x)
    for (int first = 0; first < (is_order ? limit : 1); first += WINDOW) {
      __syncwarp();
      for (int word = lane(); 32 * word < smaller(WINDOW, limit - first); word += LANES)
        seen[word] = 0;
      __syncwarp();
      for (int position = lane(); position < length + has_column; position += LANES) {
        const bool is_extra = position == length;
        const Wide index =
            is_extra ? cell_of(jobs, column, row, 0) : cell_of(cells, rows, row, position);
        (is_extra ? admitted_column[row] : admitted_rows[row * length + position]) =
            index == GAP ? limit : index;
        is_faulty |= position < fixed && index != rules.fixed[position];
        if (is_order && !is_extra && index == GAP) {
          is_padded = true;
          is_faulty |= position + 1 < length && cell_of(cells, rows, row, position + 1) != GAP;
        } else if (Key(index) >= Key(limit)) {
          is_faulty = true;
        } else if (!is_order) {
          is_faulty |= is_barred(rules, position, index);
        } else if (Key(index - first) < WINDOW) {
          is_faulty |= atomicOr(seen + (index - first) / 32, 1u << index % 32) >> index % 32 & 1;
        }
      }
      __syncwarp();
      for (int must = lane(); must < rules.required_count; must += LANES) {
        const unsigned place = rules.required[must] - first;
        if (place < WINDOW) is_faulty |= !(seen[place / 32] >> place % 32 & 1);
      }
    }
  if (is_faulty || is_padded)
    atomicOr(verdicts, 1u << (is_faulty ? VERDICT_FAULTY : VERDICT_PADDED));
}

// `last_stages` keeps the last stage at which each job was seen, counted from 1.
INLINE bool are_lists(const Admission& rules, const void* cells, const Table& rows, Wide row,
                      int length, Strided<int> last_stages, int* admitted) {
  for (int job = 0; job < rules.jobs; job++) last_stages[job] = 0;
  int list = 0, fixed = 0, missing = 0;
  for (int position = 0; position < length; position++) {
    const Wide job = cell_of(cells, rows, row, position);
    admitted[position] = job == GAP ? rules.jobs : job;
    if (fixed < rules.fixed_edges[list + 1] && job != rules.fixed[fixed++]) return false;
    if (job == GAP) {
      if (++list == rules.lists) return false;
      continue;
    }
    if (Key(job) >= Key(rules.jobs) || is_barred(rules, job, list)) return false;
    if (last_stages[job] > rules.stage_of[list]) return false;
    missing += last_stages[job] ? -1 : rules.visits[job] - 1;
    last_stages[job] = rules.stage_of[list] + 1;
  }
  return !missing && list == rules.lists - 1 && fixed == rules.fixed_edges[rules.lists];
}

// A thread takes a row at a time. `last_stages` is [job, thread].
KERNEL(32)
admit_lists(Admission rules, const void* cells, Table rows, Wide count, int length,
            int* __restrict__ last_stages, int* __restrict__ admitted,
            unsigned* __restrict__ verdicts) {
  const Strided<int> own{last_stages + grid_thread(), grid_threads()};
  for (Wide row = grid_thread(); row < count; row += grid_threads())
    if (!are_lists(rules, cells, rows, row, length, own, admitted + row * length))
      atomicOr(verdicts, 1u << VERDICT_FAULTY);
}
