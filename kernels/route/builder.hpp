// A route's totals from its ways, exactly.
// Scalar code: a lane holds one route.
// Twin: gpusolve/evaluation/evaluator.py
#pragma once
#include "route/plan.hpp"
#include "route/totals.hpp"

// Whatever gets measured is a route: it has two walks, over its ways and the drives between them.
//
//   forward(visit)    calls visit(the drive to a way, the way), and returns the drive home
//   backward(visit)   calls visit(a way, the drive from it), and returns the first drive
//
// This makes a route of a list of ways, such as Visits.
template <class Model, class Ways>
struct Driven {
  const Tables& tables;
  i32 kind;
  Ways ways;

  template <class Visit>
  DEVICE Drive forward(Visit visit) const {
    i32 at = i32(kind_of<Model>(tables, kind).start);
    ways.forward([&](i32 number) INLINE {
      const Way& way = tables.ways[number];
      visit(drive_between<Model>(tables, at, way.from), way);
      at = way.to;
    });
    return drive_between<Model>(tables, at, i32(kind_of<Model>(tables, kind).end));
  }

  template <class Visit>
  DEVICE Drive backward(Visit visit) const {
    i32 at = i32(kind_of<Model>(tables, kind).end);
    ways.backward([&](i32 number) INLINE {
      const Way& way = tables.ways[number];
      visit(way, drive_between<Model>(tables, way.to, at));
      at = way.from;
    });
    return drive_between<Model>(tables, i32(kind_of<Model>(tables, kind).start), at);
  }
};

// A route on its way, which left its depot as early as it may.
template <class Model>
struct RouteBuilder {
  Totals<Model> totals;
  i32 at;
  typename Model::Progress progress;

  DEVICE RouteBuilder(const Tables& tables, i32 kind)
      : totals{}, at(i32(kind_of<Model>(tables, kind).start)), progress{} {
    totals.kind = kind;
    Model::depart(tables, *this);
  }

  INLINED void visit(const Tables& tables, const Drive& drive, const Way& way) {
    totals.length += drive.length + way.cost;
    totals.load += way.demand;
    ++totals.tasks;
    at = way.to;
    Model::visit(tables, *this, drive, way);
  }

  DEVICE void visit(const Tables& tables, i32 number) {
    const Way& way = tables.ways[number];
    visit(tables, drive_between<Model>(tables, at, way.from), way);
  }

  // Drives home. Until Model::complete, a duration may be too long.
  INLINED void finish(const Tables& tables, const Drive& drive) {
    totals.length += drive.length;
    Model::arrive(tables, *this, drive);
  }

  // The totals that the route would have if it went home now.
  DEVICE Totals<Model> finished(const Tables& tables) const {
    const i32 end = i32(kind_of<Model>(tables, totals.kind).end);
    RouteBuilder copy = *this;
    copy.finish(tables, drive_between<Model>(tables, at, end));
    return copy.totals;
  }
};

// A lane that does by itself what a team could share out.
struct OneLane {
  template <class T, class Body>
  INLINED T fold(i32 count, T share, Body body) const {
    ROLLED
    for (i32 k = 0; k < count; ++k) body(k, share);
    return share;
  }

  INLINED auto total(auto share) const { return share; }
  INLINED void once(auto body) const { body(); }
};

// All but what Model::share_out measures.
template <class Model, class Route>
DEVICE Totals<Model> walk_route(const Tables& tables, i32 kind, const Route& route) {
  RouteBuilder<Model> builder(tables, kind);
  const Drive home = route.forward([&](const Drive& drive, const Way& way)
                                       INLINE { builder.visit(tables, drive, way); });
  if (!builder.totals.tasks) return builder.totals;
  builder.finish(tables, home);
  Model::complete(tables, route, builder.totals);
  return builder.totals;
}

template <class Model, class Route>
DEVICE Totals<Model> measure_route(const Tables& tables, i32 kind, const Route& route) {
  Totals<Model> totals = walk_route<Model>(tables, kind, route);
  if (totals.tasks) Model::share_out(OneLane{}, tables, route, totals);
  return totals;
}

template <class Model, class Ways>
DEVICE Totals<Model> measure_ways(const Tables& tables, i32 kind, const Ways& ways) {
  return measure_route<Model>(tables, kind, Driven<Model, Ways>{tables, kind, ways});
}
