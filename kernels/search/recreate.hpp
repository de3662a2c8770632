// Puts removed tasks back one by one, each in its best place or in a new route.
// A team holds one chain; lanes take a removed task, a route or a candidate each.
// Twin: tests/oracle/checks.py
#pragma once
#include "chain/refresh.hpp"
#include "moves/open_route.hpp"
#include "moves/weights.hpp"
#include "search/ordered_places.hpp"

constexpr i32 ROUTES_SEEN = 32;  // when depots are listed

// About 256 × log2(1 + size): the exponent and the first eight bits of the fraction of a float.
DEVICE i32 coarse_logarithm(i64 size) {
  constexpr i32 FRACTION_BITS = 23;
  constexpr i32 KEPT_BITS = 8;
  constexpr i32 BIAS = 127;
  return (bit_cast<i32>(float(size + 1)) >> (FRACTION_BITS - KEPT_BITS)) - (BIAS << KEPT_BITS);
}

// Fills work.queue with the removed tasks, in one of the orders in moves/weights.hpp.
template <class Model>
DEVICE void queue_removed(const Team& team, const Chain<Model>& chain, Random& random) {
  constexpr i32 BY_DEMAND = Weight::AT_RANDOM;
  constexpr i32 BY_DISTANCE = BY_DEMAND + Weight::HEAVIEST_FIRST;
  constexpr i32 SMALLEST_FIRST = BY_DISTANCE + Weight::FARTHEST_FIRST;
  // A key is a coarse size, then random bits that break ties, then the task's index.
  constexpr i32 TIE_BITS = 8;
  constexpr i32 INDICES = 64;
  static_assert(MAX_REMOVED <= INDICES, "keys must differ");
  const Tables& tables = chain.tables;
  Work& work = *chain.work;
  const i32 ticket = random.below(SMALLEST_FIRST + Weight::NEAREST_FIRST);
  const i32 count = work.removed_count;
  const u64 ties = random.bits() | 1;
  team.for_each(count, [&](i32 k) INLINE {
    const Way& way = tables.ways[2 * work.removed[k]];
    const i64 size = ticket < BY_DEMAND     ? 0
                     : ticket < BY_DISTANCE ? way.demand
                                            : distance<Model>(tables, tables.kind.start, way.from);
    const i32 rank = ticket >= SMALLEST_FIRST ? coarse_logarithm(size) : -coarse_logarithm(size);
    const i32 tie = i32(Random::mix(ties + k) >> (64 - TIE_BITS));
    work.keys[k] = rank * (INDICES << TIE_BITS) + tie * INDICES + k;
  });
  team.for_each(count, [&](i32 k) INLINE {
    i32 earlier = 0;
    for (i32 other = 0; other < count; ++other) earlier += work.keys[other] < work.keys[k];
    work.queue[earlier] = work.removed[k];
  });
}

// A route's first and last drives pass many tasks that are near none of its own. So the candidates
// end with depots: of the touched routes, and then of others that have room for a removed task.
template <class Model>
DEVICE void list_depots(const Team& team, const Chain<Model>& chain, Random& random) {
  Work& work = *chain.work;
  const i32 slots = work.slots;
  const i32 start = random.below(slots);
  const i32 touched = minimum(work.touched, DEPOTS_LISTED);
  const i64 lightest = -greatest(team, work.removed_count, -SATURATED, [&](i32 k) INLINE {
    return -chain.tables.ways[2 * work.queue[k]].demand;
  });
  // The task that goes back last is in no route until then, so it pads the list.
  team.for_each(DEPOTS_LISTED, [&](i32 k) INLINE {
    chain.listed_depots()[k] =
        k < touched ? chain.depot(work.touched_routes[k]) : work.queue[work.removed_count - 1];
  });
  team.scan(
      minimum(slots, ROUTES_SEEN),
      [&](i32 k) INLINE {
        const i32 route = wrapped(start + k, slots);
        const Totals<Model>& own = chain.routes[route];
        return i32(!chain.touched(route)) & i32(own.tasks > 0) &
               i32(own.load + lightest <= chain.kind(route).capacity);
      },
      [&](i32 k, i32 before, i32 has_room) INLINE {
        if (!has_room || touched + before >= DEPOTS_LISTED) return;
        chain.listed_depots()[touched + before] = chain.depot(wrapped(start + k, slots));
      });
}

// The best place beside a task's near tasks and the listed depots.
template <class Model>
DEVICE Choice best_place(const Team& team, const Chain<Model>& chain, i32 task, i32 blink) {
  const Tables& tables = chain.tables;
  Work& work = *chain.work;
  const i32 near = work.near_count;
  const i32 count = i32(chain.listed_depots() - work.candidates) + DEPOTS_LISTED;
  team.for_each(count - DEPOTS_LISTED, [&](i32 k) INLINE {
    work.candidates[k] = k < near ? tables.near[task * tables.near_count + k] : task;
  });
  const bool two_ways = tables.ways[2 * task].from != tables.ways[2 * task + 1].from;
  if constexpr (Model::ordered) {
    return best_ordered_place(team, chain, task, count, blink, two_ways);
  } else if (work.convex || work.balances || tables.length_limited) {
    return two_ways ? best_summed_place<Model, true, 2>(team, chain, task, count, blink)
                    : best_summed_place<Model, true, 1>(team, chain, task, count, blink);
  } else {
    return two_ways ? best_summed_place<Model, false, 2>(team, chain, task, count, blink)
                    : best_summed_place<Model, false, 1>(team, chain, task, count, blink);
  }
}

// Inserts one task, and adds its score to work.change. With `alone`, it opens a route if the fleet
// has one left.
template <class Model>
DEVICE void place_task(const Team& team, const Chain<Model>& chain, i32 task, bool alone,
                       i32 blink) {
  Work& work = *chain.work;
  const bool may_open = work.used < work.max_routes;
  const bool must_open = work.used < work.min_routes || !work.used || (alone && may_open);
  const Choice place = must_open ? Choice{} : best_place(team, chain, task, blink);
  const Choice fresh = may_open ? best_new_route(team, chain, task, place.score) : Choice{};
  team.once([&]() INLINE {
    // If no place was seen and the fleet is out, the first route serves something, and takes it.
    i32 after = chain.depot(0);
    Choice taken{0, 0};
    if (fresh.made()) {
      taken = fresh;
      after = chain.depot(chain.open_route(i32(fresh.tag >> 1)));
      chain.listed_depots()[DEPOTS_LISTED - 1] = after;
    } else if (place.made()) {
      taken = place;
      const i32 stop = work.candidates[u32(place.tag) / TAGS_PER_CANDIDATE];
      after = place.tag & BEFORE ? chain.previous(stop) : stop;
    }
    chain.insert(2 * task + i32(taken.tag & 1), after);
    work.change += taken.score;
    refresh(chain, chain.stops[task].route);
    // The ordered model's scores are rough, so there the change is worked out afresh.
    if (Model::ordered && work.change > -INFINITE / 2) work.change = chain.change();
  });
  OBSERVE(INSERTED, chain, minimum(fresh.score, place.score));
}
