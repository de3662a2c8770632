// Types and function qualifiers that NVRTC and a host compiler both accept.
// Kernel sources include no standard header: NVRTC has none.
#pragma once

using i32 = int;
using u32 = unsigned;
using i64 = long long;
using u64 = unsigned long long;

// DEVICE is for every function, RARE for one that is seldom called, and INLINED for one that even
// a compact build must inline. All that a VECTORISED one calls is inlined. The same
// holds for one that is APART, which a CPU itself calls, so that its callers stay light. INLINE is
// for lambdas, and UNROLL and ROLLED are for loops. Every build calls one that is CALLED: it is
// long, and used in so many places that copies would take minutes to compile.
#ifdef __CUDACC__
#define DEVICE __device__ __forceinline__
#define RARE __device__ __forceinline__
#define CALLED __device__ __noinline__
#define INLINED DEVICE
#define VECTORISED DEVICE
#define APART DEVICE
#define INLINE __attribute__((always_inline))
#define UNROLL _Pragma("unroll")
#define ROLLED _Pragma("unroll 1")
#elif defined(GPUSOLVE_EMULATOR) || defined(GPUSOLVE_COMPACT)  // built for a short compile time
#define DEVICE inline
#define RARE inline
#define CALLED __attribute__((noinline))
#define INLINED inline __attribute__((always_inline))
#define INLINE
#define ROLLED
#ifdef GPUSOLVE_EMULATOR
#define UNROLL
#define VECTORISED inline
#define APART inline
#else
#define UNROLL _Pragma("GCC unroll 32")
#define VECTORISED inline __attribute__((flatten))
#define APART __attribute__((noinline, flatten))
#endif
#else
#define DEVICE inline __attribute__((always_inline))
#define RARE __attribute__((noinline))
#define CALLED RARE
#define INLINED DEVICE
#define VECTORISED DEVICE
#define APART RARE
#define INLINE __attribute__((always_inline))
#define UNROLL _Pragma("GCC unroll 16")
#define ROLLED
#endif

// A struct that Python fills lists its fields. host/layouts.cpp has the compiler check the list.
#ifndef FIELDS
#define FIELDS(...)
#endif

// Marks an event of the search. Only the checking build of tests/oracle/ does anything there.
#ifndef OBSERVE
#define OBSERVE(event, chain, ...) static_cast<void>(0)
#endif

constexpr i32 WARP = 32;
constexpr i32 WARPS_PER_BLOCK = 4;
constexpr i32 SIMD_WIDTH = 8;
constexpr i32 WALK_STRETCH = 32;
constexpr i32 NO_KEY = 0x7fffffff;

template <bool first, class A, class B>
struct Either {
  using Type = A;
};

template <class A, class B>
struct Either<false, A, B> {
  using Type = B;
};

template <class T>
struct Words {
  u32 at[sizeof(T) / 4];
};

// A key, and a number that goes with it.
struct NotedKey {
  i32 key;
  i32 note;
};

struct FourWords {
  i64 first;  // each a pair, the low word first
  i64 second;
};

// Asks a CPU for the cache line `ahead` items on, which need not exist. A GPU hides the wait
// anyway.
template <class T>
DEVICE void prefetch([[maybe_unused]] const T* from, [[maybe_unused]] i64 ahead) {
#ifndef __CUDACC__
  __builtin_prefetch(reinterpret_cast<void*>(reinterpret_cast<u64>(from) + ahead * sizeof(T)));
#endif
}

// The upper half of a 128-bit product.
DEVICE u64 high_product(u64 a, u64 b) {
#ifdef __CUDACC__
  return __umul64hi(a, b);
#else
  return u64(static_cast<unsigned __int128>(a) * b >> 64);
#endif
}

// IEEE 754 rounds a square root exactly, so it is the same on every device.
DEVICE double square_root(double x) {
#ifdef __CUDACC__
  return __dsqrt_rn(x);
#else
  return __builtin_sqrt(x);
#endif
}

DEVICE float square_root(float x) {
#ifdef __CUDACC__
  return __fsqrt_rn(x);
#else
  return __builtin_sqrtf(x);
#endif
}

template <class To, class From>
DEVICE To bit_cast(const From& from) {
  static_assert(sizeof(To) == sizeof(From), "a bit cast keeps the size");
  return __builtin_bit_cast(To, from);
}
