// Puts a removed task back, in its best place or in a new route.
// A team holds one chain; lanes take a candidate each.
// Twin: tests/oracle/checks.py
#pragma once
#include "chain/edits.hpp"
#include "moves/open_route.hpp"
#include "search/ordered_places.hpp"
#include "search/places.hpp"

// The best place beside an insertion's candidates, where lengths, loads and plain windows decide.
template <class Model>
DEVICE Place best_candidate(const Team& team, const Chain<Model>& chain,
                            const Insertion& insertion) {
  const bool two_ways = !Model::straight && insertion.has_two_ways();
  const bool shaped = chain.convex || chain.balances || chain.tables.length_limited;
  if constexpr (Model::ordered) {
    if (two_ways) return best_summed_place<Model, true, 2>(team, chain, insertion);
    return shaped ? best_summed_place<Model, true, 1>(team, chain, insertion)
                  : best_summed_place<Model, false, 1>(team, chain, insertion);
  } else if (shaped) {
    return two_ways ? best_summed_place<Model, true, 2>(team, chain, insertion)
                    : best_summed_place<Model, true, 1>(team, chain, insertion);
  } else {
    return two_ways ? best_summed_place<Model, false, 2>(team, chain, insertion)
                    : best_summed_place<Model, false, 1>(team, chain, insertion);
  }
}

// Whether a place is so dear that one beside a task further off might beat it.
template <class Model>
DEVICE bool is_dear(const Chain<Model>& chain, const Insertion& insertion, const Place& place) {
  constexpr float DEAR_DETOUR = 0.7f;  // as a share of the drive to the last task looked beside
  const Tables& tables = chain.tables;
  const Way& last = tables.ways[2 * insertion.near[insertion.prices.near_count - 1]];
  const float reach = float(distance<Model>(tables, insertion.forward.to, last.from));
  const float length = DEAR_DETOUR * reach + float(insertion.forward.cost);
  return place.score > insertion.prices.cost * float(tables.kind.rate) * length;
}

// Under windows, the vehicles nearby may all pass at the wrong time. So an insertion that finds
// only dear places looks a second time, beside all the other near tasks. The loop has the compiler
// make one copy of best_candidate.
template <class Model>
DEVICE Place best_place_near_or_far(const Team& team, const Chain<Model>& chain,
                                    Insertion insertion) {
  Place best;
  ROLLED
  for (i32 further = i32(chain.tables.near_count) - insertion.prices.near_count;; further = 0) {
    const Place place = best_candidate(team, chain, insertion);
    if (place.score < best.score) best = place;
    if (!further || !is_dear(chain, insertion, best)) return best;
    insertion.move_on_to(further);
  }
}

// The best place beside a task's near tasks and the listed depots.
template <class Model>
DEVICE Place best_place(const Team& team, const Chain<Model>& chain, const Insertion& insertion) {
  if constexpr (Model::ordered) {
    if (!chain.tables.plain_windows) return best_ordered_place(team, chain, insertion);
    return best_place_near_or_far(team, chain, insertion);
  } else {
    return best_candidate(team, chain, insertion);
  }
}

// Inserts one task, and returns about what that adds to the energy. With `alone`, it opens a route
// if the fleet has one left.
template <class Model>
DEVICE float place_task(const Team& team, Chain<Model>& chain, const Insertion& insertion,
                        bool alone) {
  const i32 used = chain.counts.used;
  const bool may_open = used < i32(chain.tables.max_routes);
  const bool must_open = used < i32(chain.tables.min_routes) || !used || (alone && may_open);
  Place place = must_open ? Place{} : best_place(team, chain, insertion);
  const RoughChoice fresh =
      may_open ? best_new_route(team, chain, insertion, place.score) : RoughChoice{};
  if (fresh.made()) {
    i32& listed = chain.work.depots[DEPOTS_LISTED - 1];
    chain.alone(team, [&]() INLINE { listed = chain.depot(chain.open_route(fresh.tag >> 1)); });
    place = {fresh.score, listed, fresh.tag & 1};
  }
  // If no place was seen and the fleet is out, the first route serves something, and takes it.
  const bool seen = place.after != ABSENT;
  const i32 after = seen ? place.after : chain.depot(0);
  const i32 way = 2 * insertion.task + place.direction;
  float change = seen ? place.score : 0;
  if constexpr (Model::ordered) {
    // Its scores are only estimates, so the change is worked out afresh.
    const i32 route = chain.stops[after].route;
    const float before = chain.rough_energy(chain.slot(route));
    insert(team, chain, way, insertion.way(place.direction), after);
    team.once([&]() INLINE {
      retime_inserted(chain, insertion.task);
      summarise(chain, route, chain.slot(route));
    });
    change = chain.rough_energy(chain.slot(route)) - before;
  } else {
    insert(team, chain, way, insertion.way(place.direction), after);
  }
  OBSERVE(INSERTED, chain, place.score);
  return change;
}
