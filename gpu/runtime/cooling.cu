// How a chain that anneals goes through its temperatures, and the counters that it keeps.

struct Progress {
  Stream stream;
  Wide iteration, cursor, insertions, best_value;

  INLINE Progress(const Wide* counters, const Wide* settings, Wide number)
      : stream{mix(settings[COOLINGSETTING_SEED], number), counters[COUNTER_DRAWS]},
        iteration(counters[COUNTER_ITERATION]),
        cursor(counters[COUNTER_CURSOR]),
        insertions(counters[COUNTER_INSERTIONS]),
        best_value(counters[COUNTER_BEST_VALUE]) {}

  // Counts a step, and gives its temperature.
  INLINE Wide step(const Wide* settings, const Wide* temperatures, int count) {
    const Wide temperature = temperatures[iteration % count];
    cursor = (cursor + 1) % settings[COOLINGSETTING_STEPS];
    iteration += cursor == 0;
    return temperature;
  }

  INLINE void store(Wide* counters) const {
    counters[COUNTER_DRAWS] = stream.draws, counters[COUNTER_ITERATION] = iteration;
    counters[COUNTER_CURSOR] = cursor, counters[COUNTER_INSERTIONS] = insertions;
    counters[COUNTER_BEST_VALUE] = best_value;
  }
};
