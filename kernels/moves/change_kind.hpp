// Give a route a random kind: another vehicle type, or other depots. If its pool is all out, a
// route that has it trades. A rebuild follows, which fits the tasks to the new kinds.
//
//   D a b D    =>    E a b E
//   E x y E          D x y D    (only in a trade)
//
// Twin: tests/oracle/checks.py
#pragma once
#include "chain/chain.hpp"

template <class Model>
DEVICE void set_kind(Chain<Model>& chain, i32 route, i32 kind) {
  Totals<Model>& totals = chain.touch(route);
  const i32 home = chain.depot(route);
  const i32 first = chain.stops[home].next;
  const i32 last = chain.previous(home);
  chain.count_vehicle(totals, -1);
  totals.kind = kind;
  chain.count_vehicle(totals, +1);
  totals.length -= chain.stops[home].gap + chain.stops[last].gap;
  chain.edit(home, [&](Stop<Model>& depot) INLINE { depot = chain.depot_stop(route, kind); });
  totals.length += chain.join(home, first);
  totals.length += chain.join(last, home);
  chain.summarise(route, totals);
}

template <class Model>
DEVICE void change_kind(const Team& team, Chain<Model>& chain, i32 task, Random& random) {
  const Tables& tables = chain.tables;
  const i32 route = chain.stops[task].route;
  const i32 old_kind = chain.routes[route].kind;
  const i32 slots = chain.counts.slots;
  const i32 kind = random.below(i32(tables.kind_count));
  const i32 start = random.below(slots);
  const i64 pool = tables.kinds[kind].pool;
  i32 partner = ABSENT;
  if (pool != tables.kinds[old_kind].pool && !chain.available(kind)) {
    const i32 found = team.first(slots, [&](i32 k) INLINE {
      const i32 other = wrapped(start + k, slots);
      return chain.routes[other].tasks && chain.kind(other).pool == pool;
    });
    if (found == slots) return;
    partner = wrapped(start + found, slots);
  }
  if (Model::refuses_kind(chain, route, kind, partner != ABSENT)) return;
  if (partner != ABSENT && Model::refuses_kind(chain, partner, old_kind, true)) return;
  chain.alone(team, [&]() INLINE {
    if (partner != ABSENT) set_kind(chain, partner, old_kind);
    set_kind(chain, route, kind);
  });
}
