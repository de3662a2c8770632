// A route's totals, built up one way at a time, and how far they pass each limit.
// Scalar code: a lane holds one route.
// Twin: gpusolve/evaluation/routes.py
#pragma once
#include "route/clock.hpp"

template <bool ordered>
struct RouteTotals {
  i64 length, load;
  i32 count, kind;
  static constexpr i64 late = 0, duration = 0, priority = 0, overflow = 0, latency = 0;
};

template <>
struct RouteTotals<true> {
  i64 length, load;
  i32 count, kind;
  i64 late, duration, priority, overflow, latency;  // overflow counts the steps past LIMIT
};

template <class Model>
using Totals = RouteTotals<Model::ordered>;

enum Limit { LOAD, LENGTH, WINDOWS, SHIFT, TOO_LARGE, FLEET };
enum Measure {
  COST,
  LONGEST,
  IMBALANCE,
  SQUARES,
  ABSOLUTE_DEVIATION,
  SQUARED_DEVIATION,
  OVERTIME,
  VEHICLES,
  DURATION,
  PRIORITY,
  LATENCY,
  MEASURES
};

// The limits that one route can pass in this model.
template <class Model>
constexpr i32 ROUTE_LIMITS = Model::ordered ? FLEET : WINDOWS;

DEVICE bool measures(const Tables& t, i32 measure) { return t.measured >> measure & 1; }

template <class Model>
DEVICE i64 excess(const Tables& t, const Totals<Model>& route, i32 limit) {
  const Kind& kind = kind_of<Model>(t, route.kind);
  switch (limit) {
    case LOAD:
      return above(route.load, kind.capacity);
    case LENGTH:
      return route.count ? above(route.length, kind.max_length) : 0;
    case WINDOWS:
      return route.late;
    case SHIFT:
      return above(route.duration, kind.max_duration);
    default:
      return route.overflow;
  }
}

template <class Model>
DEVICE i64 total_excess(const Tables& t, const Totals<Model>& route) {
  i64 total = 0;
  UNROLL
  for (i32 limit = 0; limit < ROUTE_LIMITS<Model>; ++limit) total += excess<Model>(t, route, limit);
  return total;
}

template <class Model>
struct Trip {
  Totals<Model> totals;
  i32 at;
  double time, idle = 0;  // idle is the waiting so far, less the time that lateness put back

  DEVICE Trip(const Tables& t, i32 kind)
      : totals{}, at(i32(kind_of<Model>(t, kind).start)), time(kind_of<Model>(t, kind).open) {
    totals.kind = kind;
  }

  DEVICE void visit(const Tables& t, i32 way) {
    const Way& w = t.ways[way];
    go(t, w.from);
    totals.length += w.cost;
    totals.load += w.demand;
    ++totals.count;
    at = w.to;
    if constexpr (Model::ordered) {
      const Duty& duty = t.duties[way];
      if (t.timed) {
        totals.late += late_ticks(time, duty.close);
        idle += least(most(time, duty.open), duty.close) - time;
        time = Clock{t, t.kinds[totals.kind]}.serve(time, way);
      }
      if (measures(t, PRIORITY) && duty.priority >= 0) double_up({1, duty.priority});
      if (measures(t, LATENCY)) {
        const i64 cost = totals.length * t.kinds[totals.kind].rate;
        totals.latency = capped_sum(totals.latency, capped_product(duty.urgency, cost));
      }
    }
  }

  // Drives home.
  DEVICE void finish(const Tables& t, i64 duration) {
    const Kind& kind = kind_of<Model>(t, totals.kind);
    go(t, i32(kind.end));
    if constexpr (Model::ordered) {
      if (t.timed) totals.late += late_ticks(time, kind.close);
      totals.duration = duration;
    }
  }

  DEVICE Totals<Model> finished(const Tables& t, i64 duration) const {
    Trip trip = *this;
    if (totals.count) trip.finish(t, duration);
    return trip.totals;
  }

 private:
  DEVICE void go(const Tables& t, i32 to) {
    totals.length += distance<Model>(t, at, to);
    if constexpr (Model::ordered) {
      if (t.timed) time = Clock{t, t.kinds[totals.kind]}.travel(time, at, to);
      if (t.doublings) double_up(t.doublings[at * t.nodes + to]);
    }
  }

  DEVICE void double_up(Doubling path) {
    const i64 factor = path.steps < 63 ? i64(1) << path.steps : LIMIT;
    totals.priority = capped_sum(capped_product(totals.priority, factor), path.value);
    if (totals.priority == LIMIT) totals.overflow += path.steps;
  }
};

template <class Model, class Route>
DEVICE i64 duration_of(const Tables& t, i32 kind, const Route& route) {
  if constexpr (Model::ordered) {
    if (t.durations) return Clock{t, t.kinds[kind]}.duration(route);
  }
  return 0;
}

template <class Model, class Route>
DEVICE Totals<Model> measure_route(const Tables& t, i32 kind, const Route& route) {
  const i64 duration = duration_of<Model>(t, kind, route);  // first, while few registers are in use
  Trip<Model> trip(t, kind);
  route.forward([&](i32 way) INLINE { trip.visit(t, way); });
  return trip.finished(t, duration);
}
