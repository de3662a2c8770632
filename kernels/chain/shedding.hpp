// Shipments in a tight fleet. They move in pairs, so a route of them seldom empties by itself. A
// chain to which a vehicle is worth more than a route therefore sheds them: it joins two routes,
// may open no other, and anneals until it keeps all limits again. Then it sheds the next.
//
// With no vehicle to spare, the penalties that keep a chain feasible also freeze which shipments
// share a route. So the run goes on in short episodes. Each melts the best plan under low
// penalties, and lets it set again as they rise. The last one only cools the best. A team holds one
// chain. Twin: tests/twins/selection.py
#pragma once
#include "chain/state.hpp"
#include "route/plan.hpp"
#include "team/team.hpp"

constexpr double SHEDDING_UNTIL = 0.35;  // progress

constexpr double LAST_EPISODE = 3;  // times as long as another
// How far down the run's temperatures an episode goes, and where the last begins.
constexpr double EPISODE_COOLING = 0.25;
constexpr double LAST_COOLING_FROM = 0.2;

// Penalties, over their floors.
constexpr double MOLTEN = 1e3;
constexpr double SOLID = 3e5;

// A limit that is still passed under a penalty this high stays so, until other routes may pass it
// too. This is for times, whose ceiling is far higher. Loads may meet theirs first.
constexpr double STUCK = 1e7;
constexpr double THAWED = 2e4;
constexpr double STUCK_SHEDDING = 1e8;  // it then melts

// Ages, for each task, at which penalties rise slowly enough.
constexpr i64 EPISODE_AGE = 80;
constexpr i64 SHEDDING_AGE = 200;

struct Episode {
  i64 number;
  double cooled;
  bool is_last;

  // When this share has passed of the time for `count` episodes and the last.
  DEVICE static Episode at(double share, i64 count) {
    if (!count) return {0, share, true};
    const double phase = share * (double(count) + LAST_EPISODE);
    const i64 number = minimum(i64(phase), count);
    const double done = phase - double(number);
    if (number < count) return {number, done * EPISODE_COOLING, false};
    return {number, LAST_COOLING_FROM + (1 - LAST_COOLING_FROM) * done / LAST_EPISODE, true};
  }
};

DEVICE void begin_episode(const Tables& tables, ChainState& state, const Episode& episode) {
  state.age = EPISODE_AGE * tables.tasks;
  ROLLED
  for (i32 limit = 0; limit < Limit::COUNT; ++limit) {
    state.penalties[limit] = (episode.is_last ? SOLID : MOLTEN) * state.floors[limit];
  }
}

DEVICE void thaw_if_stuck(ChainState& state, double from, double to) {
  ROLLED
  for (i32 limit = 0; limit < Limit::COUNT; ++limit) {
    const double floor = state.floors[limit];
    if (state.excess[limit] && state.penalties[limit] > from * floor) {
      state.penalties[limit] = to * floor;
    }
  }
}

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
