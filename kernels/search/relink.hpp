// A relinking step: it tries splices from moves/weights.hpp, and makes the first that will do.
// A team holds one chain; each lane prices one trial in constant time.
// Twin: tests/oracle/checks.py
#pragma once
#include "moves/weights.hpp"

// The change in energy that a trial makes through lengths and loads.
template <class Model>
DEVICE double price_relink(const Chain<Model>& chain, const Relink& trial) {
  const Work& work = *chain.work;
  double change = 0;
  Extremes extremes;
  predict(chain, trial, [&](i32 route, const Totals<Model>& made, i32, i32) INLINE {
    if (!made.tasks && work.used <= work.min_routes) change = INFINITE;
    change += summed_energy<Model>(chain.tables, work.state, made, work.convex);
    if (made.tasks) extremes.add(chain.cost(made));
    if (route == NEW_ROUTE) return;
    change -= summed_energy<Model>(chain.tables, work.state, chain.routes[route], work.convex);
    extremes.drop(chain.cost(chain.routes[route]));
  });
  if (!work.balances) return change;
  return change + (balance_energy(work.state, extremes.longest(work), extremes.shortest(work)) -
                   balance_energy(work.state, work.longest, work.shortest));
}

// Applies the first of WARP trials that the annealing rule would take, and says whether there was
// one.
template <class Model>
DEVICE bool relink(const Team& team, const Chain<Model>& chain, i32 around, double threshold,
                   Random random) {
  refresh_prefixes(team, chain);
  if (chain.work->balances) find_extreme_routes(team, chain);
  const auto trial = [&](i32 k) INLINE {
    Random own = random.fork(k);
    const i32 task = chain.task_around(around, own);
    return Relinks::draw(chain, Site(chain, task, own.bits()));
  };
  const i32 taken = team.first(WARP, [&](i32 k) INLINE {
    const Relink drawn = trial(k);
    if (drawn.a == ABSENT) return false;
    // Moves that change nothing abound on street networks. Half the steps look past them.
    const bool takes_neutral = random.counter & 1;
    const double change = price_relink(chain, drawn);
    return change < threshold && (change != 0 || takes_neutral);
  });
  if (taken == WARP) return false;
  OBSERVE(RELINK_PRICED, chain, price_relink(chain, trial(taken)));
  team.once([&]() INLINE { apply_splice(chain, trial(taken)); });
  OBSERVE(RELINKED, chain, 0);
  return true;
}
