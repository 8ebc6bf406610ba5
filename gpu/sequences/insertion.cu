// Prices one job at every position of one order. Each lane takes a position.

struct Place {
  Wide price;
  int position;
};

// Taillard's method: the makespan of a job between a front and the tails that follow it.
template <class FrontOn, class TimeOn, class TailOn>
INLINE Time span_between(const Shop& shop, FrontOn front, TimeOn time, TailOn tail_on) {
  Time end = 0, span = 0, tail = 0;
  if (shop.blocking) {
    FOR_MACHINES(machine, shop) {
      Time start = larger<Time>(end, front(machine));
      span = larger(span, start + tail);  // the job leaves the last machine only now
      end = start + time(machine), tail = tail_on(machine);
    }
    return larger(span, end + tail);
  }
  FOR_MACHINES(machine, shop) {
    end = larger<Time>(end, front(machine)) + time(machine);
    span = larger<Time>(span, end + tail_on(machine));
  }
  return span;
}

// The price of the job at one position. `value` is the order's. A price that is sure to pass
// `limit` may be given as NO_VALUE.
//
// Lanes stay one column apart while they run to the end of their line, so their loads coalesce.
INLINE Wide price_at(const Timetable& timetable, Wide value, int job, int position, Wide limit) {
  const Shop& shop = timetable.shop;
  auto own = [&](int machine) { return times_of(shop, job)[machine]; };
  auto head = timetable.column(timetable.heads, position);
  if (IS_SPAN)
    return span_between(shop, head, own, timetable.column(timetable.tails, position + 1));

  Cells<Time> front(timetable.spill);
  FOR_MACHINES(machine, shop) front[machine] = head(machine);
  const Wide whole = timetable.value(WHOLE_LINE, position);
  const bool only_rises = shop.cost == COST_SUM && !shop.counts_earliness;
  Wide price = add_cost(shop, timetable.value(SO_FAR, position), append_job(shop, front, own), job);
  if (shop.cost == COST_SUM) price += value - whole;
  for (int column = position + 1; !timetable.is_blank(column); column++) {
    Time end = append_job(shop, front, timetable.column(timetable.times, column));
    price = add_cost(shop, price, end, timetable.terms(column));
    // An insertion only delays later jobs, so unless earliness counts they cost no less.
    if (price + (only_rises ? whole - timetable.value(SO_FAR, column) : 0) > limit) return NO_VALUE;
  }
  return price;
}

// How much the job delays the next one, summed over the machines.
INLINE Wide added_idle_time(const Timetable& timetable, int job, int position) {
  Wide end = 0, following = 0, idle = 0;
  const bool is_last = timetable.is_blank(position + 1);
  _Pragma("unroll 1") for (int machine = 0; machine < machines_of(timetable.shop); machine++) {
    end = larger<Wide>(end, timetable.heads[timetable.at(machine, position)]) +
          times_of(timetable.shop, job)[machine];
    following = larger(end, following) + timetable.times[timetable.at(machine, position + 1)];
    idle += following - timetable.heads[timetable.at(machine, position + !is_last)];
  }
  return idle;
}

// The least price but at `skip`, and the position that the tie rule picks. `bits` is a draw.
INLINE Place best_place(const Timetable& timetable, int length, Wide value, int job, int ties,
                        Wide bits, int skip, Wide limit) {
  Place best{NO_VALUE, skip};
  Wide best_score = NO_VALUE;
  for (int position = lane(); position <= length; position += LANES) {
    if (position == skip) continue;
    const Wide price = price_at(timetable, value, job, position, smaller(limit, best.price));
    if (price > best.price || price == NO_VALUE) continue;
    const Wide score = ties == TIES_LAST     ? -position
                       : ties == TIES_IDLE   ? added_idle_time(timetable, job, position)
                       : ties == TIES_RANDOM ? mix(bits, position) >> 1
                                             : 0;
    if (price < best.price || score < best_score) best = {price, position}, best_score = score;
  }
  const Wide lowest = least(best.price);
  bool is_tied = best.price == lowest;
  if (ties != TIES_FIRST) is_tied &= best_score == least(is_tied ? best_score : NO_VALUE);
  return {lowest, least(is_tied ? best.position : length + 1)};
}
