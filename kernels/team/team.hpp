// Chooses the team for this build, and adds the reductions that every kernel shares.
#pragma once
#include "team/memory.hpp"
#if defined(__CUDACC__) || defined(GPUSOLVE_EMULATOR)
#include "team/warp.hpp"
#else
#include "team/thread.hpp"
#endif

constexpr double INFINITE = 1e300;
constexpr float ROUGHLY_INFINITE = 1e38f;

// The lowest score offered so far. Tags must rise with the item's index, so ties break by index.
template <class Score, class Tag>
struct Best {
  Score score = Score(sizeof(Score) == sizeof(double) ? INFINITE : ROUGHLY_INFINITE);
  Tag tag = -1;

  DEVICE bool made() const { return tag >= 0; }

  DEVICE void offer(Score other, Tag other_tag) {
    const bool lower = other < score;
    tag = lower ? other_tag : tag;
    score = lower ? other : score;
  }
};

using Choice = Best<double, i64>;
using RoughChoice = Best<float, i32>;

// body(k, best) offers item k. It may skip an item that cannot score below best.score.
template <class Body, class Chosen = Choice>
DEVICE Chosen argmin(const Team& team, i32 count, Body body, Chosen start = {}) {
  return team.best(team.fold(count, start, body));
}

template <class Value>
DEVICE auto sum(const Team& team, i32 count, Value value) {
  using T = decltype(value(0));
  return team.total(team.fold(count, T(0), [&](i32 k, T& total) INLINE { total += value(k); }));
}

// The greatest value, or `floor` if that is greater.
template <class T, class Value>
DEVICE T greatest(const Team& team, i32 count, T floor, Value value) {
  const T share = team.fold(count, floor, [&](i32 k, T& top) INLINE {
    const T own = value(k);
    top = top < own ? own : top;
  });
  return ~team.least(~share);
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
