// What the kernels know of a problem, and the route models that read it.
// Plain data, filled by gpusolve/population/tables.py.
// Twin: gpusolve/evaluation/routes.py
#pragma once
#include "numeric/arithmetic.hpp"

// One kind of vehicle, and distances that fit 32 bits.
struct Plain {
  using Distance = i32;
  static constexpr bool mixed = false, ordered = false;
};

// Several vehicle types or depots, and 64-bit distances.
struct Mixed {
  using Distance = i64;
  static constexpr bool mixed = true, ordered = false;
};

// Also what depends on the order within a route: times, priority and latency.
struct Ordered {
  using Distance = i64;
  static constexpr bool mixed = true, ordered = true;
};

// Way 2t and way 2t + 1 serve task t. A task with one way has it twice.
struct Way {
  i32 from;
  i32 to;
  i64 cost;
  i64 demand;
  i64 alone;  // no route that serves only this task costs less
};

// What the ordered model adds to a way. Times are in the user's units.
struct Duty {
  double open;
  double close;
  double service;
  i64 priority;  // below zero where serving takes no step of the doubling cost
  i64 urgency;
  i64 profile;
};

// A vehicle type with one of its start depots and one of its end depots.
struct Kind {
  i64 start;
  i64 end;
  i64 type;
  i64 capacity;
  i64 max_length;
  i64 rate;
  i64 fixed;
  i64 max_duration;  // in ticks
  double pace;       // the time for one unit of length, where a profile's speed is 1
  double open;
  double close;
};

// With its inverse, since a GPU divides slowly and with many registers.
struct Speed {
  double speed;
  double pace;
};

// A part of a shortest path on which one speed profile holds.
struct Leg {
  i64 length;
  i64 profile;
};

// The doubling cost of a shortest path, and its number of links.
struct Doubling {
  i64 steps;
  i64 value;
};

struct Tables {
  i64 tasks;
  i64 nodes;
  const void* outward;  // [from][to]
  const void* inward;   // [to][from]
  const Way* ways;
  const i32* near;  // [task][near_count], nearest first
  i64 near_count;
  const i32* tour;  // a way of each task, in an order that keeps near ones together
  i64 reversible;   // whether any task has two ways
  Kind kind;        // the first kind, which is the plain model's only one
  const Kind* kinds;
  i64 kind_count;
  const i64* type_limits;
  i64 type_count;
  i64 length_limited;
  i64 max_routes;
  i64 min_routes;
  i64 objectives;
  const i64* coefficients;  // [objective][measure]
  i64 measured;             // one bit for each measure that an objective uses
  i64 target;
  const Duty* duties;
  i64 timed;
  i64 durations;            // whether an objective or a limit needs the routes' durations
  double horizon;           // after this no window opens and no speed changes
  i64 zones;                // 0 without speed profiles
  const double* zone_ends;  // the last zone never ends
  const Speed* speeds;      // [profile][zone]
  const i64* first_legs;    // [from][to], or null if every link has profile 0
  const Leg* legs;
  const Doubling* doublings;  // [from][to], or null
};

template <class Model>
DEVICE const typename Model::Distance* outward_row(const Tables& t, i64 from) {
  return static_cast<const typename Model::Distance*>(t.outward) + from * t.nodes;
}

template <class Model>
DEVICE const typename Model::Distance* inward_row(const Tables& t, i64 to) {
  return static_cast<const typename Model::Distance*>(t.inward) + to * t.nodes;
}

template <class Model>
DEVICE typename Model::Distance distance(const Tables& t, i64 from, i64 to) {
  return outward_row<Model>(t, from)[to];
}

template <class Model>
DEVICE const Kind& kind_of(const Tables& t, i32 kind) {
  if constexpr (Model::mixed) {
    return t.kinds[kind];
  } else {
    return t.kind;
  }
}

// A plan is a whole solution in one row: a visit for each task, route after route.
// A visit holds its way, and the first visit of a route also holds the route's kind.
constexpr i32 WAY_BITS = 18;

DEVICE i32 way_of(i32 visit) { return visit & ((1 << WAY_BITS) - 1); }
DEVICE bool opens_route(i32 visit) { return visit >> WAY_BITS != 0; }
DEVICE i32 kind_opened(i32 visit) { return (visit >> WAY_BITS) - 1; }
DEVICE i32 opening(i32 way, i32 kind) { return way | (kind + 1) << WAY_BITS; }

// The ways of a stretch of a plan. Every route that gets measured offers these two walks.
struct Visits {
  const i32* visits;
  i32 count;

  template <class Visit>
  DEVICE void forward(Visit visit) const {
    for (i32 k = 0; k < count; ++k) visit(way_of(visits[k]));
  }

  template <class Visit>
  DEVICE void backward(Visit visit) const {
    for (i32 k = count; k-- > 0;) visit(way_of(visits[k]));
  }
};

struct OneWay {
  i32 way;

  template <class Visit>
  DEVICE void forward(Visit visit) const {
    visit(way);
  }

  template <class Visit>
  DEVICE void backward(Visit visit) const {
    visit(way);
  }
};
