// Give a removed task a route of its own. Any insertion does so where that is its best place. As a
// move, it forces the first removed task to, and others may follow. A lane prices one kind and way.
//
//   D a b c D, and x waits    =>    D a b c D
//                                   D x D
//
// Twin: tests/oracle/checks.py
#pragma once
#include "search/trial.hpp"

template <class Model>
INLINED float lone_score(const Chain<Model>& chain, const Trial& trial) {
  Totals<Model> route{};
  route.length = trial.detour();
  route.load = trial.way.demand;
  route.tasks = 1;
  route.kind = trial.kind;
  const float of_the_solution = Model::alone(chain, trial, route);
  float energy = chain.rough_energy(route);
  if (chain.balances) energy += straying(whole(chain.work.band), float(chain.cost(route)));
  return energy + of_the_solution;
}

// The best new route for one task, if it scores below `bound`. The tag is MAX_MODES × kind + mode.
template <class Model>
DEVICE RoughChoice best_new_route(const Team& team, const Chain<Model>& chain,
                                  const Insertion& insertion, float bound, KindRange kinds) {
  const Tables& tables = chain.tables;
  if (insertion.prices.cost * insertion.forward.alone >= bound) return {};
  const i32 modes = Model::modes(chain, insertion, 2);
  const auto offer = [&](i32 item, RoughChoice& best) INLINE {
    const i32 kind = kinds.first + item / modes;
    const i32 mode = item % modes;
    if (!chain.available(kind)) return;
    const i32 first = 2 * insertion.task;
    const Way& way = chain.ways[modes > 2 ? tables.numbering.with_mode(first, mode) : first + mode];
    const Trial trial = trial_alone(chain, insertion.task, kind, way);
    best.offer(lone_score(chain, trial), MAX_MODES * kind + mode);
  };
  return argmin(team, modes * kinds.count, offer, RoughChoice{bound});
}

// Opens a route in the first empty slot, and returns its depot, which later insertions look beside.
template <class Model>
DEVICE i32 open_for_a_task(const Team& team, Chain<Model>& chain, i32 kind) {
  i32& listed = chain.work.depots[DEPOTS_LISTED - 1];
  const i32 empty =
      team.first(chain.counts.slots, [&](i32 route) INLINE { return !chain.routes[route].tasks; });
  chain.alone(team, [&]() INLINE { listed = chain.depot(chain.open_route(kind, empty)); });
  return listed;
}
