// Chooses the team for this build, and adds the reductions that every kernel shares.
#pragma once
#include "team/base.hpp"
#if defined(__CUDACC__) || defined(GPUSOLVE_EMULATOR)
#include "team/warp.hpp"
#else
#include "team/thread.hpp"
#endif

constexpr double INFINITE = 1e300;

// The lowest score offered so far. Tags must rise with the item's index, so ties break by index.
struct Choice {
  double score = INFINITE;
  i64 tag = -1;

  DEVICE bool made() const { return tag >= 0; }

  DEVICE void offer(double other, i64 other_tag) {
    const bool lower = other < score;
    tag = lower ? other_tag : tag;
    score = lower ? other : score;
  }
};

// body(k, best) offers item k. It may skip an item that cannot score below best.score.
template <class Body>
DEVICE Choice argmin(const Team& team, i32 count, Body body, Choice start = {}) {
  return team.reduce(count, start, body, [](Choice a, Choice b) {
    return b.score < a.score || (b.score == a.score && b.tag < a.tag) ? b : a;
  });
}

template <class Value>
DEVICE auto sum(const Team& team, i32 count, Value value) {
  using T = decltype(value(0));
  return team.reduce(
      count, T(0), [&](i32 k, T& total) INLINE { total += value(k); },
      [](T a, T b) { return a + b; });
}

// The greatest value, or `floor` if that is greater.
template <class T, class Value>
DEVICE T greatest(const Team& team, i32 count, T floor, Value value) {
  const auto larger = [](T a, T b) { return a < b ? b : a; };
  return team.reduce(
      count, floor, [&](i32 k, T& top) INLINE { top = larger(top, value(k)); }, larger);
}

template <class T>
DEVICE void copy(const Team& team, T* to, const T* from, i64 count) {
  team.for_each(i32(count), [&](i32 k) INLINE { to[k] = from[k]; });
}

// Copies a struct whose size is a multiple of eight bytes.
template <class T>
DEVICE void copy_record(const Team& team, T& to, const T& from) {
  struct Word {
    alignas(8) char bytes[8];
  };
  copy(team, reinterpret_cast<Word*>(&to), reinterpret_cast<const Word*>(&from), sizeof(T) / 8);
}

// For kernels whose items are serial by nature: team `index` takes WARP items, one for each lane.
template <class Body>
DEVICE void one_per_lane(const Team& team, i64 index, i64 items, Body body) {
  const i64 left = items - index * WARP;
  team.for_each(left < WARP ? i32(left) : WARP, [&](i32 k) INLINE { body(index * WARP + k, k); });
}
