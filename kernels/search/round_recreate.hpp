// Puts a removed task back in the rounds model, or leaves it out if its prize does not pay for
// that. A team holds one chain; lanes take a candidate each. Twin: tests/oracle/checks.py
#pragma once
#include "moves/move_unloading.hpp"
#include "search/recreate.hpp"
#include "search/round_places.hpp"

// Tasks that pay only together must go in one by one. So some steps take prizes to be up to this
// much greater.
constexpr float MOST_GENEROSITY = 4;

// What leaving a task out adds to the energy.
template <class Model>
DEVICE float forfeit_of(const Chain<Model>& chain, i32 task) {
  return chain.work.rough.weights[Measure::COST] * float(chain.tables.rounds.duties[task].prize);
}

// The best new route for one task, if it scores below `bound`. The tag is MAX_MODES × kind + mode.
template <class Model>
DEVICE RoughChoice best_new_round(const Team& team, const Chain<Model>& chain,
                                  const Insertion& insertion, float bound) {
  const Tables& tables = chain.tables;
  const Duty& duty = tables.rounds.duties[insertion.task];
  if (insertion.prices.cost * float(insertion.forward.alone) >= bound) return {};
  const i32 overlap = tables.rounds.junctions ? added_overlap(chain, duty, ABSENT) : 0;
  const auto offer = [&](i32 item, RoughChoice& best) INLINE {
    const i32 kind = item / duty.modes;
    const i32 mode = item % duty.modes;
    if (!chain.available(kind)) return;
    const OneWay way{tables.rounds.with_mode(2 * insertion.task, mode)};
    const float energy = lone_score(chain, measure_route<Model, Roughly>(tables, kind, way));
    best.offer(energy + chain.work.rough.weights[Measure::OVERLAP] * float(overlap),
               MAX_MODES * kind + mode);
  };
  return argmin(team, duty.modes * i32(tables.kind_count), offer, RoughChoice{bound});
}

template <class Model>
DEVICE RoundPlace best_place_below(const Team& team, const Chain<Model>& chain,
                                   const Insertion& insertion, float bound) {
  if (!chain.tables.plain_windows || insertion.has_two_ways()) {
    return best_round_place(team, chain, insertion, bound);
  }
  const Place place = best_summed_place<Model, true, 1>(team, chain, insertion);
  if (place.score >= bound) return {bound};
  return {place.score, place.after, 2 * insertion.task};
}

// As place_task does in the other models.
template <class Model>
DEVICE float place_in_round(const Team& team, Chain<Model>& chain, const Insertion& insertion,
                            bool alone, float generosity) {
  const Tables& tables = chain.tables;
  const i32 used = chain.counts.used;
  const bool may_open = used < i32(tables.max_routes);
  const bool must_open = used < i32(tables.min_routes) || (alone && may_open);
  const bool optional = tables.rounds.duties[insertion.task].prize != REQUIRED && !must_open;
  const float forfeit = forfeit_of(chain, insertion.task);

  RoundPlace place{optional ? generosity * forfeit : ROUGHLY_INFINITE};
  if (used && !must_open) place = best_place_below(team, chain, insertion, place.score);
  const RoughChoice fresh =
      may_open ? best_new_round(team, chain, insertion, place.score) : RoughChoice{};
  if (fresh.made()) {
    i32& listed = chain.work.depots[DEPOTS_LISTED - 1];
    const i32 kind = fresh.tag / MAX_MODES;
    chain.alone(team, [&]() INLINE { listed = chain.depot(chain.open_route(kind)); });
    place = {fresh.score, listed,
             tables.rounds.with_mode(2 * insertion.task, fresh.tag % MAX_MODES)};
  }
  if (place.after == ABSENT) {
    if (optional) return forfeit;
    place = {place.score, chain.depot(0), 2 * insertion.task};  // the fleet is out
  }

  const Stop<Model> before = chain.stops[place.after];
  const float energy = chain.rough_energy(chain.slot(before.route));
  if (chain.is_task(place.after) && tables.rounds.unloads(before.way) != place.calls_before) {
    chain.alone(team, [&]() INLINE { set_unloading(chain, place.after, place.calls_before); });
  }
  insert(team, chain, place.way, tables.ways[place.way], place.after);
  team.once([&]() INLINE { refresh(chain, before.route); });
  OBSERVE(INSERTED, chain, place.score);
  return chain.rough_energy(chain.slot(before.route)) - energy;
}
