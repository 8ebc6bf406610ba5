// The one place on a GPU that says when an operation on a stage ends. See `model/timing/step.py`.

template <class T>
INLINE T step(T free, T setup, T arrival, T time) {
  return larger<T>(free + setup, arrival) + time;
}

// The latest moment from which a setup or an operation is done in time.
template <class T>
INLINE T latest_start(T end_by, T length) {
  return end_by - length;
}
