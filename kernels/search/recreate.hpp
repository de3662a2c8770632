// Puts a removed task back, in its best place or in a new route, or leaves it out.
// A team holds one chain; lanes take a candidate each.
// Twin: tests/oracle/checks.py
#pragma once
#include "chain/edits.hpp"
#include "moves/move_unloading.hpp"
#include "moves/open_route.hpp"
#include "search/scorer.hpp"

// Makes an insertion while some dimension is active.
template <class Model>
DEVICE void insert_trial(const Team& team, Chain<Model>& chain, i32 task, const Place& place) {
  const Trial trial = trial_after(chain, task, place.after, place.variant);
  if (trial.there.from != trial.direct.from) {
    const bool calls = has_call(place.variant, CALL_BEFORE);
    chain.alone(team, [&]() INLINE { set_unloading(chain, place.after, calls); });
  }
  const i32 way = way_in_variant(chain.tables.numbering, task, place.variant);
  insert(team, chain, task, way, trial.way, place.after, chain.stops[place.after],
         trial.there.length, trial.onward.length);
  Model::inserted(team, chain, trial);
}

// Inserts one task, and returns about what that adds to the energy, if that `is_counted`. With
// `alone`, it opens a route if the fleet has one left.
template <class Model>
DEVICE float place_task(const Team& team, Chain<Model>& chain, const Insertion& insertion,
                        bool alone, bool is_counted) {
  const i32 used = chain.counts.used;
  const bool may_open = used < insertion.prices.max_routes;
  const bool must_open = used < insertion.prices.min_routes || (alone && may_open);
  const float worth = must_open ? ROUGHLY_INFINITE : Model::worth(chain, insertion);
  Place place = must_open || !used ? Place{worth} : best_place(team, chain, insertion, worth);
  const KindRange kinds{0, kind_count<Model>(chain.tables)};
  const RoughChoice fresh =
      may_open ? best_new_route(team, chain, insertion, place.score, kinds) : RoughChoice{};
  if (fresh.made()) {
    place = {fresh.score, open_for_a_task(team, chain, fresh.tag / MAX_MODES),
             fresh.tag % MAX_MODES};
  }
  float change = place.score;
  if (place.after == ABSENT) {
    if (worth < ROUGHLY_INFINITE) return Model::leave_out(team, chain, insertion);
    // The fleet is out, so the first route serves something, and takes it.
    place.after = chain.depot(0);
    if (is_counted) change = 0;
  }
  if (chain.active & Model::MEASURED || (chain.active & Model::DIMENSIONS && place.variant > 1)) {
    // Trials may only estimate a change, and a step must not be given up for an error.
    const bool weighs = is_counted && Model::needs_trials(chain, insertion);
    const i32 route = weighs ? chain.stops[place.after].route : ABSENT;
    if (weighs) change = -chain.rough_energy(chain.slot(route));
    insert_trial(team, chain, insertion.task, place);
    if (weighs) change += chain.rough_energy(chain.slot(route));
  } else {
    const Way way = insertion.way(place.variant);
    const Stop<Model>& before = chain.stops[place.after];
    insert(team, chain, insertion.task, 2 * insertion.task + place.variant, way, place.after,
           before, chain.distances.inward(way.from)[before.to],
           chain.distance(way.to, before.next_from));
  }
  OBSERVE(INSERTED, chain, place.score);
  return change;
}
