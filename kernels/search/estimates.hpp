// Finds the best place where a full score is dear. Every place first gets an estimate from
// search/places.hpp, and a place whose estimate cannot win is not scored in full.
// A team holds one chain; a lane takes one place.
// Twin: tests/oracle/energy.py
#pragma once
#include "search/places.hpp"

// For a place that must be scored in full.
constexpr float NO_ESTIMATE = -ROUGHLY_INFINITE;

// Place k is after candidate k, and place `candidates` + k before it. The estimates are keys with
// that number as their tag. Each takes in its floor, if the model has such.
template <class Model, i32 ways, bool windows>
VECTORISED void estimate_places(const Team& team, const Chain<Model>& chain,
                                const Insertion& insertion) {
  using Scores = SummedScores<Model, true, ways, windows>;
  const Scores scores{chain, insertion};
  const i32 candidates = insertion.candidate_count();
  i32* __restrict__ const estimates = chain.estimates;
  const float* __restrict__ const floors = chain.floors;
  const auto fetch = [&](i32 index) INLINE { return scores.fetch(index); };
  const auto estimate = [&](i32 index, const typename Scores::Item& item) INLINE {
    UNROLL
    for (i32 side = 0; side < 2; ++side) {
      const i32 place = side * candidates + index;
      float score = scores.score(item, side, 0);
      if constexpr (ways > 1) score = minimum(score, scores.score(item, side, 1));
      if constexpr (Model::written) score += floors[place];
      const bool refused = item.is_closed() | insertion.skips(item.places[side]);
      estimates[place] = unless(refused, key_for(score, place));
    }
  };
  team.template for_each_fetched<MAX_CANDIDATES>(candidates, fetch, estimate);
}

// What a full score takes from the route of its place.
struct RoutePrice {
  float floor = 0;  // that any insertion in the route adds, besides what an estimate holds
  Charge charge;
};

template <class Model>
DEVICE RoutePrice written_price(const Chain<Model>& chain, i32 route) {
  if (!is_written(chain)) return {};
  const Charge charge = charge_for(chain, amounts_of(chain.tables, chain.routes[route]));
  return {-rough_charge(charge.refundable), charge};
}

// floor_of(a route) is the least that a full score adds to the estimate of a place in it. A drive
// that calls at a tip may lose its call, so nothing is known of a place there.
template <class Model, class Floor>
DEVICE void find_floors(const Team& team, const Chain<Model>& chain, const Insertion& insertion,
                        Floor floor_of) {
  const i32 candidates = insertion.candidate_count();
  team.for_each(candidates, [&](i32 index) INLINE {
    const Stop<Model>& stop = chain.stops[insertion.candidate(index)];
    const float floor = stop.route == ABSENT ? 0 : floor_of(stop.route);
    const auto floor_from = [&](i32 node) INLINE {
      return Model::rounds && node >= chain.tables.rounds.first_via_tip ? NO_ESTIMATE : floor;
    };
    chain.floors[index] = floor_from(stop.to);
    chain.floors[candidates + index] = floor_from(chain.stops[stop.previous].to);
  });
}

// A place with its full score, and how the task is served there.
struct ScoredPlace {
  i32 key;
  i32 after;  // a stop, or ABSENT if no place was found
  RoughChoice manner;
};

// score(a stop, a bound) gives the best manner of serving the task after that stop, if any scores
// below the bound. Places are ranked by the greater of that score and their estimate, so what is
// left unscored makes no difference to the result.
template <class Model, class Score>
DEVICE ScoredPlace best_scored_place(const Team& team, const Chain<Model>& chain,
                                     const Insertion& insertion, bool two_ways, float bound,
                                     Score score) {
  if (chain.tables.steady_windows) {
    two_ways ? estimate_places<Model, 2, true>(team, chain, insertion)
             : estimate_places<Model, 1, true>(team, chain, insertion);
  } else {
    two_ways ? estimate_places<Model, 2, false>(team, chain, insertion)
             : estimate_places<Model, 1, false>(team, chain, insertion);
  }
  const i32 candidates = insertion.candidate_count();
  const auto refine = [&](i32 place, i32 key_to_beat) INLINE {
    const i32 s = insertion.candidate(place < candidates ? place : place - candidates);
    const i32 after = place < candidates ? s : chain.previous(s);
    const RoughChoice manner = score(after, score_of(key_to_beat + TAG_MASK + 1));
    const i32 key = maximum(key_for(manner.score, place), chain.estimates[place]);
    return ScoredPlace{manner.made() ? key : NO_KEY, after, manner};
  };
  const ScoredPlace none{key_for(bound, 0), ABSENT, {bound}};
  const auto place_of = [](i32 key) INLINE { return key & TAG_MASK; };
  return team.least_refined(2 * candidates, chain.estimates, none, refine, place_of);
}
