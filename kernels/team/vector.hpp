// The CPU's vectors of 32-bit numbers, in the vector extensions of GCC and Clang.
#pragma once
#include "team/base.hpp"

#ifdef __AVX2__
constexpr i32 VECTOR = 8;
#else
constexpr i32 VECTOR = 4;
#endif

using Vector = i32 __attribute__((vector_size(4 * VECTOR)));

// Where in a vector a lane is. This order lets every shuffle stay within 128 bits.
constexpr i32 place_of(i32 lane) { return VECTOR == 8 ? lane / 2 + lane % 2 * 4 : lane; }

// In each 128 bits, words I and J of `a`, and then the same of `b`.
template <i32 I, i32 J>
DEVICE Vector two_of_each(Vector a, Vector b) {
  using Floats = float __attribute__((vector_size(4 * VECTOR)));  // they have the one instruction
#ifdef __AVX2__
#define PICKS I, J, 8 + I, 8 + J, 4 + I, 4 + J, 12 + I, 12 + J
#else
#define PICKS I, J, 4 + I, 4 + J
#endif
#ifdef __clang__
  return Vector(__builtin_shufflevector(Floats(a), Floats(b), PICKS));
#else
  return Vector(__builtin_shuffle(Floats(a), Floats(b), Vector{PICKS}));
#endif
#undef PICKS
}

// A record of 32-bit numbers in every lane, so that each of its fields is a vector.
template <template <class> class Record>
DEVICE Record<Vector> in_every_lane(const Record<i32>& record) {
  constexpr u32 WORDS = sizeof(record) / 4;
  Vector fields[WORDS];
  UNROLL
  for (u32 j = 0; j < WORDS; ++j)
    fields[j] = Vector{} + i32(bit_cast<Words<Record<i32>>>(record).at[j]);
  return bit_cast<Record<Vector>>(fields);
}

template <template <class> class Record>
DEVICE Record<i32> in_lane(const Record<Vector>& records, i32 lane) {
  const char* const first = reinterpret_cast<const char*>(&records) + 4 * place_of(lane);
  Words<Record<i32>> words;
  UNROLL
  for (u32 j = 0; j < sizeof(words) / 4; ++j)
    __builtin_memcpy(words.at + j, first + j * sizeof(Vector), 4);
  return bit_cast<Record<i32>>(words);
}

// Not inlined, so that the whole state stays in registers.
template <class State, class Step>
RARE void take_steps(State& stored, const FourWords (*words)[VECTOR], i32 count, Step step) {
  State state = stored;
  for (i32 k = 0; k < count; ++k) {
    Vector v[4];
    UNROLL
    for (i32 j = 0; j < 4; ++j) __builtin_memcpy(v + j, words[k] + j * VECTOR / 4, sizeof(Vector));
    const Vector a = two_of_each<0, 1>(v[0], v[1]);
    const Vector b = two_of_each<0, 1>(v[2], v[3]);
    const Vector c = two_of_each<2, 3>(v[0], v[1]);
    const Vector d = two_of_each<2, 3>(v[2], v[3]);
    step(state, two_of_each<0, 2>(a, b), two_of_each<1, 3>(a, b), two_of_each<0, 2>(c, d),
         two_of_each<1, 3>(c, d));
  }
  stored = state;
}
