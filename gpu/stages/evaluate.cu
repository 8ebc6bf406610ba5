// Prices candidates on stages, with a thread to each.

// Runs a row of lists, and gives its value. `length` becomes the number of its jobs.
template <class Times>
INLINE Wide run_lists(const Decoder& decoder, const Pair& pair, Times times, int& length) {
  const Stages& shop = decoder.shop;
  length = 0;
  for (int position = 0; position < pair.length; position++)
    if (pair.cells[position] != shop.jobs) decoder.turn_of[pair.cells[position]] = -1;
  for (int position = 0; position < pair.length; position++) {
    const int job = pair.cells[position];
    if (job != shop.jobs && decoder.turn_of[job] < 0)
      decoder.turn_of[job] = length, decoder.order[length++] = job;
  }
  decoder.release(length);
  Decoded found{};
  Time end = 0, last = shop.families;
  for (int position = 0, stage = 0, machine = 0; position < pair.length; position++) {
    const int job = pair.cells[position];
    if (!position || pair.cells[position - 1] == shop.jobs) decoder.clear(stage, machine);
    if (job != shop.jobs) decoder.run_job(stage, machine, job, times, end, last, found);
    else machine++, stage += machine == shop.edges[stage + 1], end = 0, last = shop.families;
  }
  return decoder.value(length, found);
}

// Does any operation, for the candidates from `first` to `stop`.
KERNEL(64)
evaluate_on_stages(Stages shop, Decoders decoders, Rows rows, Wide first, Wide stop, Wide* answer) {
  if (first + grid_thread() >= stop) return;
  const Candidate candidate(rows, first + grid_thread());
  if (!candidate.is_wanted()) return candidate.put(answer, 0);
  const Decoder decoder(shop, decoders, grid_thread());
  auto times = [&](int job, int machine, Time own) {
    return rows.has_versions ? candidate.times_of(job)[machine] : own;
  };
  const bool takes_lists = rows.takes_lists && !shop.keeps_order;
  int length = candidate.length;
  for (int position = 0; position < length && !takes_lists; position++)
    decoder.order[position] = candidate.job_at(position);
  const Wide value = takes_lists ? run_lists(decoder, candidate, times, length)
                                 : decoder.decode(length, times).value;
  if (!rows.gives_ends) return candidate.put(answer, value);
  for (int turn = 0; turn < length; turn++) {
    const Time key = decoder.keys[turn];
    answer[candidate.place * shop.jobs + decoder.order[decoder.position_of(key)]] =
        decoder.moment_of(key);
  }
}
