// What one insertion knows while it looks for a place: its task, and the stops to look beside.
// Scalar code.
// Twin: tests/oracle/checks.py
#pragma once
#include "search/steering.hpp"

// A place's tag is 4 × its candidate's index, + BEFORE if it is before that stop, + the direction.
constexpr i32 TAGS_PER_CANDIDATE = 4;
constexpr i32 BEFORE = 2;
constexpr i32 TAG_MASK = 511;
static_assert(TAGS_PER_CANDIDATE * MAX_CANDIDATES <= TAG_MASK, "a tag fits under a score");

// An insertion skips one place in 64, as in Christiaens and Vanden Berghe's "blinks".
constexpr i32 BLINK_MASK = 63;

// Where a task could go.
struct Place {
  float score = ROUGHLY_INFINITE;
  i32 after = ABSENT;  // a stop
  i32 variant = 0;     // the direction, or see search/trial.hpp
};

// What all insertions of a step share. It is read once, and then stays in registers.
struct Prices {
  float cost;
  float overload;
  i32 near_count;  // that it looks beside
  Table<i32> near;
  u32 near_width;
  i32 min_routes;
  i32 max_routes;
};

// A task's two ways differ only in what comes first, so the rest of the second need not be loaded.
INLINED Way turned_way(const Way& forward, const Way& backward) {
  return {backward.from,  backward.to,   backward.cost,
          forward.demand, forward.alone, turned(forward.number)};
}

struct Insertion {
  Read<Way> forward;
  Way backward;
  Prices prices;
  NarrowRow<i32> near;
  const i32* depots;
  i32 depot_count = DEPOTS_LISTED;
  i32 task;
  i32 blink;

  template <class Model>
  INLINED Insertion(const Chain<Model>& chain, const Prices& prices, i32 task, i32 blink)
      : forward(chain.ways[2 * task]),
        backward(turned_way(forward, chain.ways[2 * task + 1])),
        prices(prices),
        near{prices.near, u32(task) * prices.near_width},
        depots(chain.work.depots),
        task(task),
        blink(blink) {}

  INLINED Way way(i32 direction) const { return direction ? backward : forward; }
  INLINED bool has_two_ways() const { return forward.from != backward.from; }
  INLINED bool skips(i32 place) const { return ((place + blink) & BLINK_MASK) == 0; }

  // The candidates are the near tasks, the listed depots, and padding up to whole vectors.
  INLINED i32 candidate_count() const {
    return (prices.near_count + depot_count + SIMD_WIDTH - 1) & -SIMD_WIDTH;
  }

  INLINED i32 candidate(i32 index) const {
    return index < prices.near_count ? near[index] : depots[index - prices.near_count];
  }

  // From now on, the candidates are these stops, which must be padded up to whole vectors.
  INLINED void look_only_beside(const i32* stops, i32 count) {
    prices.near_count = prices.near_width = 0;
    depots = stops;
    depot_count = count;
  }

  // From now on, the candidates are the next `count` near tasks, and padding.
  INLINED void move_on_to(i32 count) {
    near.first += prices.near_count;
    prices.near_count = count;
    depots += depot_count;
    depot_count = 0;
  }
};
