// A relinking step: it tries splices from moves/weights.hpp, and makes the first that will do.
// A team holds one chain; each lane prices one trial in constant time.
// Twin: tests/oracle/checks.py
#pragma once
#include "moves/weights.hpp"

// The change in energy that a trial makes through lengths and loads. The differences are taken in
// whole numbers, so single precision is enough, and no change is exactly 0.
template <class Model>
DEVICE float price_relink(const Chain<Model>& chain, const Relink& trial) {
  const Tables& tables = chain.tables;
  const Work& work = chain.work;
  i64 cost = 0;
  i64 overload = 0;
  i64 overlength = 0;
  i32 vehicles = 0;
  float convex = 0;
  bool refused = false;
  const auto count = [&](const Totals<Model>& route, i32 sign) INLINE {
    if (!route.tasks) return;
    cost += sign * term<Model>(tables, route, Measure::COST);
    overload += sign * excess<Model>(tables, route, Limit::CAPACITY);
    if (chain.shaped) overlength += sign * excess<Model>(tables, route, Limit::LENGTH);
    vehicles += sign;
    if (chain.convex) convex += float(sign) * convex_energy(tables, work.rough, chain.cost(route));
  };
  Extremes extremes;
  predict(chain, trial, [&](i32 route, const Totals<Model>& made, i32, i32) INLINE {
    refused |= !made.tasks && chain.counts.used <= tables.min_routes;
    count(made, +1);
    if (made.tasks) extremes.add(chain.cost(made));
    if (route == NEW_ROUTE) return;
    const Slot<Model>& old = chain.slot(route);
    count(old, -1);
    extremes.drop(chain.cost(old));
  });
  if (refused) return ROUGHLY_INFINITE;
  const float* weights = work.rough.weights;
  const float* penalties = work.rough.penalties;
  float change = weights[Measure::COST] * float(cost) + convex;
  change += penalties[Limit::CAPACITY] * float(overload);
  if (vehicles) change += weights[Measure::VEHICLES] * float(vehicles);
  if (overlength) change += penalties[Limit::LENGTH] * float(overlength);
  if (!chain.balances) return change;
  const auto rise = [&](i64 after, i64 before) INLINE {
    return float(maximum(after, work.state.epsilon) - maximum(before, work.state.epsilon));
  };
  const i64 longest = extremes.longest(work);
  const i64 imbalance = longest - extremes.shortest(work);
  return change + weights[Measure::LONGEST] * float(longest - work.longest) +
         weights[Measure::IMBALANCE] * rise(imbalance, work.longest - work.shortest);
}

// Applies the first of WARP trials that the annealing rule would take, and says whether there was
// one.
template <class Model>
DEVICE bool relink(const Team& team, Chain<Model>& chain, i32 around, float threshold,
                   Random random) {
  refresh_prefixes(team, chain);
  if (chain.balances) find_extreme_routes(team, chain);
  if constexpr (Model::MEASURED) {
    const i32 route = chain.stops[chain.task_on_tour(around)].route;
    const float leeway = route == ABSENT ? 0 : Model::leeway(chain, chain.routes[route]);
    if (leeway > 0) threshold += leeway * random.fork(WARP).rough_unit();
  }
  const auto trial = [&](i32 k) INLINE {
    Random own = random.fork(k);
    const i32 task = chain.task_around(around, own);
    if (chain.stops[task].route == ABSENT) return Relink{};
    return Relinks::draw(chain, Site(chain, task, own.bits()));
  };
  const i32 taken = team.first(WARP, [&](i32 k) INLINE {
    const Relink drawn = trial(k);
    if (drawn.a == ABSENT) return false;
    // Moves that change nothing abound on street networks. Half the steps look past them.
    const bool takes_neutral = random.counter & 1;
    const float change = price_relink(chain, drawn);
    const bool will_do = change < threshold && (change != 0 || takes_neutral);
    return will_do && change + Model::foresee(chain, drawn) < threshold;
  });
  if (taken == WARP) return false;
  OBSERVE(RELINK_PRICED, chain, price_relink(chain, trial(taken)), threshold);
  chain.alone(team, [&]() INLINE { apply_splice(chain, trial(taken)); });
  OBSERVE(RELINKED, chain, 0);
  return true;
}
