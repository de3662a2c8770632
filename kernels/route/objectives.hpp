// Objectives from the routes' totals. An objective is a whole-number combination of measures.
// Scalar code.
// Twin: gpusolve/evaluation/objectives.py
#pragma once
#include "route/trip.hpp"

constexpr i32 MAX_OBJECTIVES = 16;

template <class Model>
DEVICE i64 route_cost(const Tables& t, const Totals<Model>& route) {
  if constexpr (Model::mixed) {
    return route.length * t.kinds[route.kind].rate;
  } else {
    return route.length;
  }
}

// What a route that serves something adds to a measure that is a sum over routes.
template <class Model>
DEVICE i64 term(const Tables& t, const Totals<Model>& route, i32 measure) {
  const i64 cost = route_cost<Model>(t, route), off = magnitude(cost - t.target);
  switch (measure) {
    case COST:
      return cost + kind_of<Model>(t, route.kind).fixed;
    case SQUARES:
      return capped_product(cost, cost);
    case ABSOLUTE_DEVIATION:
      return off;
    case SQUARED_DEVIATION:
      return capped_product(off, off);
    case OVERTIME:
      return above(cost, t.target);
    case VEHICLES:
      return 1;
    case DURATION:
      return route.duration;
    case PRIORITY:
      return route.priority;
    case LATENCY:
      return route.latency;
    default:
      return 0;
  }
}

template <class Measured>
DEVICE i64 combined(const Tables& t, i64 objective, Measured measured) {
  i64 value = 0;
  ROLLED
  for (i32 m = 0; t.measured >> m; ++m) {
    const i64 coefficient = t.coefficients[objective * MEASURES + m];
    if (coefficient) value = capped_sum(value, capped_product(coefficient, measured(m)));
  }
  return value;
}

DEVICE i64 objective_value(const Tables& t, const i64* measured, i64 objective) {
  return combined(t, objective, [&](i32 m) INLINE { return measured[m]; });
}

// Adds up a solution, route by route.
template <class Model>
struct Tally {
  i64 measured[MEASURES] = {};
  i64 shortest = LIMIT, violation = 0;
  i32 broken = 0;  // one bit for each limit that is passed

  DEVICE void add(const Tables& t, const Totals<Model>& route) {
    const i64 cost = route_cost<Model>(t, route);
    measured[LONGEST] = most(measured[LONGEST], cost);
    shortest = least(shortest, cost);
    ++measured[VEHICLES];
    UNROLL
    for (i32 m = 0; m < MEASURES; ++m) {
      if (m == LONGEST || m == IMBALANCE || m == VEHICLES || !measures(t, m)) continue;
      measured[m] = capped_sum(measured[m], term<Model>(t, route, m));
    }
    UNROLL
    for (i32 limit = 0; limit < ROUTE_LIMITS<Model>; ++limit) {
      breaks(limit, excess<Model>(t, route, limit));
    }
  }

  DEVICE void breaks(i32 limit, i64 amount) {
    violation = capped_sum(violation, amount);
    broken |= i32(amount > 0) << limit;
  }

  DEVICE void finish(const Tables& t, i64* values) {
    measured[IMBALANCE] = above(measured[LONGEST], shortest);
    breaks(FLEET,
           above(t.min_routes, measured[VEHICLES]) + above(measured[VEHICLES], t.max_routes));
    ROLLED
    for (i64 j = 0; j < t.objectives; ++j) {
      values[j] = objective_value(t, measured, j);
      breaks(TOO_LARGE, values[j] == LIMIT);
    }
  }
};

// The three greatest of some numbers: enough to know the greatest once two are taken away.
struct Podium {
  i64 first = -LIMIT, second = -LIMIT, third = -LIMIT;

  DEVICE void add(i64 value) {
    third = most(third, least(second, value));
    second = most(second, least(first, value));
    first = most(first, value);
  }

  DEVICE static Podium joined(Podium a, Podium b) {
    a.add(b.first);
    a.add(b.second);
    a.add(b.third);
    return a;
  }

  // Pass -LIMIT for a number that is not taken away.
  DEVICE i64 without(i64 a, i64 b) const {
    return most(a, b) != first ? first : least(a, b) != second ? second : third;
  }
};
