// Numbers passed between the lanes of a warp, and sums and minima over them. From sm_80 on, one
// instruction reduces 32 bits. Older GPUs shuffle.
#pragma once
#include "team/base.hpp"

constexpr u32 ALL_LANES = 0xffffffffu;

template <class T>
constexpr T LARGEST = T(~u64(0) >> (65 - 8 * sizeof(T)));

template <class T, class Shuffle>
DEVICE T shuffled(const T& value, Shuffle shuffle) {
  Words<T> words = bit_cast<Words<T>>(value);
  UNROLL
  for (u32 k = 0; k < sizeof(T) / 4; ++k) words.at[k] = shuffle(words.at[k]);
  return bit_cast<T>(words);
}

template <class T>
DEVICE T from_lane(const T& value, i32 lane) {
  return shuffled(value, [=](u32 word) { return __shfl_sync(ALL_LANES, word, lane); });
}

template <class T, class Combine>
DEVICE T lanes_combined(T own, Combine combine) {
  UNROLL
  for (i32 step = WARP / 2; step > 0; step /= 2) {
    own = combine(own, shuffled(own, [=](u32 w) { return __shfl_xor_sync(ALL_LANES, w, step); }));
  }
  return own;
}

#if defined(GPUSOLVE_EMULATOR) || __CUDA_ARCH__ >= 800
DEVICE u32 lanes_total(u32 own) { return __reduce_add_sync(ALL_LANES, own); }
DEVICE i32 lanes_least(i32 own) { return __reduce_min_sync(ALL_LANES, own); }
#else
DEVICE u32 lanes_total(u32 own) {
  return lanes_combined(own, [](u32 a, u32 b) { return a + b; });
}

DEVICE i32 lanes_least(i32 own) {
  return lanes_combined(own, [](i32 a, i32 b) { return a < b ? a : b; });
}
#endif

DEVICE i32 lanes_total(i32 own) { return i32(lanes_total(u32(own))); }

// In three limbs, of which the lower two are narrow enough to keep their carries.
DEVICE u64 lanes_total(u64 own) {
  const u64 low = lanes_total(u32(own) & 0xffffu);
  const u64 middle = lanes_total(u32(own) >> 16);
  const u64 high = lanes_total(u32(own >> 32));
  return low + (middle << 16) + (high << 32);
}

DEVICE i64 lanes_total(i64 own) { return i64(lanes_total(u64(own))); }

// The high words decide, and then the low ones, whose top bit is flipped so that they sort signed.
DEVICE i64 lanes_least(i64 own) {
  constexpr u32 TOP_BIT = 1u << 31;
  const i32 high = lanes_least(i32(own >> 32));
  const i32 low = lanes_least(i32(own >> 32) == high ? i32(u32(own) ^ TOP_BIT) : LARGEST<i32>);
  return i64(u64(u32(high)) << 32 | (u32(low) ^ TOP_BIT));
}

// A floating-point number as a whole one that sorts alike, and back. Both zeros give 0.
template <class Bits>
DEVICE Bits from_sign_and_size(Bits bits) {
  return bits < 0 ? -(bits & LARGEST<Bits>) : bits;
}

template <class Bits>
DEVICE Bits to_sign_and_size(Bits key) {
  return key < 0 ? -key | ~LARGEST<Bits> : key;
}

DEVICE i32 sort_key(float number) { return from_sign_and_size(bit_cast<i32>(number)); }
DEVICE i64 sort_key(double number) { return from_sign_and_size(bit_cast<i64>(number)); }
DEVICE float number_of(i32 key) { return bit_cast<float>(to_sign_and_size(key)); }
DEVICE double number_of(i64 key) { return bit_cast<double>(to_sign_and_size(key)); }
