// Shipments move in pairs, so a route of them seldom empties by itself. A chain to which a vehicle
// is worth more than a route therefore sheds them: it joins two routes, may open no other, and
// anneals until it keeps all limits again. Then it sheds the next. A team holds one chain.
// Twin: tests/twins/selection.py
#pragma once
#include "chain/state.hpp"
#include "route/plan.hpp"
#include "team/team.hpp"

constexpr double SHEDDING_UNTIL = 0.4;  // progress. The rest of the run anneals the best plan

DEVICE bool prefers_fewer_routes(const Tables& tables, const ChainState& state) {
  const double* weights = state.weights;
  const double price =
      weights[Measure::VEHICLES] + weights[Measure::COST] * double(tables.kind.fixed_cost);
  const double routes = double(state.measured[Measure::VEHICLES]);
  return weights[Measure::COST] > 0 &&
         price * routes > weights[Measure::COST] * double(state.route_costs);
}

// Heat and penalties are in units of cost, however much a vehicle weighs.
DEVICE void weigh_cost_by_one(ChainState& state) {
  const double unit = state.weights[Measure::COST];
  for (double& weight : state.weights) weight /= unit;
  for (double& preference : state.preferences) preference /= unit;
}

DEVICE i32 routes_in(const Team& team, const i32* plan, i32 tasks) {
  return sum(team, tasks, [&](i32 k) INLINE { return i32(opens_route(plan[k])); });
}

// Joins the route with the fewest tasks to the one before it, or the first route to the second.
DEVICE void join_routes(i32* plan, i32 tasks) {
  i32 fewest = tasks;
  i32 joint = ABSENT;
  i32 start = ABSENT;
  bool is_first = true;
  ROLLED
  for (i32 k = 0; k <= tasks; ++k) {
    if (k < tasks && !opens_route(plan[k])) continue;
    if (start != ABSENT && k - start < fewest) {
      fewest = k - start;
      joint = is_first ? k : start;
    }
    is_first = start == ABSENT;
    start = k;
  }
  plan[joint] = way_of(plan[joint]);
}
