// What a step has changed, and the two ways in which it ends: it is kept, or it is undone.
// A team holds one chain; a lane takes a touched route, or an entry of the journal.
// Twin: tests/oracle/checks.py
#pragma once
#include "chain/renewal.hpp"

// The change in the routes' energies since the step began, as far as a set of dimensions sees.
template <class Model>
DEVICE double energy_change(const Team& team, const Chain<Model>& chain, i32 dimensions) {
  return team.ordered_sum(chain.counts.touched, [&](i32 k) INLINE {
    const i32 route = chain.work.touched_routes[k];
    const Slot<Model>& now = chain.slot(route);
    const Slot<Model>& before = whole(chain.kept[route]);
    return chain.energy(now, dimensions) - chain.energy(before, dimensions);
  });
}

// How far the solution passes each limit.
template <class Model>
struct Excess {
  i64 of[ROUTE_LIMITS<Model>];

  // Whether none is passed by more than `allowed`, or at all if that is null.
  DEVICE bool within(const i64* allowed) const {
    bool all = true;
    UNROLL
    for (i32 limit = 0; limit < ROUTE_LIMITS<Model>; ++limit) {
      all &= of[limit] <= (allowed ? allowed[limit] : 0);
    }
    return all;
  }
};

template <class Model>
DEVICE Excess<Model> excess_now(const Team& team, const Chain<Model>& chain) {
  const auto add_route = [&](i32 k, Excess<Model>& rise) INLINE {
    const i32 route = chain.work.touched_routes[k];
    const Slot<Model>& now = chain.slot(route);
    const Slot<Model>& before = whole(chain.kept[route]);
    UNROLL
    for (i32 limit = 0; limit < ROUTE_LIMITS<Model>; ++limit) {
      if (limit == Limit::LENGTH && !chain.shaped) continue;
      rise.of[limit] +=
          excess<Model>(chain.tables, now, limit) - excess<Model>(chain.tables, before, limit);
    }
  };
  Excess<Model> found = team.fold(chain.counts.touched, Excess<Model>{}, add_route);
  UNROLL
  for (i32 limit = 0; limit < ROUTE_LIMITS<Model>; ++limit) {
    found.of[limit] = chain.work.state.excess[limit] + team.total(found.of[limit]);
  }
  return found;
}

template <class Model>
DEVICE void keep_step(const Team& team, const Chain<Model>& chain, const Excess<Model>& excess) {
  team.once([&]() INLINE {
    UNROLL
    for (i32 limit = 0; limit < ROUTE_LIMITS<Model>; ++limit) {
      chain.work.state.excess[limit] = excess.of[limit];
    }
  });
  team.for_each(chain.counts.touched, [&](i32 k) INLINE {
    const i32 route = chain.work.touched_routes[k];
    store_whole(chain.kept[route], chain.slot(route));
    chain.routes[route].stale = 1;
  });
}

template <class Model>
DEVICE void undo_step(const Team& team, Chain<Model>& chain) {
  team.rewind(chain.counts.saved, chain.saved_ids, [&](i32 entry, i32 stop) INLINE {
    store_whole(chain.stops.stored[stop], whole(chain.saved_stops[entry]));
  });
  if (counted_pools<Model>(chain.tables)) {
    chain.alone(team, [&]() INLINE {
      ROLLED
      for (i32 k = 0; k < chain.counts.touched; ++k) {
        const i32 route = chain.work.touched_routes[k];
        chain.count_vehicle(chain.routes[route], -1);
        chain.count_vehicle(chain.kept[route], +1);
      }
    });
  }
  chain.counts.used = chain.used_at_first;
  team.for_each(chain.counts.touched, [&](i32 k) INLINE {
    const i32 route = chain.work.touched_routes[k];
    Slot<Model> restored = whole(chain.kept[route]);
    restored.stamp = chain.stamp;
    restored.stale = chain.routes[route].stale;
    store_whole(chain.routes[route], restored);
    chain.summarise(route, restored);
  });
}
