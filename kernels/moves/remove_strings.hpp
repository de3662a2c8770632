// Cut strings of tasks out of a few routes near one task (Christiaens and Vanden Berghe, 2020).
// search/rebuild.hpp puts them back. Lanes look for the next route to cut among the near tasks.
//
//   D a [b c] d [e] f D    =>    D a d f D
//   D w [x y] z D                D w z D         and b, c, e, x and y wait
//
// Twin: tests/oracle/checks.py
#pragma once
#include "moves/weights.hpp"

constexpr i32 MOST_KEPT = 30;   // tasks that stay in the middle of a string
constexpr i32 LONG_ROUTE = 30;  // one with more tasks passes by more than once

// Removes a string of `size` tasks around `task`. Often a stretch in its middle stays.
template <class Model>
DEVICE void cut_string(const Chain<Model>& chain, i32 task, i32 size, Random random) {
  const i32 tasks = chain.routes[chain.stops[task].route].tasks;
  i32 kept = 0;
  if (size > 1 && size < tasks && !Weight::WholeString::drawn(random)) {
    kept = 1 + random.below(minimum(tasks - size, MOST_KEPT));
  }
  i32 first = task;
  i32 last = task;
  i32 steps_back = random.below(size + kept);
  ROLLED
  for (i32 k = 1; k < size + kept; ++k) {
    const i32 before = chain.previous(first);
    const i32 after = chain.stops[last].next;
    if (chain.is_task(before) && (steps_back-- > 0 || !chain.is_task(after))) {
      first = before;
    } else {
      last = after;
    }
  }
  const i32 head = kept ? 1 + random.below(size - 1) : size;
  first = chain.remove(first, head);
  ROLLED
  for (i32 k = 0; k < kept; ++k) first = chain.stops[first].next;
  if (kept) chain.remove(first, size - head);
}

template <class Model>
DEVICE bool is_overloaded(const Chain<Model>& chain) {
  return chain.work->state.excess[Limit::CAPACITY];
}

// The task at which the removal begins.
template <class Model>
DEVICE i32 seed_task(const Team& team, const Chain<Model>& chain, i32 around, Random& random) {
  const i32 usual = chain.task_around(around, random);
  const i32 slots = chain.work->slots;
  if (!is_overloaded(chain) || !Weight::OverloadedSeed::drawn(random)) return usual;
  const i32 start = random.below(slots);
  const i32 found = team.first(slots, [&](i32 k) INLINE {
    const Totals<Model>& route = chain.routes[wrapped(start + k, slots)];
    return excess<Model>(chain.tables, route, Limit::CAPACITY) > 0;
  });
  const i32 overloaded = wrapped(start + found, slots);
  i32 stop = chain.depot(overloaded);
  ROLLED
  for (i32 k = random.below(chain.routes[overloaded].tasks); k >= 0; --k) {
    stop = chain.stops[stop].next;
  }
  return stop;
}

template <class Model>
DEVICE void remove_strings(const Team& team, const Chain<Model>& chain, i32 seed, Random& random) {
  constexpr double ROUND_UP = 0.999;
  const Tables& tables = chain.tables;
  const Work& work = *chain.work;
  // The paper's bounds on the length and the number of strings, which give the mean asked for.
  const double longest = minimum(chain.settings->string, double(work.tasks) / double(work.used));
  const double strings = maximum(4 * chain.settings->removed / (1 + longest) - 1, 1.0);
  const i32* near = tables.near + seed * tables.near_count;
  // An overload may need room that only a far route can make.
  const bool scattered = is_overloaded(chain) && Weight::ScatteredRuin::drawn(random);
  i32 task = seed;
  i32 looked = 0;
  ROLLED
  for (i32 left = 1 + i32(random.unit() * strings); left > 0; --left) {
    const i32 tasks = chain.routes[chain.stops[task].route].tasks;
    const i32 wanted = 1 + random.below(minimum(tasks, i32(longest + ROUND_UP)));
    const i32 allowed = minimum(tasks - work.pinned, MAX_REMOVED - work.removed_count);
    const i32 size = minimum(wanted, allowed);
    if (!size) return;
    const Random own = random.fork(left);
    team.once([&]() INLINE { cut_string(chain, task, size, own); });

    if (scattered) {
      task = chain.task_around(random.below(work.tasks), random);
      if (chain.stops[task].route == ABSENT) return;
      continue;
    }

    // The next string is in a route not yet cut, or at one near task in four, in a long route.
    const u64 again = random.bits() & random.bits();
    looked += team.first(i32(tables.near_count) - looked, [&](i32 k) INLINE {
      const i32 route = chain.stops[near[looked + k]].route;
      if (route == ABSENT) return false;
      if (!chain.touched(route)) return true;
      return chain.routes[route].tasks > LONG_ROUTE && has_bit(i64(again), k & (MAX_NEAR - 1));
    });
    if (looked == tables.near_count) return;
    task = near[looked++];
  }
}
