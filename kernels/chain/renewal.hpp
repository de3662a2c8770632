// Brings what a chain derives from its links up to date.
// A team holds one chain.
// Twin: tests/oracle/checks.py
#pragma once
#include "chain/chain.hpp"

template <class Model>
DEVICE void summarise_touched(const Team& team, const Chain<Model>& chain) {
  team.for_each(chain.counts.touched, [&](i32 k) INLINE {
    const i32 route = chain.work.touched_routes[k];
    chain.summarise(route, chain.slot(route));
  });
}

// Has the active dimensions renew the touched routes, or all. Unless the routes' totals are
// `measured` already, they get theirs too, which may be rough.
template <class Model>
DEVICE void renew(const Team& team, const Chain<Model>& chain, Outdated which, bool measured) {
  if (!(chain.active & Model::MEASURED) || which == Outdated::NONE) return;
  const bool all = which == Outdated::ALL;
  ROLLED
  for (i32 k = 0; k < (all ? chain.counts.slots : chain.counts.touched); ++k) {
    Model::renew(team, chain, all ? k : chain.work.touched_routes[k], measured);
  }
}

// The dimensions that are active before any limit is passed.
template <class Model>
DEVICE i32 heeded_at_first(const Chain<Model>& chain) {
  const Tables& tables = chain.tables;
  if (!Model::present(tables)) return 0;
  i32 wanted = i32(tables.eager);
  ROLLED
  for (i32 measure = 0; tables.measured >> measure; ++measure) {
    if (chain.work.state.weights[measure] != 0) wanted |= i32(tables.weighed[measure]);
  }
  return wanted;
}

// Makes the dimensions active whose limits are passed by so much.
template <class Model>
DEVICE void activate(Chain<Model>& chain, const i64* excess, i64 written_excess) {
  if (chain.active == Model::present(chain.tables)) return;
  const Table<i64> activated = chain.tables.activated;
  i32 wanted = written_excess ? i32(activated[Limit::WRITTEN]) : 0;
  for_each_bit<LIMITS_ON<Model::QUANTITIES>>(
      [&](i32 limit) INLINE { wanted |= excess[limit] ? i32(activated[limit]) : 0; });
  wanted &= Model::DIMENSIONS;
  if (wanted & ~chain.active) chain.outdated = Outdated::ALL;
  chain.active |= wanted;
}

// Gives the touched routes their exact totals in every dimension. A lane takes one route, unless a
// dimension shares each out.
template <class Model>
DEVICE void measure_touched(const Team& team, const Chain<Model>& chain) {
  team.for_each(chain.counts.touched, [&](i32 k) INLINE {
    const i32 route = chain.work.touched_routes[k];
    Totals<Model>& totals = chain.routes[route];
    totals = walk_route<Model>(chain.tables, totals.kind, chain.ring(route));
  });
  if (!(Model::present(chain.tables) & Model::SHARED)) return;
  ROLLED
  for (i32 k = 0; k < chain.counts.touched; ++k) {
    const i32 route = chain.work.touched_routes[k];
    Model::share_out(team, chain.tables, chain.ring(route), chain.routes[route]);
  }
}
