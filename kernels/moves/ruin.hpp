// Cuts strings of tasks out of a few routes near one task (Christiaens and Vanden Berghe, 2020).
// A team holds one chain; lanes look for the next route to cut among the near tasks.
// Twin: tests/twins/chain_moves.py
#pragma once
#include "chain/chain.hpp"
#include "numeric/random.hpp"

constexpr i32 MOST_KEPT = 30, LONG_ROUTE = 30;

// Removes a string of `size` tasks around `task`. Three times in four, a stretch in its middle
// stays.
template <class Model>
DEVICE void cut_string(const Chain<Model>& c, i32 task, i32 size, Random random) {
  const i32 count = c.routes[c.stops[task].route].count;
  i32 kept = 0;
  if (size > 1 && size < count && random.below(4)) {
    kept = 1 + random.below(least(count - size, MOST_KEPT));
  }
  i32 first = task, last = task;
  i32 back = random.below(size + kept);
  ROLLED
  for (i32 k = 1; k < size + kept; ++k) {
    const i32 before = c.stops[first].previous, after = c.stops[last].next;
    if (c.is_task(before) && (back-- > 0 || !c.is_task(after))) {
      first = before;
    } else {
      last = after;
    }
  }
  const i32 head = kept ? 1 + random.below(size - 1) : size;
  first = c.remove(first, head);
  ROLLED
  for (i32 k = 0; k < kept; ++k) first = c.stops[first].next;
  if (kept) c.remove(first, size - head);
}

// The task at which a ruin begins. While routes are overloaded, it is often in one of them.
template <class Model>
DEVICE i32 ruin_seed(const Team& team, const Chain<Model>& c, i32 around, Random& random) {
  const i32 usual = c.task_around(around, random), top = c.work->top;
  if (!c.work->state.excess[LOAD] || random.below(10) >= 3) return usual;
  const i32 start = random.below(top);
  const auto route = [&](i32 k) INLINE { return start + k - (start + k < top ? 0 : top); };
  const i32 overloaded = route(team.first(
      top, [&](i32 k) INLINE { return excess<Model>(c.t, c.routes[route(k)], LOAD) > 0; }));
  i32 stop = c.depot(overloaded);
  ROLLED
  for (i32 k = random.below(c.routes[overloaded].count); k >= 0; --k) stop = c.stops[stop].next;
  return stop;
}

template <class Model>
DEVICE void ruin(const Team& team, const Chain<Model>& c, i32 seed, Random& random) {
  const Tables& t = c.t;
  const double longest = least(c.settings->string, double(c.work->tasks) / double(c.work->used));
  const double strings = most(4 * c.settings->removed / (1 + longest) - 1, 1.0);
  const i32* near = t.near + seed * t.near_count;
  // An overload may need room that only a far route can make.
  const bool scattered = c.work->state.excess[LOAD] && random.below(8) == 0;
  i32 task = seed, looked = 0;
  ROLLED
  for (i32 left = 1 + i32(random.unit() * strings); left > 0; --left) {
    const i32 count = c.routes[c.stops[task].route].count;
    const i32 size = least(1 + random.below(least(count, i32(longest + 0.999))),
                           least(count - c.work->pinned, MAX_REMOVED - c.work->removed_count));
    if (!size) return;
    const Random own = random.fork(left);
    team.once([&]() INLINE { cut_string(c, task, size, own); });

    if (scattered) {
      task = c.task_around(random.below(c.work->tasks), random);
      if (c.stops[task].route == ABSENT) return;
      continue;
    }

    // A long route passes by more than once, so it may be cut again.
    const u64 again = random.bits() & random.bits();
    looked += team.first(i32(t.near_count) - looked, [&](i32 k) INLINE {
      const i32 route = c.stops[near[looked + k]].route;
      if (route == ABSENT) return false;
      return !c.touched(route) || (c.routes[route].count > LONG_ROUTE && (again >> (k & 63) & 1));
    });
    if (looked == t.near_count) return;
    task = near[looked++];
  }
}
