// Puts any objective in units of route cost, in which temperatures and penalties are.
// Scalar code.
// Twin: tests/twins/selection.py
#pragma once
#include "chain/state.hpp"
#include "route/clock.hpp"

constexpr double OVERLAPS_PER_TASK = 2;    // that moving one to another route may add or save
constexpr double TASKS_DELAYED = 2;        // among the late ones, by a detour
constexpr double OVERFLOW_PER_TASK = 3e5;  // in millionths, that moving one may add or save

// About how much a measure changes when a route's cost changes by one.
DEVICE double sensitivity(const Tables& tables, const ChainState& state, i32 measure) {
  const double total = double(maximum(state.route_costs, i64(1)));
  const double routes = double(maximum(state.measured[Measure::VEHICLES], i64(1)));
  const double value = double(maximum(state.measured[measure], i64(1)));
  if (measure >= Measure::FORMULAS) return state.slopes[measure - Measure::FORMULAS];
  if (measure == Measure::OVERLAP) return OVERLAPS_PER_TASK * double(tables.tasks) / total;
  if (measure == Measure::CHANGES) return double(tables.tasks) / total;
  if (measure == Measure::OVERFLOW) return OVERFLOW_PER_TASK * double(tables.tasks) / total;
  if (measure == Measure::TARDINESS) {
    const double ticks =
        TICKS<double> * tables.kind.pace / double(maximum(tables.kind.rate, i64(1)));
    return maximum(TASKS_DELAYED * ticks, value / total);
  }
  if (measure == Measure::SQUARES) return 2 * total / routes;
  if (measure == Measure::SQUARED_DEVIATION) {
    const double deviation = geometric(1, value / routes, 0.5);
    return 2 * maximum(deviation, total / double(tables.tasks));
  }
  return has_bit(MEASURES_IN_COST_UNITS, measure) ? 1 : value / total;
}

// The same for an objective.
DEVICE double unit_of(const Tables& tables, const ChainState& state, i64 objective) {
  const Table<i64> coefficients = tables.coefficients + objective * Measure::COUNT;
  double unit = 0;
  ROLLED
  for (i32 measure = 0; measure < Measure::COUNT; ++measure) {
    unit += double(absolute(coefficients[measure])) * sensitivity(tables, state, measure);
  }
  return unit;
}
