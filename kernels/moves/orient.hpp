// Chooses the cheapest way of every task in a route, by a two-state dynamic programme.
// A team holds one chain; a lane takes one route.
// Twin: tests/twins/chain_moves.py
#pragma once
#include "chain/chain.hpp"

// Leaves back pointers in the prefixes. Returns 0 if nothing is gained, or 1 + whether the last
// task turns.
template <class Model>
DEVICE i32 plan_turns(const Chain<Model>& c, i32 r) {
  const Tables& t = c.t;
  const i32 home = c.depot(r);
  i64 kept = c.prefixes[home].length, turned = kept;
  i32 kept_at = c.stops[home].to, turned_at = kept_at;
  ROLLED
  for (i32 before = home, s; (s = c.stops[before].next) != home; before = s) {
    const Way &same = t.ways[c.stops[s].way], &other = t.ways[c.stops[s].way ^ 1];
    const auto *from_kept = outward_row<Model>(t, kept_at),
               *from_turned = outward_row<Model>(t, turned_at);
    const i64 kk = kept + c.stops[before].gap, tk = turned + from_turned[same.from];
    const i64 kt = kept + from_kept[other.from], tt = turned + from_turned[other.from];
    c.prefixes[s].turn = i32(tk < kk) | i32(tt < kt) << 1;
    kept = least(kk, tk) + same.cost;
    turned = least(kt, tt) + other.cost;
    kept_at = same.to;
    turned_at = other.to;
  }
  kept += distance<Model>(t, kept_at, c.stops[home].from);
  turned += distance<Model>(t, turned_at, c.stops[home].from);
  return least(kept, turned) < c.routes[r].length ? 1 + (turned < kept) : 0;
}

template <class Model>
RARE void apply_turns(const Chain<Model>& c, i32 r, bool turn) {
  const i32 home = c.depot(r);
  i64& length = c.routes[r].length;
  ROLLED
  for (i32 s = c.stops[home].previous; s != home; s = c.stops[s].previous) {
    if (turn) {
      Stop<Model>& stop = c.edit(s);
      length -= c.stops[stop.previous].gap + c.t.ways[stop.way].cost + stop.gap;
      c.set_way(stop, stop.way ^ 1);
      length += c.t.ways[stop.way].cost + c.join(stop.previous, s);
      length += c.join(s, stop.next);
    }
    turn = c.prefixes[s].turn >> i32(turn) & 1;
  }
}

// Orients the touched routes that have at most `longest` tasks, and says whether any task turned.
template <class Model>
DEVICE bool orient(const Team& team, const Chain<Model>& c, i32 longest) {
  const i32 gains = sum(team, c.work->touched, [&](i32 k) INLINE {
    const i32 r = c.work->touched_routes[k], count = c.routes[r].count;
    return c.prefixes[c.depot(r)].turn = count && count <= longest ? plan_turns(c, r) : 0;
  });
  if (!gains) return false;
  team.once([&]() INLINE {
    ROLLED
    for (i32 k = 0; k < c.work->touched; ++k) {
      const i32 r = c.work->touched_routes[k], verdict = c.prefixes[c.depot(r)].turn;
      if (verdict) apply_turns(c, r, verdict == 2);
    }
  });
  return true;
}
