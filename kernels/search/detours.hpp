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

  INLINED RowDetours(const Chain<Model>& chain, const Insertion& insertion)
      : there{inward_row<Model>(chain.tables, insertion.forward.from),
              inward_row<Model>(chain.tables, insertion.backward.from)},
        onward{outward_row<Model>(chain.tables, insertion.forward.to),
               outward_row<Model>(chain.tables, insertion.backward.to)},
        costs{Distance(insertion.forward.cost), Distance(insertion.backward.cost)} {}

  INLINED void fetch(Fetched& item, i32, const Stop<Model>& stop, const Stop<Model>& before) const {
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

  INLINED StraightDetours(const Chain<Model>& chain, const Insertion& insertion)
      : points(chain.tables.geometry.rough_points),
        own(points[insertion.forward.from]),
        lift(float(chain.tables.geometry.rough_lift)) {}

  INLINED void fetch(Fetched& item, i32, const Stop<Model>& stop, const Stop<Model>& before) const {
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

// With the lateness that an insertion causes, where all vehicles keep one steady speed.
template <class Model, i32 ways>
struct WindowDetours {
  struct Fetched {
    float there[2][ways];  // [after or before][direction]
    float onward[2][ways];
    float gaps[2];
    float done[2];    // at the stop that the task would follow
    float latest[2];  // at the one that would follow it
  };

  RowDetours<Model, ways> rows;
  const StopTimes* times;
  RoughService service;
  float costs[2];
  float pace;

  INLINED WindowDetours(const Chain<Model>& chain, const Insertion& insertion)
      : rows(chain, insertion),
        times(chain.stop_times),
        service(chain.tables.rough_services[2 * insertion.task]),
        costs{float(insertion.forward.cost), float(insertion.backward.cost)},
        pace(chain.tables.rough_hours[0].pace) {}

  INLINED void fetch(Fetched& item, i32 s, const Stop<Model>& stop,
                     const Stop<Model>& before) const {
    UNROLL
    for (i32 w = 0; w < ways; ++w) {
      item.there[0][w] = float(rows.there[w][stop.to]);
      item.there[1][w] = float(rows.there[w][before.to]);
      item.onward[0][w] = float(rows.onward[w][stop.next_from]);
      item.onward[1][w] = float(rows.onward[w][stop.from]);
    }
    item.gaps[0] = float(stop.gap);
    item.gaps[1] = float(before.gap);
    item.done[0] = times[s].done;
    item.done[1] = times[stop.previous].done;
    item.latest[0] = times[stop.next].latest;
    item.latest[1] = times[s].latest;
  }

  INLINED float length(const Fetched& item, i32 side, i32 w) const {
    return item.there[side][w] + item.onward[side][w] - item.gaps[side] + costs[w];
  }

  INLINED float lateness(const Fetched& item, i32 side, i32 w) const {
    const float arrival = item.done[side] + item.there[side][w] * pace;
    const float begun = maximum(minimum(arrival, service.close), service.open);
    const float onward = begun + service.time + (costs[w] + item.onward[side][w]) * pace;
    const float direct = item.done[side] + item.gaps[side] * pace;
    const float harmless = maximum(direct, Roughly::about(item.latest[side]));
    return positive(arrival - Roughly::about(service.close)) + positive(onward - harmless);
  }
};

template <class Model, i32 ways>
using SummedDetours =
    typename Either<Model::straight, StraightDetours<Model>, RowDetours<Model, ways>>::Type;

template <class Model, i32 ways, bool windows>
using Detours =
    typename Either<windows, WindowDetours<Model, ways>, SummedDetours<Model, ways>>::Type;
