// Finds the best place for a task, in every model. All places get a first score in SIMD. If that
// leaves out an active dimension, the places whose first score can still win are then tried
// exactly: in each mode of the task, and with or without calls at a tip. A team holds one chain; a
// lane takes one place. Twin: tests/oracle/energy.py
#pragma once
#include "search/places.hpp"

// For a place whose first score tells nothing.
constexpr float NO_FLOOR = -ROUGHLY_INFINITE;

// Fills chain.floors: for each place, and after those for each candidate's route. A drive that
// calls at a tip may lose its call, and a first score knows only two modes.
template <class Model>
DEVICE void find_floors(const Team& team, const Chain<Model>& chain, const Insertion& insertion,
                        i32 modes) {
  const i32 candidates = insertion.candidate_count();
  const i32 first_by_a_tip = modes > 2 ? 0 : i32(chain.tables.tip_nodes.first);
  team.for_each(candidates, [&](i32 index) INLINE {
    const Stop<Model>& stop = chain.stops[insertion.candidate(index)];
    const float floor = stop.route == ABSENT ? 0 : Model::floor(chain, insertion, stop.route);
    const i32 before = chain.stops[stop.previous].to;
    chain.floors[index] = stop.to >= first_by_a_tip ? NO_FLOOR : floor;
    chain.floors[candidates + index] = before >= first_by_a_tip ? NO_FLOOR : floor;
    chain.floors[2 * candidates + index] = floor;
  });
}

// Of the variants from `first` on, which differ in their modes.
template <class Model>
DEVICE i32 shortest_variant(const Chain<Model>& chain, i32 task, i32 before, i32 first, i32 modes) {
  Best<i64, i32> best{SATURATED};
  ROLLED
  for (i32 variant = first; variant < first + modes; ++variant) {
    best.offer(trial_after(chain, task, before, variant).detour(), variant);
  }
  return best.tag;
}

template <bool shaped, class Model>
INLINED float summed_score(const Chain<Model>& chain, const Insertion& insertion,
                           const Trial& trial) {
  const Tariff<Model, shaped> tariff{chain, insertion};
  typename Tariff<Model, shaped>::Fetched route;
  tariff.fetch(route, trial.route);
  // Only a call less can shorten a route.
  const float detour = float(trial.detour());
  return tariff.score(route, trial.there.from == trial.direct.from ? positive(detour) : detour);
}

// The best variant of serving the task after a stop, if any scores below the bound.
template <class Model>
INLINED RoughChoice best_variant(const Chain<Model>& chain, const Insertion& insertion, i32 modes,
                                 i32 before, float refund, float bound) {
  const i32 most_calls = Model::most_calls(chain, insertion, before);
  const bool shortest_will_do = modes > 1 && cheapest_is_best(chain);
  RoughChoice best{bound};
  ROLLED
  for (i32 calls = 0; calls < CALLS && (calls + 1) / 2 <= most_calls; ++calls) {
    if (calls & CALL_BEFORE && !chain.is_task(before)) break;
    if (calls & CALL_AFTER && !chain.is_task(chain.stops[before].next)) continue;
    i32 variant = calls * MAX_MODES;
    if (shortest_will_do) variant = shortest_variant(chain, insertion.task, before, variant, modes);
    ROLLED
    for (const i32 end = variant + (shortest_will_do ? 1 : modes); variant < end; ++variant) {
      const Trial trial = trial_after(chain, insertion.task, before, variant);
      const float score = chain.shaped ? summed_score<true>(chain, insertion, trial)
                                       : summed_score<false>(chain, insertion, trial);
      best.offer(Model::price(chain, trial, score, refund, best.score), variant);
    }
  }
  return best;
}

// Places are ranked by the greater of their first score and their best trial's, so what is left
// untried makes no difference to the result.
template <class Model>
DEVICE Place best_tried_place(const Team& team, const Chain<Model>& chain,
                              const Insertion& insertion, float bound) {
  struct KeyedPlace {
    i32 key;
    Place place;
  };
  const i32 modes = Model::modes(chain, insertion, 1 + insertion.has_two_ways());
  find_floors(team, chain, insertion, modes);
  scan_places<EveryPlace>(team, chain, insertion);
  const i32 candidates = insertion.candidate_count();
  const auto refine = [&](i32 place, i32 key_to_beat) INLINE {
    const i32 index = place < candidates ? place : place - candidates;
    const i32 s = insertion.candidate(index);
    const i32 before = place < candidates ? s : chain.previous(s);
    const float refund = positive(-chain.floors[2 * candidates + index]);
    const float below = score_of(key_to_beat + TAG_MASK + 1);
    const RoughChoice best = best_variant(chain, insertion, modes, before, refund, below);
    const i32 key = maximum(key_for(best.score, place), chain.estimates[place]);
    return KeyedPlace{best.made() ? key : NO_KEY, {best.score, before, best.tag}};
  };
  const auto place_of = [](i32 key) INLINE { return key & TAG_MASK; };
  const KeyedPlace none{key_for(bound, 0), {bound}};
  return team.least_refined(2 * candidates, chain.estimates, none, refine, place_of).place;
}

// Whether a place is so dear that one beside a task further off might beat it.
template <class Model>
DEVICE bool is_dear(const Chain<Model>& chain, const Insertion& insertion, const Place& place) {
  constexpr float DEAR_DETOUR = 0.7f;  // as a share of the drive to the last task looked beside
  const Tables& tables = chain.tables;
  const Way& last = chain.ways[2 * insertion.near[insertion.prices.near_count - 1]];
  const float reach = float(chain.distance(insertion.forward.to, last.from));
  const float length = DEAR_DETOUR * reach + float(insertion.forward.cost);
  return place.score > insertion.prices.cost * float(tables.kind.rate) * length;
}

// The best place below the bound, beside a task's near tasks and the listed depots. Under windows,
// the vehicles nearby may all pass at the wrong time. So where first scores are enough, an
// insertion that finds only dear places looks a second time, beside all the other near tasks.
template <class Model>
DEVICE Place best_place(const Team& team, const Chain<Model>& chain, const Insertion& first_look,
                        float bound) {
  if (chain.active & Model::DIMENSIONS && Model::needs_trials(chain, first_look))
    return best_tried_place(team, chain, first_look, bound);
  Insertion insertion = first_look;
  i32 further =
      Model::looks_far(chain) ? i32(insertion.prices.near_width) - insertion.prices.near_count : 0;
  Place best{bound};
  ROLLED
  for (;; further = 0) {  // a loop, so that the compiler makes one copy of the scans
    const Place place = scan_places<LeastPlace>(team, chain, insertion);
    if (place.score < best.score) best = place;
    if (!further || !is_dear(chain, insertion, best)) return best;
    insertion.move_on_to(further);
  }
}
