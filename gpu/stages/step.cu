// The one place on a GPU that says when an operation on a stage ends. See `model/timing/step.py`.
//
// A shop has the members of `HourTables`, in `evaluator/stages/hours.py`. They are read only under
// HAS_HOURS.

struct alignas(2 * sizeof(Time)) ClosedSpan {
  Time from, to;
};

template <class Shop>
INLINE const ClosedSpan* span_near(const Shop& shop, int machine, Time moment) {
  const int bucket =
      smaller<Time>(larger<Time>(0, moment) >> shop.bucket_bits, shop.bucket_count - 1);
  const int at = shop.buckets[Wide(machine) * shop.bucket_count + bucket];
  return reinterpret_cast<const ClosedSpan*>(shop.spans) + at;
}

// When work ends that can begin at a moment, and of which so much must fit before a closing.
template <class Shop>
INLINE Time finish(const Shop& shop, int machine, Time moment, Time length, Time whole) {
  if (length <= 0) return moment + length;
  for (const ClosedSpan* at = span_near(shop, machine, moment);; at++) {
    const ClosedSpan span = *at;
    if (moment + length <= span.from) return moment + length;
    if (span.to <= moment) continue;
    if (const Time done = larger<Time>(0, span.from - moment); done >= whole)
      length -= done, whole = 0;
    moment = span.to;
  }
}

INLINE Time plain_step(Time free, Time setup, Time arrival, Time time) {
  return larger<Time>(free + setup, arrival) + time;
}

template <class Shop>
INLINE Time step(const Shop& shop, int machine, Time free, Time setup, Time arrival, Time time) {
  if (!HAS_HOURS) return plain_step(free, setup, arrival, time);
  free = finish(shop, machine, larger(free, shop.free_from[machine]), setup, 0);
  return finish(shop, machine, larger(free, arrival), time, smaller(time, shop.fits[machine]));
}

// The latest moment from which a setup or an operation is done in time.
template <class Shop>
INLINE Time latest_start(const Shop& shop, int machine, Time end_by, Time length, bool may_pause) {
  if (!HAS_HOURS) return end_by - length;
  const ClosedSpan* at = span_near(shop, machine, end_by);
  while (at->from < end_by) at++;
  while (length && end_by - length < (--at)->to) {
    if (may_pause || !shop.fits[machine]) length -= larger<Time>(0, end_by - at->to);
    end_by = at->from;
  }
  return end_by - length;
}
