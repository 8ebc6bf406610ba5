// Finds a batch's candidates, and their places in the answer. See `evaluator/rows/batch.py`.

struct Rows {
  const int* cells;
  const int* jobs;
  const Time* times;  // of the versions, with these three steps
  Wide version_step;
  Wide job_step;
  Wide machine_step;
  int operation;
  int takes_lists;
  int gives_ends;
  int width;
  int blank;
  int machines;
  int is_padded;
  int fixed;
  int has_versions;
  Wide first_version;
  Wide versions;
  Wide each;
  int is_shared;
  Wide stride;
  int first_moved;
  int moved;
  Wide edits;
};

// One row on one version. Where the versions share the rows, neighbouring pairs differ in version,
// so that a warp has one job at a time and reads its times side by side.
struct Pair {
  const Rows& rows;
  const int* cells;
  const Time* times;
  Wide row, place;
  int length;  // before the padding

  INLINE Pair(const Rows& rows, Wide number) : rows(rows) {
    const Wide version = rows.is_shared ? number % rows.versions : number / rows.each;
    row = rows.is_shared ? number / rows.versions : number;
    place = version * rows.stride + (rows.is_shared ? row : row - version * rows.each);
    cells = rows.cells + row * rows.width, length = rows.width;
    times = rows.times + (rows.first_version + version) * rows.version_step;
    while (rows.is_padded && length && cells[length - 1] == rows.blank) length--;
  }

  INLINE Strided<const Time> times_of(int job) const {
    return {times + job * rows.job_step, rows.machine_step};
  }
  INLINE bool is_free(int position) const { return rows.fixed <= position && position < length; }
  // Whether the cell there has no other place to move to.
  INLINE bool must_stay(int position) const {
    return !is_free(position) || length - rows.fixed < 2;
  }
};

// A pair with one edit, which takes a job from `source` and puts it at `target`.
struct Candidate : Pair {
  Wide edit;
  int source = 0, target = 0;
  bool is_allowed = true;

  INLINE Candidate(const Rows& rows, Wide number)
      : Pair(rows, number % (rows.versions * rows.each)),
        edit(number / (rows.versions * rows.each)) {
    if (rows.operation == OPERATION_INSERTIONS) {
      source = length++, target = edit, is_allowed = is_free(target);
    } else if (rows.operation > OPERATION_INSERTIONS) {
      const int high = edit / rows.width, low = edit % rows.width;
      const bool is_swap = rows.operation == OPERATION_SWAPS;
      source = is_swap ? low : rows.first_moved + high;
      target = is_swap ? (low + high) % rows.width : low;
      is_allowed =
          source == target ? is_swap || must_stay(source) : is_free(source) && is_free(target);
      // Half way round the row, two edits meet the same positions.
      if (is_swap && 2 * high == rows.width && source > target) edit = -1;
    }
  }

  // Whether it has a value to work out. If not, `put` still takes any.
  INLINE bool is_wanted() const { return is_allowed && edit >= 0; }

  INLINE int job_at(int position) const {
    if (position == target)
      return rows.operation == OPERATION_INSERTIONS ? rows.jobs[row] : cells[source];
    if (rows.operation == OPERATION_SWAPS) return cells[position == source ? target : position];
    const int among_others = position - (position > target);
    return cells[among_others + (among_others >= source)];
  }

  INLINE void put(Wide* answer, Wide value) const {
    if (edit < 0) return;
    if (!is_allowed) value = BARRED;
    if (rows.operation != OPERATION_SWAPS) answer[place * rows.edits + edit] = value;
    else
      answer[(place * rows.width + source) * rows.width + target] =
          answer[(place * rows.width + target) * rows.width + source] = value;
  }
};
