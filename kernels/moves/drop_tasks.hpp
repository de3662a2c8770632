// Leave out a string of optional tasks, which may be a whole route. Far tasks can lose money
// together, although each pays for its own detour. All lanes walk the route alike.
//
//   D a [x y z] b D    =>    D a b D    and x, y and z are left out
//
// Twin: tests/oracle/checks.py
#pragma once
#include "chain/edits.hpp"
#include "moves/weights.hpp"

// Some optional tasks that are in no route.
struct LeftOut {
  i64 prizes;
  i64 tasks;
};

template <class Model>
INLINED i64 prize_of(const Chain<Model>& chain, i32 task) {
  return duty_of(chain.tables, chain.ways[2 * task]).prize;
}

// The tasks after the stop `before` that it gains most to leave out. There are none if none may be.
template <class Model>
DEVICE LeftOut string_to_drop(const Chain<Model>& chain, i32 before) {
  const Tables& tables = chain.tables;
  const Stop<Model> head = chain.stops[before];
  const Kind& kind = chain.kind(head.route);
  const i32 tasks = chain.routes[head.route].tasks;
  const i32 most = chain.counts.used > tables.min_routes ? tasks : tasks - 1;
  i64 length = head.gap;
  i64 prizes = 0;
  i64 best_gain = -SATURATED;
  LeftOut best{};
  i32 s = head.next;
  ROLLED
  for (i32 size = 1; size <= most && chain.is_task(s); ++size) {
    const i64 prize = prize_of(chain, s);
    if (prize == REQUIRED || (tables.members && member_of(tables, chain.ways[2 * s]).stops > 1))
      break;
    const Stop<Model> stop = chain.stops[s];
    prizes += prize;
    length += chain.ways[stop.way].cost + stop.gap;
    const bool empties = size == tasks;
    const i64 short_cut = empties ? 0 : chain.distance(head.to, stop.next_from);
    const i64 gain = (length - short_cut) * kind.rate + (empties ? kind.fixed_cost : 0) - prizes;
    if (gain > best_gain) {
      best_gain = gain;
      best = {prizes, size};
    }
    s = stop.next;
  }
  return best;
}

// The string begins at the seed, or at the head of its route.
template <class Model>
DEVICE LeftOut drop_tasks(const Team& team, Chain<Model>& chain, i32 seed, Random& random) {
  const i32 route = chain.stops[seed].route;
  const i32 before =
      Weight::DropFromHead::drawn(random) ? chain.depot(route) : chain.previous(seed);
  const LeftOut string = string_to_drop(chain, before);
  const i32 size = i32(string.tasks);
  if (!size) return string;
  Slot<Model> slot = chain.slot(route);
  ROLLED
  for (i32 left = size; left > 0; left -= MAX_REMOVED) {
    remove(team, chain, before, minimum(left, MAX_REMOVED), slot);
    chain.counts.removed = 0;  // none of them waits to go back
  }
  store_route(team, chain, route, slot, -size);
  return string;
}
