// Give each route that a step touched the kind that suits it best among those left on its day.
// A lane prices one kind.
//
//   D a b c D    =>    E a b c F
//
// Twin: tests/oracle/checks.py
#pragma once
#include "moves/change_kind.hpp"

// The route as a vehicle of another kind would drive it.
template <class Model>
DEVICE Ring<Model> ring_for_kind(const Chain<Model>& chain, i32 route, i32 kind) {
  const Kind& own = chain.tables.kinds[kind];
  Ring<Model> ring = chain.ring(route);
  if (own.start != ring.first.from) {
    ring.first = chain.drive(i32(own.start), ring.first.to);
  }
  if (own.end != ring.last.to) {
    ring.last = chain.drive(ring.last.from, i32(own.end));
  }
  return ring;
}

// Says whether any route changed its kind.
template <class Model>
DEVICE bool refit(const Team& team, Chain<Model>& chain, AnyKinds) {
  const Tables& tables = chain.tables;
  const Work& work = chain.work;
  const i32 present = Model::present(tables);
  bool changed = false;
  ROLLED
  for (i32 k = 0; k < chain.counts.touched; ++k) {
    const i32 route = work.touched_routes[k];
    const Totals<Model>& totals = chain.routes[route];
    if (!totals.tasks) continue;
    const Ring<Model> now = chain.ring(route);
    const Choice as_it_is{chain.energy(totals, chain.active)};
    Totals<Model> fittest = totals;  // of this lane's kinds
    const KindRange kinds = kinds_on<Model>(tables, day_of_kind<Model>(tables, totals.kind));
    const auto price = [&](i32 number, Choice& best) INLINE {
      const i32 kind = kinds.first + number;
      if (kind == totals.kind) return;
      if (tables.kinds[kind].pool != chain.kind(route).pool && !chain.available(kind)) return;
      const Ring<Model> ring = ring_for_kind(chain, route, kind);
      Totals<Model> other = totals;
      other.kind = kind;
      other.length += ring.first.length + ring.last.length - now.first.length - now.last.length;
      double energy = summed_energy<Model>(tables, work.state, other, chain.shaped);
      if (present & Model::MEASURED && energy < best.score) {
        other = measure_route<Model>(tables, kind, ring);
        energy = chain.energy(other, present);
      }
      if (energy < best.score) fittest = other;
      best.offer(energy, kind);
    };
    const Choice best = argmin(team, kinds.count, price, as_it_is);
    if (!best.made()) continue;
    changed = true;
    chain.alone(team, [&]() INLINE { set_kind(chain, route, i32(best.tag)); });
    // The lane that priced the best kind has the route's totals with it.
    team.for_each(kinds.count, [&](i32 number) INLINE {
      if (kinds.first + number == best.tag)
        static_cast<Totals<Model>&>(chain.routes[route]) = fittest;
    });
  }
  return changed;
}

DEVICE bool refit(const Team&, auto&, OneKind) { return false; }
