// Give a removed task a route of its own. Any insertion does so where that is its best place. As a
// move, it forces the first removed task to, and others may follow. A lane prices one kind and way.
//
//   D a b c D, and x waits    =>    D a b c D
//                                   D x D
//
// Twin: tests/oracle/checks.py
#pragma once
#include "search/steering.hpp"

// The best new route for one task, if it scores below `bound`. The tag is 2 × kind + direction.
template <class Model>
DEVICE Choice best_new_route(const Team& team, const Chain<Model>& chain, i32 task, double bound) {
  const Tables& tables = chain.tables;
  const Work& work = *chain.work;
  if (work.state.weights[Measure::COST] * double(tables.ways[2 * task].alone) >= bound) return {};
  const auto offer = [&](i32 tag, Choice& best) INLINE {
    const i32 kind = tag >> 1;
    if (!chain.available(kind)) return;
    RouteBuilder<Model> route(tables, kind);
    route.visit(tables, 2 * task + (tag & 1));
    route.finish(tables, 0);
    if constexpr (Model::ordered) {
      if (tracks(tables, Quantity::DURATION)) {  // a lone task needs no waiting
        route.totals.duration = to_ticks(route.busy(tables.kinds[kind]));
      }
    }
    double energy = route_energy<Model>(tables, work.state, route.totals, false);
    if (work.convex | work.balances) energy += steering(chain, double(chain.cost(route.totals)));
    best.offer(energy, tag);
  };
  return argmin(team, Model::mixed ? 2 * i32(tables.kind_count) : 2, offer, Choice{bound});
}
