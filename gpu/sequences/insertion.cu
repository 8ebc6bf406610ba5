// Prices a block of jobs at every position of one order. Each lane takes a position.

struct Place {
  Wide price;
  int position;
};

// A job, and under HAS_RULES so many more that follow it.
struct Block {
  int job;
  const int* followers = nullptr;
  int more = 0;
};

// Taillard's method: the makespan of a job between a front and the tails that follow it.
// `onward` has the setups between the job and those tails.
template <class FrontOn, class TimeOn, class TailOn>
INLINE Time span_between(const Shop& shop, FrontOn front, TimeOn time, TailOn tail_on,
                         const Delays& delays, const Delays& onward) {
  Time end = 0, span = 0, tail = 0;
  auto start_on = [&](int machine) {
    return larger<Time>(end + delays.lag(machine), front(machine) + delays.setup(machine));
  };
  if (shop.blocking) {
    FOR_MACHINES(machine, shop) {
      Time start = start_on(machine);
      span = larger(span, start + tail);  // the job leaves the last machine only now
      end = start + time(machine), tail = tail_on(machine) + onward.setup(machine);
    }
    span = larger(span, end + tail);
  } else {
    FOR_MACHINES(machine, shop) {
      end = start_on(machine) + time(machine);
      span = larger<Time>(span, end + tail_on(machine) + onward.setup(machine));
    }
  }
  return HAS_RULES ? larger<Time>(span, end + delays.lag(machines_of(shop))) : span;
}

// Shifts a front that follows a job of `family`, so that the own setups of `column` give the right
// starts. Says whether it holds that job up no less than before.
template <class Front>
INLINE bool lead_into(const Timetable& timetable, Front& front, int family, int column) {
  const Delays now = timetable.delays(family, column), own = timetable.own_delays(column);
  const Strided<Time> head = timetable.column(timetable.heads, afresh(column - 1, family));
  bool is_later = true;
  FOR_MACHINES(i, timetable.shop) is_later &= (front[i] += now.setup(i) - own.setup(i)) >= head[i];
  return is_later;
}

// Does `price_at` for one form.
//
// Lanes stay one column apart while they run to the end of their line, so their loads coalesce.
INLINE Wide price_part(const Timetable& timetable, Wide value, Block block, int position,
                       Wide limit) {
  const Shop& shop = timetable.shop;
  const Strided<Time> head = timetable.column(timetable.heads, position),
                      tail = timetable.column(timetable.tails, position + 1);
  if (IS_SPAN && !HAS_RULES) {  // one job needs no front of its own
    auto own = [&](int machine) { return times_of(shop, block.job)[machine]; };
    return span_between(shop, head, own, tail, {}, {});
  }

  Cells<Time> front(timetable.spill);
  FOR_MACHINES(machine, shop) front[machine] = head(machine);
  int family = timetable.family(position);
  Wide price = IS_SPAN ? 0 : timetable.value(SO_FAR, position);
  _Pragma("unroll 1") for (int member = 0; member <= (HAS_RULES ? block.more : 0); member++) {
    const int job = member ? block.followers[member - 1] : block.job;
    const Time end = append_own(shop, front, times_of(shop, job), job, family);
    if (!IS_SPAN) price = timetable.add_cost(price, end, terms_at(shop, job, timetable.part));
  }
  if (IS_SPAN) {
    const Delays onward = timetable.delays(family, position + 1);
    Time span = timetable.released(position + 1);
    FOR_MACHINES(i, shop) span = larger<Time>(span, front[i] + onward.setup(i) + tail[i]);
    return span;
  }

  const Wide whole = timetable.value(WHOLE_LINE, position);
  if (timetable.form >= FORM_SUM) price += value - whole;
  // Jobs that are delayed cost no less, unless earliness counts. An insertion delays them all,
  // unless it saves a setup.
  const bool is_delayed = !HAS_RULES || lead_into(timetable, front, family, position + 1);
  const bool only_rises = timetable.form >= FORM_SUM && shop.is_regular && is_delayed;
  for (int column = position + 1; !timetable.is_blank(column); column++) {
    const Time end = append_job(shop, front, timetable.column(timetable.times, column),
                                timetable.own_delays(column));
    price = timetable.add_cost(price, end, timetable.terms(column));
    if (price + (only_rises ? whole - timetable.value(SO_FAR, column) : 0) > limit) return NO_VALUE;
  }
  return price;
}

// What the block adds to the order's setups at one position.
INLINE Wide added_setups(const Timetable& timetable, Block block, int position) {
  const int before = timetable.family(position), after = timetable.family(position + 1);
  int last = before;
  Wide added = -timetable.changeover(before, after);
  for (int member = 0; member <= block.more; member++) {
    const int family = family_of(timetable.shop, member ? block.followers[member - 1] : block.job);
    added += timetable.changeover(last, family), last = family;
  }
  return added + timetable.changeover(last, after);
}

// The price of the block at one position. `value` is the order's. A price that is sure to pass
// `limit` may be given as NO_VALUE.
INLINE Wide price_at(const Timetable& timetable, Wide value, Block block, int position,
                     Wide limit) {
  if (!MAY_BE_MIXED) return price_part(timetable, value, block, position, limit);
  const Mix mix = mix_of(timetable.shop);
  const bool is_mixed = timetable.is_mixed();
  _Pragma("unroll 1") for (int part = 0; part < mix.parts; part++) {
    const Timetable own = timetable.of_part(part);
    if (is_mixed) value = own.value(SUMMARY, WHOLE_ORDER);
    Wide price = own.form == FORM_SETUPS ? value + added_setups(own, block, position)
                                         : price_part(own, value, block, position,
                                                      is_mixed ? mix.most_of(part, limit) : limit);
    if (!is_mixed || price == NO_VALUE) return price;
    if (own.form < FORM_SUM)  // the price was one line's
      price = larger(
          price, own.value(WHOLE_LINE, position) == value ? own.value(SUMMARY, RUNNER_UP) : value);
    own.value(PRICES, position) = price;
  }
  return mix.value_of([&](int part) { return timetable.of_part(part).value(PRICES, position); });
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
    const Wide price = price_at(timetable, value, {job}, position, smaller(limit, best.price));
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
