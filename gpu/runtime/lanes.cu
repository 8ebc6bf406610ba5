// What every kernel shares: types, a warp's collective steps, and per-machine storage.
//
// The host defines TIME, MACHINES, IS_SPAN, HAS_RULES, HAS_HOURS and the model's enumerations
// ahead of this file. MACHINES is 0 on the general path, where the number is known only at run
// time.

typedef TIME Time;
typedef long long Wide;
typedef unsigned long long Key;

// Asking for only one resident block stops the compiler from spilling to gain occupancy.
#define KERNEL(threads) extern "C" __global__ void __launch_bounds__(threads, 1)
#define INLINE __device__ __forceinline__
#define FOR_MACHINES(machine, shop) \
  _Pragma("unroll") for (int machine = 0; machine < machines_of(shop); machine++)

constexpr unsigned ALL_LANES = 0xffffffffu;
constexpr int TILE = 8;  // columns or nodes staged at once: one 32-byte sector of a table
constexpr int TILE_CELLS = TILE * (MACHINES ? MACHINES : 1);

template <class Shop>
INLINE int machines_of(const Shop& shop) {
  return MACHINES ? MACHINES : shop.machines;
}

template <class T>
INLINE T larger(T a, T b) {
  return a > b ? a : b;
}

template <class T>
INLINE T smaller(T a, T b) {
  return a < b ? a : b;
}

INLINE float larger(float a, float b) { return fmaxf(a, b); }

INLINE int lane() { return threadIdx.x % LANES; }

INLINE Wide grid_thread() { return Wide(blockIdx.x) * blockDim.x + threadIdx.x; }

INLINE Wide grid_threads() { return Wide(gridDim.x) * blockDim.x; }

INLINE int lowest_bit(unsigned bits) { return __ffs(bits) - 1; }

INLINE unsigned lanes_where(bool condition) { return __ballot_sync(ALL_LANES, condition); }

template <class T>
INLINE T from_lane(T value, int source) {
  return __shfl_sync(ALL_LANES, value, source);
}

template <class T, class Combine>
INLINE T over_lanes(T value, Combine combine) {
  for (int distance = LANES / 2; distance; distance /= 2)
    value = combine(value, __shfl_xor_sync(ALL_LANES, value, distance));
  return value;
}

template <class T>
INLINE T least(T value) {
  return over_lanes(value, [](T a, T b) { return smaller(a, b); });
}

template <class T>
INLINE T greatest(T value) {
  return over_lanes(value, [](T a, T b) { return larger(a, b); });
}

template <class T>
INLINE T total(T value) {
  return over_lanes(value, [](T a, T b) { return a + b; });
}

template <class T>
INLINE T running_sum(T value) {
  for (int distance = 1; distance < LANES; distance *= 2) {
    T before = __shfl_up_sync(ALL_LANES, value, distance);
    if (lane() >= distance) value += before;
  }
  return value;
}

template <class T>
INLINE T running_maximum(T value) {
  for (int distance = 1; distance < LANES; distance *= 2)
    value = larger(value, __shfl_up_sync(ALL_LANES, value, distance));
  return value;
}

// The warp copies an array. Earlier reads and later ones are ordered against it.
INLINE void copy_jobs(const int* source, int* target, int count) {
  __syncwarp();
  for (int index = lane(); index < count; index += LANES) target[index] = source[index];
  __syncwarp();
}

// Every `stride`th value from `first`. Threads that start side by side read whole sectors.
template <class T>
struct Strided {
  T* first;
  Wide stride;
  INLINE T& operator[](Wide index) const { return first[index * stride]; }
  INLINE T operator()(int index) const { return first[index * stride]; }
};

// A thread's value for each machine: in registers, or on the general path in `memory`.
#if MACHINES
template <class T>
struct Cells {
  T cell[MACHINES];
  INLINE explicit Cells(Strided<T>) {}
  INLINE T& operator[](int machine) { return cell[machine]; }
  INLINE T operator[](int machine) const { return cell[machine]; }
};
#else
template <class T>
struct Cells : Strided<T> {
  INLINE explicit Cells(Strided<T> memory) : Strided<T>(memory) {}
};
#endif

// A thread's own job, as T, from the first machine (step 1) or from the last (step -1).
template <class T>
struct JobTimes {
#if MACHINES
  T cell[MACHINES];
  INLINE JobTimes(Strided<const Time> row, int, int step) {
    _Pragma("unroll") for (int i = 0; i < MACHINES; i++) cell[i] =
        row[step > 0 ? i : MACHINES - 1 - i];
  }
  INLINE T operator[](int i) const { return cell[i]; }
#else
  Strided<const Time> cells;
  INLINE JobTimes(Strided<const Time> row, int machines, int step)
      : cells{&row[step > 0 ? 0 : machines - 1], step * row.stride} {}
  INLINE T operator[](int i) const { return cells[i]; }
#endif
};

// Operands that all lanes read, for TILE rows at a time. `read(row, machine)` fetches one cell.
// They pass through shared memory, except on the general path, where they might not fit.
template <class Cell, class Read>
struct Staged {
  Cell* shared;
  Read read;
  int first;

  INLINE void load(int first_row, int rows) {
    first = first_row;
    if (!MACHINES) return;
    __syncwarp();
    for (int index = lane(); index < TILE_CELLS; index += LANES)
      if (index % TILE < rows)
        shared[index % TILE * MACHINES + index / TILE] = read(first + index % TILE, index / TILE);
    __syncwarp();
  }

  INLINE Cell operator()(int row, int machine) const {
    return MACHINES ? shared[(row - first) * MACHINES + machine] : read(row, machine);
  }
};

template <class Cell, class Read>
INLINE Staged<Cell, Read> staged(Cell* shared, Read read) {
  return {shared, read, 0};
}
