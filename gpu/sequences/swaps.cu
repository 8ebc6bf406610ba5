// Prices a swap of two jobs of one line from its timetable.

// The value with two columns exchanged. Lanes stay one column apart, so their loads coalesce.
INLINE Wide price_swap(const Timetable& timetable, int near, int far, int length) {
  const Shop& shop = timetable.shop;
  Cells<Time> front(timetable.spill);
  FOR_MACHINES(i, shop) front[i] = timetable.column(timetable.heads, near - 1)[i];
  int family = timetable.family(near - 1);
  Wide price = IS_SPAN ? 0 : timetable.value(SO_FAR, near - 1);
  for (int place = near; place <= (IS_SPAN ? far : length); place++) {
    const int column = place == near ? far : place == far ? near : place;
    const Time end = append_job(shop, front, timetable.column(timetable.times, column),
                                timetable.delays(family, column));
    family = timetable.family(column);
    if (!IS_SPAN) price = timetable.add_cost(price, end, timetable.terms(column));
  }
  if (!IS_SPAN) return price;
  const Delays onward = timetable.delays(family, far + 1);
  const Strided<Time> tail = timetable.column(timetable.tails, far + 1);
  Time span = timetable.released(far + 1);
  FOR_MACHINES(i, shop) span = larger<Time>(span, front[i] + onward.setup(i) + tail[i]);
  return span;
}
