// The one place on a GPU where a job costs. `evaluator/cost.py` defines the forms and the mix.

struct Terms {
  Wide due, late, early;
};

INLINE Terms terms_of(Strided<const Wide> terms) {
  return {terms[TERM_DUE], terms[TERM_LATE_WEIGHT], terms[TERM_EARLY_WEIGHT]};
}

// A value after one more job.
INLINE Wide add_cost(int form, Wide horizon, Wide value, Wide end, const Terms& terms) {
  if (form == FORM_SPAN) return larger(value, end);
  const Wide lateness = end - terms.due;
  if (form == FORM_SUM)
    return value + larger<Wide>(lateness, 0) * terms.late + larger<Wide>(-lateness, 0) * terms.early;
  if (form == FORM_LATE_COUNT) return value + (lateness > 0 ? terms.late : 0);
  return larger(value, lateness > 0 ? lateness + horizon : end);
}

// The value of two sets of jobs together.
INLINE Wide joined(int form, Wide one, Wide other) {
  return form >= FORM_SUM ? one + other : larger(one, other);
}

// The table of `Cost.packed`. The column after the parts holds the caps.
struct Mix {
  const Wide* cells;
  int parts, rows;

  INLINE Wide at(int row, int column) const { return cells[row * (parts + 1) + column]; }
  INLINE int form(int part) const { return at(MIXROW_FORMS, part); }

  // Makes one value from `tally(part)`, a number for each part.
  template <class Tally>
  INLINE Wide value_of(Tally tally) const {
    Wide goal = 0, excess = 0;
    _Pragma("unroll 1") for (int row = MIXROW_GOAL; row < rows; row++) {
      Wide value = 0;
      _Pragma("unroll 1") for (int part = 0; part < parts; part++) if (at(row, part)) value +=
          at(row, part) * joined(form(part), tally(part), at(MIXROW_START, part));
      if (row == MIXROW_GOAL) goal = value;
      else excess += larger<Wide>(0, value - at(row, parts));
    }
    return excess ? at(MIXROW_GOAL, parts) + excess : goal;
  }

  // A number above which one part alone takes the value past a limit.
  INLINE Wide most_of(int part, Wide limit) const {
    const Wide excess = larger<Wide>(0, limit - at(MIXROW_GOAL, parts));
    Wide most = NO_VALUE;
    _Pragma("unroll 1") for (int row = excess ? MIXROW_GOAL + 1 : MIXROW_GOAL; row < rows;
                             row++) if (at(row, part) && limit < NO_VALUE) most =
        smaller(most, (row == MIXROW_GOAL ? limit : at(row, parts) + excess) / at(row, part));
    return most;
  }
};

template <class Shop>
INLINE Mix mix_of(const Shop& shop) {
  return {shop.mix, shop.parts, shop.mix_rows};
}
