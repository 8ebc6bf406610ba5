// Checks a user's indices, of any width and layout, and copies them. A warp takes a row at a time.

struct Table {
  Wide address;
  Wide row_step;  // in bytes
  Wide column_step;
  int cell_bytes;
  int is_signed;
};

constexpr int WINDOW = 32 * 1024;  // the indices whose repeats are looked for at once

// A negative index comes out above every limit.
INLINE Key cell_of(const Table& table, Wide row, Wide column) {
  const Wide at = table.address + row * table.row_step + column * table.column_step;
  if (table.cell_bytes == 8) return *(const Key*)at;
  const Key bits = table.cell_bytes == 4   ? *(const unsigned*)at
                   : table.cell_bytes == 2 ? *(const unsigned short*)at
                                           : *(const unsigned char*)at;
  return table.is_signed && bits >> (8 * table.cell_bytes - 1) ? ~0ull : bits;
}

// `musts` is the prefix, and then the required indices. See `evaluator/admission.py`.
KERNEL(32)
admit_rows(Table rows, Table column, Wide count, int length, int has_column, int limit,
           int is_distinct, int prefix_length, int required_count, const int* __restrict__ musts,
           int* __restrict__ admitted_rows, int* __restrict__ admitted_column,
           unsigned* __restrict__ verdict) {
  __shared__ unsigned seen[WINDOW / 32];
  bool is_faulty = false;
  for (Wide row = blockIdx.x; row < count; row += gridDim.x)
    for (int first = 0; first < (is_distinct ? limit : 1); first += WINDOW) {
      __syncwarp();
      for (int word = lane(); 32 * word < smaller(WINDOW, limit - first); word += LANES)
        seen[word] = 0;
      __syncwarp();
      for (int position = lane(); position < length + has_column; position += LANES) {
        const bool is_extra = position == length;
        const Key index = is_extra ? cell_of(column, row, 0) : cell_of(rows, row, position);
        (is_extra ? admitted_column[row] : admitted_rows[row * length + position]) = index;
        is_faulty |= index >= Key(limit) || (position < prefix_length && index != musts[position]);
        if (is_distinct && index < Key(limit) && index - first < WINDOW)
          is_faulty |= atomicOr(seen + (index - first) / 32, 1u << index % 32) >> index % 32 & 1;
      }
      __syncwarp();
      for (int must = lane(); must < required_count; must += LANES) {
        const unsigned place = musts[prefix_length + must] - first;
        if (place < WINDOW) is_faulty |= !(seen[place / 32] >> place % 32 & 1);
      }
    }
  if (is_faulty) atomicOr(verdict, 1u);
}
