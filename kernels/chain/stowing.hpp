// Keeps each stop's cargo, and a route's overload and misfits, up to date in the rounds model.
// Scalar code: a lane holds one route.
// Twin: tests/oracle/checks.py
#pragma once
#include "chain/chain.hpp"

// Walks a route of the rounds model for what its trips carry.
template <class Model>
DEVICE void restow(const Chain<Model>& chain, i32 route) {
  const RoundTables& rounds = chain.tables.rounds;
  const i32 home = chain.depot(route);
  Trips trips{chain.kind(route).type};
  Cargo tail{};
  chain.stop_cargoes[home] = {};
  // As in retime_windows, the two walks go side by side.
  i32 onward = chain.stops[home].next;
  i32 back = chain.previous(home);
  ROLLED
  while (onward != home) {
    const Stop<Model> early = chain.stops[onward];
    const Stop<Model> late = chain.stops[back];
    trips.visit(rounds, early.way);
    chain.stop_cargoes[onward].head = trips.cargo;
    const Cargo own = Cargo::of(rounds.duties[back]);
    tail = rounds.unloads(late.way) ? own : own.then(tail);
    chain.stop_cargoes[back].tail = tail;
    onward = early.next;
    back = late.previous;
  }
  trips.finish(chain.tables, chain.routes[route]);
}

// The same for the stops alone, after one insertion. A call at a tip may have come or gone on
// either side of the task, so the trips of both its neighbours are walked, and no others.
template <class Model>
DEVICE void restow_around(const Chain<Model>& chain, i32 task) {
  const RoundTables& rounds = chain.tables.rounds;
  const i32 before = chain.previous(task);
  const i32 after = chain.stops[task].next;

  Cargo head = chain.stop_cargoes[before].head;
  bool unloaded = chain.is_task(before) && rounds.unloads(chain.stops[before].way);
  ROLLED
  for (i32 s = task; chain.is_task(s); s = chain.stops[s].next) {
    if (unloaded && s != task && s != after) break;
    const Cargo own = Cargo::of(rounds.duties[s]);
    head = unloaded ? own : head.then(own);
    chain.stop_cargoes[s].head = head;
    unloaded = rounds.unloads(chain.stops[s].way);
  }

  Cargo tail = chain.stop_cargoes[after].tail;
  ROLLED
  for (i32 s = task; chain.is_task(s); s = chain.previous(s)) {
    const bool unloads = rounds.unloads(chain.stops[s].way);
    if (unloads && s != task && s != before) break;
    const Cargo own = Cargo::of(rounds.duties[s]);
    tail = unloads ? own : own.then(tail);
    chain.stop_cargoes[s].tail = tail;
  }
}
