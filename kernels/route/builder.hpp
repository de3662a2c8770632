// A route's totals, built up one way at a time, and how far they pass each limit.
// Scalar code: a lane holds one route.
// Twin: gpusolve/evaluation/evaluator.py
#pragma once
#include "route/departure.hpp"
#include "route/plan.hpp"
#include "route/quantities.hpp"
#include "route/trips.hpp"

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
template <class Model, class Times = Exactly>
struct RouteBuilder {
  using Real = typename Times::Real;

  Totals<Model> totals;
  i32 at;
  Real time = 0;
  Real idle = 0;  // the waiting so far, less the time that lateness put back
  Real release = ClockOf<Model, Times>::NO_RELEASE;  // that holds up the next drive

  DEVICE RouteBuilder(const Tables& tables, i32 kind)
      : totals{}, at(i32(kind_of<Model>(tables, kind).start)) {
    totals.kind = kind;
    if constexpr (Model::ordered) time = clock(tables).hours().open;
  }

  // Drives to a way, and serves it.
  DEVICE void visit(const Tables& tables, i32 way) {
    visit_over(tables, way, distance<Model>(tables, at, tables.ways[way].from));
  }

  // The same, where the distance to the way is at hand.
  DEVICE void visit_over(const Tables& tables, i32 way, i64 gap) {
    const Way& served = tables.ways[way];
    drive_to(tables, served.from, gap);
    totals.length += served.cost;
    totals.load += served.demand;
    ++totals.tasks;
    at = served.to;
    if constexpr (Model::ordered) {
      const Real arrival = time;
      if (is_timed(tables)) {
        const auto& service = clock(tables).service(way);
        idle += minimum(maximum(arrival, service.open), service.close) - arrival;
        totals.lateness += Clock<Times>::late_ticks(arrival, service.close);
        time = clock(tables).serve(arrival, way);
      }
      apply_rules(tables, totals, Serve{way, Times::in_user_units(tables, arrival)});
    }
  }

  // Comes before each visit of a route in the rounds model. A trip waits until all its tasks are
  // released.
  template <class Route>
  DEVICE void await_release(const Tables& tables, const Route& route) {
    release = clock(tables).release_ahead(route, totals.tasks, at);
  }

  // Drives home.
  DEVICE void finish(const Tables& tables, i64 duration) {
    const i32 end = i32(kind_of<Model>(tables, totals.kind).end);
    drive_to(tables, end, distance<Model>(tables, at, end));
    if constexpr (Model::ordered) {
      totals.duration = duration;
      if (is_timed(tables)) {
        totals.lateness += Clock<Times>::late_ticks(time, clock(tables).hours().close);
      }
      apply_rules(tables, totals, Return{Times::in_user_units(tables, time)});
    }
  }

  // The totals that the route would have if it went home now.
  DEVICE Totals<Model> finished(const Tables& tables, i64 duration) const {
    RouteBuilder copy = *this;
    if (totals.tasks) copy.finish(tables, duration);
    return copy.totals;
  }

  // The time since the departure, without waiting.
  DEVICE Real busy(const Tables& tables) const { return time - clock(tables).hours().open - idle; }

 private:
  struct Idling : NoFollower {
    Real& idle;

    DEVICE void waits(Real span) { idle += span; }
  };

  DEVICE ClockOf<Model, Times> clock(const Tables& tables) const { return {tables, totals.kind}; }

  DEVICE void drive_to(const Tables& tables, i32 to, i64 gap) {
    totals.length += gap;
    if constexpr (Model::ordered) {
      if (is_timed(tables))
        time = clock(tables).travel(time, at, to, gap, release, Idling{{}, idle});
      release = ClockOf<Model, Times>::NO_RELEASE;
      apply_rules(tables, totals, Drive{at, to});
    }
  }
};

template <class Model, class Times = Exactly, class Route>
DEVICE i64 duration_of(const Tables& tables, i32 kind, const Route& route) {
  if constexpr (Model::ordered) {
    const ClockOf<Model, Times> clock{tables, kind};
    if (tracks(tables, Quantity::DURATION)) {
      return shortest_duration(clock, route, latest_departure(clock, route));
    }
  }
  return 0;
}

// The totals that a RouteBuilder finds.
template <class Model, class Times, class Route>
INLINED Totals<Model> driven(const Tables& tables, i32 kind, const Route& route, i64 duration) {
  RouteBuilder<Model, Times> builder(tables, kind);
  route.forward([&](i32 way) INLINE {
    if constexpr (Model::rounds) builder.await_release(tables, route);
    builder.visit(tables, way);
  });
  return builder.finished(tables, duration);
}

template <class Model, class Times = Exactly, class Route>
DEVICE Totals<Model> measure_route(const Tables& tables, i32 kind, const Route& route) {
  // The duration comes first, while few registers are in use.
  const i64 duration = duration_of<Model, Times>(tables, kind, route);
  Totals<Model> totals = driven<Model, Times>(tables, kind, route, duration);
  if constexpr (Model::rounds) {
    if (!has_duties(tables)) return totals;
    Trips trips{tables.kinds[kind].type};
    route.forward([&](i32 way) INLINE { trips.visit(tables.rounds, way); });
    trips.finish(tables, totals);
  }
  return totals;
}
