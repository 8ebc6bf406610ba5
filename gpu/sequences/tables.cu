// A flow shop's numbers, as kernels take them.

struct Shop {
  const Time* times;  // [job, machine]; the last row is the blank job
  const Time* ready;
  const Wide* terms;  // [term, job]
  Wide horizon;
  int jobs;
  int machines;
  int cost;
  int counts_earliness;
  int blocking;
  int factories;
};

INLINE const Time* times_of(const Shop& shop, int job) {
  return shop.times + Wide(job) * machines_of(shop);
}
