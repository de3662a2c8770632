// Reconnects routes between a task and a near one: swaps tails, reverses or moves a stretch, turns
// a task round, or splits a route. A team holds one chain; each lane prices one trial in constant
// time.
// Twin: tests/twins/chain_moves.py
#pragma once
#include "chain/splice.hpp"

constexpr i32 RELINK_NEAR = 20;

using Relink = Splice<5>;

// Draws one trial. Its `a` is ABSENT if the draw changes nothing.
template <class Model>
DEVICE Relink draw_relink(const Chain<Model>& c, i32 task, Random random) {
  const Tables& t = c.t;
  const u64 bits = random.bits();
  const i32 choices = least(i32(t.near_count), RELINK_NEAR), rule = i32(bits & 31);
  const auto near = [&](i32 of, i32 shift) INLINE {
    const i32 k = i32((bits >> shift & 1023) * (bits >> (shift + 10) & 1023) * u64(choices) >> 20);
    const i32 found = choices ? t.near[of * t.near_count + k] : of;
    return c.stops[found].route == ABSENT ? of : found;
  };
  const auto previous = [&](i32 s) INLINE { return c.stops[s].previous; };
  const auto position = [&](i32 s) INLINE { return c.prefixes[s].position; };
  const i32 other = near(task, 8), a = c.stops[task].route, b = c.stops[other].route;
  const i32 home_a = c.depot(a), home_b = c.depot(b);
  const i32 last_a = previous(home_a), last_b = previous(home_b);
  const bool early = bits & 32;  // cut before the task, not after it
  const i32 x = early ? previous(task) : task;
  const Piece none{home_a, home_a, false};
  const Relink nothing{ABSENT, ABSENT, 0, {none, none, none, none, none}};

  if (rule == 0) {
    if (c.work->used == c.work->max_routes || !c.available(c.routes[a].kind)) return nothing;
    if (x == home_a || x == last_a) return nothing;
    return {a, NEW_ROUTE, 1, {{home_a, x, false}, {x, last_a, false}, none, none, none}};
  }
  if (rule < 14 && a != b) {
    const i32 y = early ? other : previous(other);
    if (x == home_a && y == home_b) return nothing;
    return {a,
            b,
            2,
            {{home_a, x, false}, {y, last_b, false}, {home_b, y, false}, {x, last_a, false}, none}};
  }
  if (rule < 20 && a != b) {
    const i32 y = early ? previous(other) : other;
    return {a,
            b,
            2,
            {{home_a, x, false}, {home_b, y, true}, {x, last_a, true}, {y, last_b, false}, none}};
  }
  if (rule < 16) {
    i32 from = rule == 1 ? previous(task) : x;
    i32 through = rule == 1   ? task
                  : rule == 2 ? (early ? home_a : last_a)
                  : early     ? previous(other)
                              : other;
    if (from == through) return nothing;
    if (position(from) > position(through)) exchange(from, through);
    return {a,
            ABSENT,
            3,
            {{home_a, from, false}, {from, through, true}, {through, last_a, false}, none, none}};
  }

  // A stretch from near this task to near the next one moves between the two.
  const i32 next = c.stops[task].next;
  i32 end = near(c.is_task(next) ? next : other, 28);
  if (c.stops[end].route != b) end = other;
  const bool reversed = end == other ? early : position(end) < position(other);
  const Piece moved{previous(reversed ? end : other), reversed ? other : end, reversed};
  const Piece head{home_b, moved.after, false}, tail{moved.through, last_b, false};
  if (a != b) return {a, b, 3, {{home_a, task, false}, moved, {task, last_a, false}, head, tail}};
  if (position(task) < position(moved.after)) {
    return {a, ABSENT, 4, {{home_a, task, false}, moved, {task, moved.after, false}, tail, none}};
  }
  if (position(task) <= position(moved.through)) return nothing;
  return {a, ABSENT, 4, {head, {moved.through, task, false}, moved, {task, last_a, false}, none}};
}

// The change in energy that a trial makes through lengths and loads.
template <class Model>
DEVICE double price_relink(const Chain<Model>& c, const Relink& trial) {
  const Work& work = *c.work;
  double change = 0;
  Ends ends;
  sketch(c, trial, [&](i32 route, const Totals<Model>& made, i32, i32) INLINE {
    if (!made.count && work.used <= work.min_routes) change = NEVER;
    change += summed_energy<Model>(c.t, work.state, made, work.bent);
    if (made.count) ends.add(route_cost<Model>(c.t, made));
    if (route == NEW_ROUTE) return;
    change -= summed_energy<Model>(c.t, work.state, c.routes[route], work.bent);
    ends.drop(route_cost<Model>(c.t, c.routes[route]));
  });
  if (!work.banded) return change;
  return change + (band_energy(work.state, ends.longest(work), ends.shortest(work)) -
                   band_energy(work.state, work.longest, work.shortest));
}

// Applies the first of WARP trials that the annealing rule would take, and says whether there was
// one.
template <class Model>
DEVICE bool relink(const Team& team, const Chain<Model>& c, i32 around, double allowance,
                   Random random) {
  refresh_prefixes(team, c);
  if (c.work->banded) find_podiums(team, c);
  const auto trial = [&](i32 k) INLINE {
    Random own = random.fork(k);
    const i32 task = c.task_around(around, own);
    return draw_relink(c, task, own);
  };
  const i32 taken = team.first(WARP, [&](i32 k) INLINE {
    const Relink drawn = trial(k);
    if (drawn.a == ABSENT) return false;
    // Moves that change nothing abound on street networks. Half the steps look past them.
    const double change = price_relink(c, drawn);
    return change < allowance && (change != 0 || (random.counter & 1));
  });
  if (taken == WARP) return false;
  team.once([&]() INLINE { apply_splice(c, trial(taken)); });
  return true;
}
