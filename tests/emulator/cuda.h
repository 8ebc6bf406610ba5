// The part of CUDA C++ that shopbeam's kernels use, for g++. scheduler.cpp does the work.
#pragma once

#define __global__
#define __device__
#define __forceinline__ inline
#define __launch_bounds__(...) __attribute__((noinline))
#define __shared__ static  // blocks run one after another

struct dim3 {
  unsigned x;
};

extern "C" {
extern dim3 threadIdx, blockIdx, blockDim, gridDim;

// Each lane gives a value and gets all 32. Like the hardware's, it does not order memory.
const unsigned long long* emulator_exchange(unsigned mask, unsigned long long value, int site);
void emulator_barrier(bool whole_block, int site);
const char* emulator_launch(unsigned blocks, unsigned threads, void (*body)(void**),
                            void** arguments);
}

inline void __syncthreads(int site = __builtin_LINE()) { emulator_barrier(true, site); }
inline void __syncwarp(int site = __builtin_LINE()) { emulator_barrier(false, site); }

template <class T>
T __shfl_sync(unsigned mask, T value, int source, int site = __builtin_LINE()) {
  unsigned long long bits = 0;
  __builtin_memcpy(&bits, &value, sizeof value);
  bits = emulator_exchange(mask, bits, site)[source & 31];
  __builtin_memcpy(&value, &bits, sizeof value);
  return value;
}

template <class T>
T __shfl_up_sync(unsigned mask, T value, int distance, int site = __builtin_LINE()) {
  const int lane = threadIdx.x % 32;
  return __shfl_sync(mask, value, lane >= distance ? lane - distance : lane, site);
}

template <class T>
T __shfl_xor_sync(unsigned mask, T value, int distance, int site = __builtin_LINE()) {
  return __shfl_sync(mask, value, threadIdx.x % 32 ^ distance, site);
}

inline unsigned __ballot_sync(unsigned mask, bool vote, int site = __builtin_LINE()) {
  const unsigned long long* votes = emulator_exchange(mask, vote, site);
  unsigned bits = 0;
  for (int lane = 0; lane < 32; lane++) bits |= unsigned(votes[lane]) << lane;
  return bits;
}

// Relaxed, as CUDA's are: the thread sanitizer lets them meet each other, but no plain access.
template <class T>
T atomicAdd(T* cell, T value) {
  return __atomic_fetch_add(cell, value, __ATOMIC_RELAXED);
}

template <class T>
T atomicOr(T* cell, T value) {
  return __atomic_fetch_or(cell, value, __ATOMIC_RELAXED);
}

template <class T>
T atomicMin(T* cell, T value) {
  const T old = __atomic_load_n(cell, __ATOMIC_RELAXED);  // no other thread runs in between
  if (value < old) __atomic_store_n(cell, value, __ATOMIC_RELAXED);
  return old;
}

inline int __popc(unsigned bits) { return __builtin_popcount(bits); }
inline int __ffs(unsigned bits) { return __builtin_ffs(bits); }
inline float fmaxf(float a, float b) { return a > b ? a : b; }
inline float __fmaf_rn(float a, float b, float c) { return __builtin_fmaf(a, b, c); }
inline unsigned __float_as_uint(float value) { return __builtin_bit_cast(unsigned, value); }
inline float __uint_as_float(unsigned bits) { return __builtin_bit_cast(float, bits); }

namespace emulator {

template <unsigned long... INDEX>
struct Indices {};

template <auto kernel, class... Parameters, unsigned long... INDEX>
const char* unpack(Indices<INDEX...>, unsigned blocks, unsigned threads, void** arguments,
                   const unsigned long* sizes, unsigned count) {
  // A GPU would take the wrong bytes without a word.
  if (count != sizeof...(INDEX) || ((sizes[INDEX] != sizeof(Parameters)) || ...))
    return "the arguments do not fit the kernel's parameters";
  auto body = [](void** packed) { kernel(*static_cast<Parameters*>(packed[INDEX])...); };
  return emulator_launch(blocks, threads, body, arguments);
}

template <auto kernel, class... Parameters, class... Rest>
const char* start(void (*)(Parameters...), Rest... rest) {
  return unpack<kernel, Parameters...>(Indices<__integer_pack(sizeof...(Parameters))...>(),
                                       rest...);
}

}  // namespace emulator

// Gives a kernel an entry point that ctypes can call. It returns what went wrong, or null.
#define EXPORT(kernel)                                                                        \
  extern "C" const char* launch_##kernel(unsigned blocks, unsigned threads, void** arguments, \
                                         const unsigned long* sizes, unsigned count) {        \
    return emulator::start<kernel>(kernel, blocks, threads, arguments, sizes, count);         \
  }
