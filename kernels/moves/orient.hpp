// Choose the cheapest way of every task in a route, by a dynamic programme with two states: a task
// is kept as it is, or turned. A lane takes one route.
//
//   D a> b> <c d> D    =>    D a> <b <c <d D
//
// Twin: tests/oracle/checks.py
#pragma once
#include "chain/chain.hpp"

constexpr i32 LONGEST_ORIENTED = 48;  // tasks; see Weight::OrientLongRoute

enum Orientation : i32 { NO_GAIN, LAST_KEPT, LAST_TURNED };

// Leaves a back pointer at each stop. Its low bit says whether the stop before turns if this one is
// kept, and the next bit says the same if this one turns.
template <class Model>
DEVICE Orientation plan_turns(const Chain<Model>& chain, i32 route) {
  const Tables& tables = chain.tables;
  const i32 home = chain.depot(route);
  i64 if_kept = chain.prefixes[home].length;
  i64 if_turned = if_kept;
  i32 kept_at = chain.stops[home].to;
  i32 turned_at = kept_at;
  ROLLED
  for (i32 before = home, s; (s = chain.stops[before].next) != home; before = s) {
    const Way& same = tables.ways[chain.stops[s].way];
    const Way& other = tables.ways[turned(chain.stops[s].way)];
    const auto* from_kept = outward_row<Model>(tables, kept_at);
    const auto* from_turned = outward_row<Model>(tables, turned_at);
    const i64 kept_kept = if_kept + chain.stops[before].gap;
    const i64 turned_kept = if_turned + from_turned[same.from];
    const i64 kept_turned = if_kept + from_kept[other.from];
    const i64 turned_turned = if_turned + from_turned[other.from];
    chain.prefixes[s].turn = i32(turned_kept < kept_kept) | i32(turned_turned < kept_turned) << 1;
    if_kept = minimum(kept_kept, turned_kept) + same.cost;
    if_turned = minimum(kept_turned, turned_turned) + other.cost;
    kept_at = same.to;
    turned_at = other.to;
  }
  if_kept += distance<Model>(tables, kept_at, chain.stops[home].from);
  if_turned += distance<Model>(tables, turned_at, chain.stops[home].from);
  if (minimum(if_kept, if_turned) >= chain.routes[route].length) return NO_GAIN;
  return if_turned < if_kept ? LAST_TURNED : LAST_KEPT;
}

// Follows the back pointers from the last task, which turns if `turn`.
template <class Model>
RARE void apply_turns(const Chain<Model>& chain, i32 route, bool turn) {
  const i32 home = chain.depot(route);
  i64& length = chain.routes[route].length;
  ROLLED
  for (i32 s = chain.previous(home); s != home; s = chain.previous(s)) {
    if (turn) {
      Stop<Model>& stop = chain.edit(s);
      length -= chain.stops[stop.previous].gap + chain.tables.ways[stop.way].cost + stop.gap;
      chain.set_way(stop, turned(stop.way));
      length += chain.tables.ways[stop.way].cost + chain.join(stop.previous, s);
      length += chain.join(s, stop.next);
    }
    turn = has_bit(chain.prefixes[s].turn, turn);
  }
}

// Orients the touched routes that have at most `longest` tasks, and says whether any task turned.
template <class Model>
DEVICE bool orient(const Team& team, const Chain<Model>& chain, i32 longest) {
  const Work& work = *chain.work;
  const i32 gains = sum(team, work.touched, [&](i32 k) INLINE {
    const i32 route = work.touched_routes[k];
    const i32 tasks = chain.routes[route].tasks;
    const i32 verdict = tasks && tasks <= longest ? plan_turns(chain, route) : NO_GAIN;
    chain.prefixes[chain.depot(route)].turn = verdict;
    return verdict;
  });
  if (!gains) return false;
  team.once([&]() INLINE {
    ROLLED
    for (i32 k = 0; k < work.touched; ++k) {
      const i32 route = work.touched_routes[k];
      const i32 verdict = chain.prefixes[chain.depot(route)].turn;
      if (verdict != NO_GAIN) apply_turns(chain, route, verdict == LAST_TURNED);
    }
  });
  return true;
}
