// A counter-based generator: a draw depends only on the seed, the chain and the count.

// The `count`th output of SplitMix64 (Steele, Lea and Flood, 2014) from `key`, in 63 bits.
INLINE Wide mix(Wide key, Wide count) {
  Key bits = Key(key) + Key(count + 1) * 0x9E3779B97F4A7C15ull;
  bits = (bits ^ bits >> 30) * 0xBF58476D1CE4E5B9ull;
  bits = (bits ^ bits >> 27) * 0x94D049BB133111EBull;
  return (bits ^ bits >> 31) >> 1;
}

// Scales a draw to the range from 0 to `limit - 1`.
INLINE Wide below(Wide bits, Wide limit) { return (bits >> 32) * limit >> 31; }

// Takes one choice's stretch out of some random bits: see `Draw`.
INLINE int drawn(Wide bits, int choice) { return bits >> choice % 64 & (1 << choice / 64) - 1; }

struct Stream {
  Wide key, draws;
  INLINE Wide draw() { return mix(key, ++draws); }
};
