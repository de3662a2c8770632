// A route's totals, built up one way at a time, and how far they pass each limit.
// Scalar code: a lane holds one route.
// Twin: gpusolve/evaluation/evaluator.py
#pragma once
#include "route/plan.hpp"
#include "route/quantities.hpp"

template <class Model>
INLINED i64 excess(const Tables& tables, const Totals<Model>& route, i32 limit) {
  return limit_excess(limit, route, kind_of<Model>(tables, route.kind));
}

template <class Model>
DEVICE i64 total_excess(const Tables& tables, const Totals<Model>& route) {
  i64 total = 0;
  UNROLL
  for (i32 limit = 0; limit < ROUTE_LIMITS<Model>; ++limit) {
    total += excess<Model>(tables, route, limit);
  }
  return total;
}

// A route on its way, which left its depot as early as it may.
template <class Model>
struct RouteBuilder {
  Totals<Model> totals;
  i32 at;
  double time;
  double idle = 0;  // the waiting so far, less the time that lateness put back

  DEVICE RouteBuilder(const Tables& tables, i32 kind)
      : totals{},
        at(i32(kind_of<Model>(tables, kind).start)),
        time(kind_of<Model>(tables, kind).open) {
    totals.kind = kind;
  }

  // Drives to a way, and serves it.
  DEVICE void visit(const Tables& tables, i32 way) {
    const Way& served = tables.ways[way];
    drive_to(tables, served.from);
    totals.length += served.cost;
    totals.load += served.demand;
    ++totals.tasks;
    at = served.to;
    if constexpr (Model::ordered) {
      const double arrival = time;
      if (is_timed(tables)) {
        const Service& service = tables.services[way];
        idle += minimum(maximum(arrival, service.open), service.close) - arrival;
        time = clock(tables).serve(arrival, way);
      }
      apply_rules(tables, totals, Serve{way, arrival});
    }
  }

  // Drives home.
  DEVICE void finish(const Tables& tables, i64 duration) {
    drive_to(tables, i32(kind_of<Model>(tables, totals.kind).end));
    if constexpr (Model::ordered) {
      totals.duration = duration;
      apply_rules(tables, totals, Return{time});
    }
  }

  // The totals that the route would have if it went home now.
  DEVICE Totals<Model> finished(const Tables& tables, i64 duration) const {
    RouteBuilder copy = *this;
    if (totals.tasks) copy.finish(tables, duration);
    return copy.totals;
  }

  // The time since the departure, without waiting.
  DEVICE double busy(const Kind& kind) const { return time - kind.open - idle; }

 private:
  DEVICE Clock clock(const Tables& tables) const { return {tables, tables.kinds[totals.kind]}; }

  DEVICE void drive_to(const Tables& tables, i32 to) {
    totals.length += distance<Model>(tables, at, to);
    if constexpr (Model::ordered) {
      if (is_timed(tables)) time = clock(tables).travel(time, at, to);
      apply_rules(tables, totals, Drive{at, to});
    }
  }
};

template <class Model, class Route>
DEVICE i64 duration_of(const Tables& tables, i32 kind, const Route& route) {
  if constexpr (Model::ordered) {
    if (tracks(tables, Quantity::DURATION)) {
      return Clock{tables, tables.kinds[kind]}.duration(route);
    }
  }
  return 0;
}

template <class Model, class Route>
DEVICE Totals<Model> measure_route(const Tables& tables, i32 kind, const Route& route) {
  // The duration comes first, while few registers are in use.
  const i64 duration = duration_of<Model>(tables, kind, route);
  RouteBuilder<Model> builder(tables, kind);
  route.forward([&](i32 way) INLINE { builder.visit(tables, way); });
  return builder.finished(tables, duration);
}
