// Keep a call at a tip when the task before it is removed, by handing it to the task before that.
// Insertions then move, add and drop calls. In the drawing, T is a tip.
//
//   D a [b T c] d T D    =>    D a T d T D
//
// Twin: tests/oracle/checks.py
#pragma once
#include "chain/chain.hpp"

// Makes a vehicle call at a tip after a task, or not. The route must then be refreshed.
template <class Model>
DEVICE void set_unloading(Chain<Model>& chain, i32 task, bool unloading) {
  Totals<Model>& totals = chain.touch(chain.stops[task].route);
  chain.edit(task, [&](Stop<Model>& stop) INLINE {
    chain.set_way(stop, chain.tables.rounds.with_unloading(stop.way, unloading));
    totals.length -= stop.gap;
    stop.gap = distance<Model>(chain.tables, stop.to, stop.next_from);
    totals.length += stop.gap;
  });
}

// For the removed tasks from `first` on, which still have the links that they had.
template <class Model>
DEVICE void move_unloading(const Team& team, Chain<Model>& chain, i32 first) {
  const RoundTables& rounds = chain.tables.rounds;
  chain.alone(team, [&]() INLINE {
    ROLLED
    for (i32 k = first; k < chain.counts.removed; ++k) {
      i32 stop = chain.work.removed[k];
      if (!rounds.unloads(chain.stops[stop].way)) continue;
      ROLLED
      while (chain.stops[stop].route == ABSENT) stop = chain.previous(stop);
      if (chain.is_task(stop)) set_unloading(chain, stop, true);
    }
  });
}
