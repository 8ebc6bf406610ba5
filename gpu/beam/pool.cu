// Collects the children that beat the running cut-off.

// An integer that ranks as the guide does, with those below 0 tied.
INLINE unsigned guide_bits(float guide) { return guide > 0 ? __float_as_uint(guide) : 0; }

INLINE Key key_of(const Shop& shop, unsigned rank, Wide node, int job, int side) {
  return Key(rank) << 32 | ((node * shop.jobs + job) * 2 + side);
}

// The warp adds its wanted keys to a pool, with one atomic between them.
INLINE void append_keys(const Beam& beam, int pool, Key key, bool is_wanted) {
  const unsigned wanted = lanes_where(is_wanted);
  if (!wanted) return;
  Key first = lane() == 0 ? atomicAdd(beam.status + STATUS_POOLED + pool, Key(__popc(wanted))) : 0;
  first = from_lane(first, 0);
  if (is_wanted) pool_of(beam, pool)[first + __popc(wanted & ((1u << lane()) - 1))] = key;
}
