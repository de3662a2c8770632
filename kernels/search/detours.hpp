// What an insertion beside a stop adds to a route's length: after the stop, or before it.
// A lane fetches one stop's numbers. A CPU then works the detours out in SIMD.
// Twin: tests/oracle/energy.py
#pragma once
#include "search/insertion.hpp"

// A detour in 32 bits.
DEVICE i32 narrowed(i32 detour) { return detour; }
DEVICE float narrowed(i64 detour) { return float(detour); }

// From rows of distances.
template <class Model, i32 ways>
struct RowDetours {
  using Distance = typename Model::Distance;

  struct Fetched {
    decltype(narrowed(Distance())) detours[2][ways];  // [after or before][direction]
  };

  Row<Model> there[2];
  Row<Model> onward[2];
  Distance costs[2];

  INLINED RowDetours(const Tables& tables, const Way& forward, const Way& backward)
      : there{inward_row<Model>(tables, forward.from), inward_row<Model>(tables, backward.from)},
        onward{outward_row<Model>(tables, forward.to), outward_row<Model>(tables, backward.to)},
        costs{Distance(forward.cost), Distance(backward.cost)} {}

  INLINED void fetch(Fetched& item, const Stop<Model>& stop, const Stop<Model>& before) const {
    UNROLL
    for (i32 w = 0; w < ways; ++w) {
      const Distance served = Model::mixed ? costs[w] : 0;  // before any rounding
      item.detours[0][w] =
          narrowed(there[w][stop.to] + onward[w][stop.next_from] - stop.gap + served);
      item.detours[1][w] =
          narrowed(there[w][before.to] + onward[w][stop.from] - before.gap + served);
    }
  }

  INLINED float length(const Fetched& item, i32 side, i32 direction) const {
    const i32 served = Model::mixed ? 0 : i32(costs[direction]);
    return float(item.detours[side][direction] + served);
  }
};

// From points in single precision, where a vehicle comes back to the depot that it left.
template <class Model>
struct StraightDetours {
  struct Fetched {
    float across[3];  // of the points after the stop, before it, and of the stop
    float up[3];
    i32 gaps[2];
  };

  Table<RoughPoint> points;
  RoughPoint own;
  float lift;

  INLINED StraightDetours(const Tables& tables, const Way& forward, const Way&)
      : points(tables.geometry.rough_points),
        own(points[forward.from]),
        lift(float(tables.geometry.rough_lift)) {}

  INLINED void fetch(Fetched& item, const Stop<Model>& stop, const Stop<Model>& before) const {
    const i32 nodes[3] = {stop.next_from, before.to, stop.to};
    UNROLL
    for (i32 k = 0; k < 3; ++k) {
      const RoughPoint& point = points[nodes[k]];
      item.across[k] = point.x;
      item.up[k] = point.y;
    }
    item.gaps[0] = stop.gap;
    item.gaps[1] = before.gap;
  }

  INLINED i32 to(const Fetched& item, i32 k) const {
    const float across = own.x - item.across[k];
    const float up = own.y - item.up[k];
    return i32(square_root(across * across + up * up) + lift);
  }

  INLINED float length(const Fetched& item, i32 side, i32) const {
    return float(to(item, 2) + to(item, side) - item.gaps[side]);
  }
};

template <class Model, i32 ways>
using Detours =
    typename Either<Model::straight, StraightDetours<Model>, RowDetours<Model, ways>>::Type;
