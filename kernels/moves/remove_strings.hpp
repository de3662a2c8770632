// Cut strings of tasks out of a few routes near one task (Christiaens and Vanden Berghe, 2020).
// search/rebuild.hpp puts them back. Lanes look for the next route to cut among the near tasks.
//
//   D a [b c] d [e] f D    =>    D a d f D
//   D w [x y] z D                D w z D         and b, c, e, x and y wait
//
// Twin: tests/oracle/checks.py
#pragma once
#include "chain/edits.hpp"
#include "moves/weights.hpp"

constexpr i32 MOST_KEPT = 30;   // tasks that stay in the middle of a string
constexpr i32 LONG_ROUTE = 30;  // one with more tasks passes by more than once

// The stop before a string of `size` tasks, in which `task` has up to `ahead` tasks before it.
template <class Model>
DEVICE i32 string_start(const Chain<Model>& chain, const Stop<Model>& task, i32 size, i32 ahead) {
  i32 before = task.previous;
  i32 after = task.next;
  ROLLED
  for (i32 k = 1; k < size; ++k) {
    if (chain.is_task(before) && (ahead-- > 0 || !chain.is_task(after))) {
      before = chain.previous(before);
    } else {
      after = chain.stops[after].next;
    }
  }
  return before;
}

// Removes a string of `size` tasks around a task. Often a stretch in its middle stays.
template <class Model>
DEVICE void cut_string(const Team& team, Chain<Model>& chain, const Stop<Model>& task,
                       Slot<Model> slot, i32 size, Random random) {
  i32 kept = 0;
  if (size > 1 && size < slot.tasks && !Weight::WholeString::drawn(random)) {
    kept = 1 + random.below(minimum(slot.tasks - size, MOST_KEPT));
  }
  i32 before = string_start(chain, task, size + kept, random.below(size + kept));
  i32 count = kept ? 1 + random.below(size - 1) : size;
  ROLLED
  for (i32 left = size; left; count = left) {
    before = remove(team, chain, before, count, slot);
    left -= count;
    ROLLED
    for (i32 k = 1; left && k < kept; ++k) before = chain.stops[before].next;
  }
  store_route(team, chain, task.route, slot, -size);
}

template <class Model>
DEVICE bool is_overloaded(const Chain<Model>& chain) {
  return chain.work.state.excess[Limit::CAPACITY];
}

// The task at which the removal begins.
template <class Model>
DEVICE i32 seed_task(const Team& team, const Chain<Model>& chain, i32 around, Random& random) {
  const i32 usual = chain.task_around(around, random);
  const i32 slots = chain.counts.slots;
  const i32 limit = Model::troubling_limit(chain);
  if (!Weight::OverloadedSeed::drawn(random) || !chain.work.state.excess[limit]) return usual;
  const i32 start = random.below(slots);
  const i32 found = team.first(slots, [&](i32 k) INLINE {
    return excess<Model>(chain.tables, chain.slot(wrapped(start + k, slots)), limit) > 0;
  });
  if (limit != Limit::CAPACITY && found == slots) return usual;
  const i32 overloaded = wrapped(start + found, slots);
  i32 stop = chain.depot(overloaded);
  ROLLED
  for (i32 k = random.below(chain.routes[overloaded].tasks); k >= 0; --k) {
    stop = chain.stops[stop].next;
  }
  return stop;
}

template <class Model>
DEVICE void remove_strings(const Team& team, Chain<Model>& chain, const Ruin& ruin, i32 seed,
                           Random& random) {
  constexpr float ROUND_UP = 0.999f;
  const Tables& tables = chain.tables;
  // The paper's bounds on the length and the number of strings, which give the mean asked for.
  const float longest = minimum(ruin.string, float(chain.tasks()) / float(chain.counts.used));
  const float strings = maximum(4 * ruin.removed / (1 + longest) - 1, 1.0f);
  const i32 near_count = i32(tables.near_count);
  const Table<i32> near = tables.near + i64(seed) * near_count;
  // An overload may need room that only a far route can make.
  const bool scattered = Weight::ScatteredRuin::drawn(random) && is_overloaded(chain);
  i32 task = seed;
  i32 looked = 0;
  ROLLED
  for (i32 left = 1 + i32(random.rough_unit() * strings);;) {
    const Stop<Model> stop = chain.stops[task];
    if (stop.route == ABSENT) return;
    const Slot<Model>& slot = chain.slot(stop.route);
    const i32 wanted = 1 + random.below(minimum(slot.tasks, i32(longest + ROUND_UP)));
    const i32 room = Model::most_removed(chain) - chain.counts.removed;
    const i32 allowed = minimum(slot.tasks - chain.pinned, room);
    const i32 size = minimum(wanted, allowed);
    if (!size) return;
    cut_string(team, chain, stop, slot, size, random.fork(left));
    if (--left == 0) return;

    if (scattered) {
      task = chain.task_around(random.below(chain.tasks()), random);
      continue;
    }

    // The next string is in a route not yet cut, or at one near task in four, in a long route.
    const u64 again = random.bits() & random.bits();
    looked += team.first(near_count - looked, [&](i32 k) INLINE {
      const i32 route = chain.stops[near[looked + k]].route;
      if (route == ABSENT) return false;
      const Slot<Model>& other = chain.slot(route);
      if (other.stamp != chain.stamp) return true;
      return other.tasks > LONG_ROUTE && has_bit(i64(again), k & (MAX_NEAR - 1));
    });
    if (looked == near_count) return;
    task = near[looked++];
  }
}
