// Give each route that a step touched the kind that suits it best among those left.
// A lane prices one kind.
//
//   D a b c D    =>    E a b c F
//
// Twin: tests/oracle/checks.py
#pragma once
#include "chain/refresh.hpp"
#include "moves/change_kind.hpp"

template <class Model>
DEVICE void refit(const Team& team, Chain<Model>& chain) {
  const Tables& tables = chain.tables;
  const Work& work = chain.work;
  ROLLED
  for (i32 k = 0; k < chain.counts.touched; ++k) {
    const i32 route = work.touched_routes[k];
    const Totals<Model>& totals = chain.routes[route];
    if (!totals.tasks) continue;
    const Stop<Model>& home = chain.stops[chain.depot(route)];
    const Stop<Model>& last = chain.stops[home.previous];
    const Choice as_it_is{chain.energy(totals)};
    const auto price = [&](i32 kind, Choice& best) INLINE {
      if (kind == totals.kind) return;
      if (tables.kinds[kind].type != chain.kind(route).type && !chain.available(kind)) return;
      Totals<Model> other = totals;
      other.kind = kind;
      other.length += distance<Model>(tables, tables.kinds[kind].start, home.next_from) - home.gap +
                      distance<Model>(tables, last.to, tables.kinds[kind].end) - last.gap;
      double energy = summed_energy<Model>(tables, work.state, other, chain.convex);
      if (Model::ordered && energy < best.score) {
        energy = chain.energy(measure_route<Model, Roughly>(tables, kind, chain.ring(route)));
      }
      best.offer(energy, kind);
    };
    const Choice best = argmin(team, i32(tables.kind_count), price, as_it_is);
    if (!best.made()) continue;
    chain.alone(team, [&]() INLINE {
      set_kind(chain, route, i32(best.tag));
      refresh(chain, route);
    });
  }
}
