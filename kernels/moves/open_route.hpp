// Give a removed task a route of its own. Any insertion does so where that is its best place. As a
// move, it forces the first removed task to, and others may follow. A lane prices one kind and way.
//
//   D a b c D, and x waits    =>    D a b c D
//                                   D x D
//
// Twin: tests/oracle/checks.py
#pragma once
#include "search/insertion.hpp"

template <class Model>
INLINED float lone_score(const Chain<Model>& chain, const Totals<Model>& route) {
  float energy = chain.rough_energy(route);
  if (chain.balances) energy += straying(whole(chain.work.band), float(chain.cost(route)));
  if constexpr (Model::written) {
    if (is_written(chain)) {
      energy += rough_charge(charge_for(chain, amounts_of(chain.tables, route)).total);
    }
  }
  return energy;
}

// The best new route for one task, if it scores below `bound`. The tag is 2 × kind + direction.
template <class Model>
DEVICE RoughChoice best_new_route(const Team& team, const Chain<Model>& chain,
                                  const Insertion& insertion, float bound) {
  const Tables& tables = chain.tables;
  if (insertion.prices.cost * float(insertion.forward.alone) >= bound) return {};
  const auto offer = [&](i32 tag, RoughChoice& best) INLINE {
    const i32 kind = tag >> 1;
    if (!chain.available(kind)) return;
    RouteBuilder<Model, Roughly> route(tables, kind);
    route.visit(tables, 2 * insertion.task + (tag & 1));
    route.finish(tables, 0);
    if constexpr (Model::ordered) {
      // A lone task needs no waiting.
      if (tracks(tables, Quantity::DURATION)) route.totals.duration = to_ticks(route.busy(tables));
    }
    best.offer(lone_score(chain, route.totals), tag);
  };
  return argmin(team, Model::mixed ? 2 * i32(tables.kind_count) : 2, offer, RoughChoice{bound});
}
