// One exact way to make an insertion, as the dimensions price it.
// Scalar code.
// Twin: tests/oracle/energy.py
#pragma once
#include "search/insertion.hpp"

// A trial's variant is MAX_MODES × its calls at a tip + its mode.
constexpr i32 MAX_MODES = 64;
constexpr i32 CALL_AFTER = 1;
constexpr i32 CALL_BEFORE = 2;
constexpr i32 CALLS = 4;

//   before ──there──► way ──onward──► after,   in place of   before ──direct──► after
struct Trial {
  Way way;
  Drive there;
  Drive onward;
  Drive direct;
  i32 task;
  i32 before;  // stops; in a new route these three are ABSENT
  i32 after;
  i32 route;
  i32 kind;

  INLINED i64 detour() const { return there.length + way.cost + onward.length - direct.length; }
};

INLINED i32 mode_in(i32 variant) { return variant & (MAX_MODES - 1); }
INLINED bool has_call(i32 variant, i32 call) { return variant & call * MAX_MODES; }

INLINED i32 way_in_variant(const Numbering& numbering, i32 task, i32 variant) {
  if (variant < 2) return 2 * task + variant;
  const i32 way = numbering.with_mode(2 * task, mode_in(variant));
  return numbering.with_unloading(way, has_call(variant, CALL_AFTER));
}

template <class Model>
INLINED Trial trial_after(const Chain<Model>& chain, i32 task, i32 before, i32 variant) {
  const Tables& tables = chain.tables;
  const Stop<Model>& stop = chain.stops[before];
  const Way& way = chain.ways[way_in_variant(tables.numbering, task, variant)];
  const i32 marked = tables.numbering.with_unloading(stop.way, has_call(variant, CALL_BEFORE));
  const i32 leaves = chain.is_task(before) && marked != stop.way ? chain.ways[marked].to : stop.to;
  return {.way = way,
          .there = {chain.distances.inward(way.from)[leaves], leaves, way.from},
          .onward = chain.drive(way.to, stop.next_from),
          .direct = stop.drive(),
          .task = task,
          .before = before,
          .after = stop.next,
          .route = stop.route,
          .kind = chain.routes[stop.route].kind};
}

template <class Model>
INLINED Trial trial_alone(const Chain<Model>& chain, i32 task, i32 kind, const Way& way) {
  const Kind& own = kind_of<Model>(chain.tables, kind);
  return {.way = way,
          .there = chain.drive(i32(own.start), way.from),
          .onward = chain.drive(way.to, i32(own.end)),
          .direct = {},
          .task = task,
          .before = ABSENT,
          .after = ABSENT,
          .route = ABSENT,
          .kind = kind};
}

// The route that a trial would make, for a dimension that can only walk it. It goes forward only.
template <class Model>
struct TriedRoute {
  const Chain<Model>& chain;
  const Trial& trial;

  template <class Visit>
  DEVICE Drive forward(Visit visit) const {
    constexpr i32 AT_THE_TASK = ABSENT;
    const i32 home = chain.depot(trial.route);
    ROLLED
    for (i32 s = home;;) {
      const bool enters = s == trial.before;
      const bool leaves = s == AT_THE_TASK;
      const Drive drive = enters ? trial.there : leaves ? trial.onward : chain.stops[s].drive();
      s = enters ? AT_THE_TASK : leaves ? trial.after : chain.stops[s].next;
      if (s == home) return drive;
      visit(drive, enters ? trial.way : chain.ways[chain.stops[s].way]);
    }
  }
};

template <class Model>
INLINED TriedRoute<Model> tried_route(const Chain<Model>& chain, const Trial& trial) {
  return {chain, trial};
}

// The same for a trial in a new route.
struct LoneRoute {
  const Trial& trial;

  template <class Visit>
  DEVICE Drive forward(Visit visit) const {
    visit(trial.there, trial.way);
    return trial.onward;
  }
};

// What the weights and penalties charge for a change in some of a route's quantities.
template <class Model, i64 quantities>
INLINED float rise_in(const Chain<Model>& chain, const RouteTotals<quantities>& before,
                      const RouteTotals<quantities>& after) {
  const RoughState& state = chain.work.rough;
  const Kind& kind = kind_of<Model>(chain.tables, before.kind);
  const i64 cost = before.length * kind.rate;
  const i64 target = chain.tables.target;
  float rise = 0;
  for_each_bit<MEASURES_OF<quantities>>([&](i32 measure) INLINE {
    const i64 was = measure_term(measure, before, kind, cost, target);
    rise += state.weights[measure] * float(measure_term(measure, after, kind, cost, target) - was);
  });
  for_each_bit<LIMITS_ON<quantities>>([&](i32 limit) INLINE {
    const i64 change = limit_excess(limit, after, kind) - limit_excess(limit, before, kind);
    rise += state.penalties[limit] * float(change);
  });
  return rise;
}

// How a rebuilding step begins, as the dimensions may change it.
struct Ruining {
  i32 seed;            // the task at which strings are cut, or ABSENT if none are
  float credit = 0;    // energy that the step has gained besides that of its routes
  bool opens = false;  // whether the first task that goes back gets a route of its own
};
