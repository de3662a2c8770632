// Puts a removed task back in the rounds model, or leaves it out if its prize does not pay for
// that. A team holds one chain; lanes take a candidate each. Twin: tests/oracle/checks.py
#pragma once
#include "moves/move_unloading.hpp"
#include "search/recreate.hpp"
#include "search/round_places.hpp"

// Tasks that pay only together must go in one by one. So some steps take prizes to be up to this
// much greater.
constexpr float MOST_GENEROSITY = 4;

// The most that an optional task's place may score is the greater of these.
struct Generosity {
  float forfeits = 1;  // times the task's own
  float score = 0;
};

// Dropping tasks that do not pay is far easier than founding a route that does. So a first plan
// takes every task that keeps the limits: there, one unit past any limit scores a whole penalty.
template <class Model>
DEVICE Generosity draw_generosity(const Chain<Model>& chain, bool building, Random& random) {
  if (building) return {MOST_GENEROSITY, chain.work.rough.penalties[Limit::CAPACITY] / 2};
  const float share = Weight::Generous::drawn(random) ? random.rough_unit() : 0;
  return {.forfeits = 1 + (MOST_GENEROSITY - 1) * share * share};
}

// What leaving a task out adds to the energy.
template <class Model>
DEVICE float forfeit_of(const Chain<Model>& chain, i32 task) {
  return chain.work.rough.prize_weight * float(chain.tables.rounds.duties[task].prize);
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

// Of the whole route, once a task is in its place.
template <class Model>
DEVICE Neighbours::Faults faults_with(const Chain<Model>& chain, const RoundPlace& place) {
  if (!has_duties(chain.tables)) return {};
  const RoundTables& rounds = chain.tables.rounds;
  const Duty& duty = rounds.duties[rounds.task_of(place.way)];
  const i32 route = chain.stops[place.after].route;
  const i64 type = chain.kind(route).type;
  const i32 calls = CALL_BEFORE * place.calls_before + CALL_AFTER * rounds.unloads(place.way);
  const Neighbours neighbours = Neighbours::of(chain, place.after);
  const Neighbours::Faults before = neighbours.now(rounds.holds[type]);
  const Neighbours::Faults after = neighbours.with(rounds.holds[type], duty, calls);
  const Totals<Model>& totals = chain.routes[route];
  const i64 overload = totals.cargo + after.overload - before.overload;
  return {tracks(chain.tables, Quantity::CARGO) ? overload : 0,
          i32(totals.misfits) + after.misfits - before.misfits + duty.bars(type)};
}

// What refresh does for the task's route, without a walk through its other trips.
template <class Model>
DEVICE void refresh_inserted(const Chain<Model>& chain, i32 task, Neighbours::Faults faults) {
  const i32 route = chain.stops[task].route;
  if (chain.tables.rounds.walks) retime_inserted(chain, task);
  if (has_duties(chain.tables)) {
    restow_around(chain, task);
    chain.routes[route].cargo = faults.overload;
    chain.routes[route].misfits = faults.misfits;
  }
  summarise(chain, route, chain.slot(route));
}

// As place_task does in the other models.
template <class Model>
DEVICE float place_in_round(const Team& team, Chain<Model>& chain, const Insertion& insertion,
                            bool alone, Generosity generosity) {
  const Tables& tables = chain.tables;
  const i32 used = chain.counts.used;
  const bool may_open = used < i32(tables.max_routes);
  const bool must_open = used < i32(tables.min_routes) || (alone && may_open);
  const bool optional = tables.rounds.duties[insertion.task].prize != REQUIRED && !must_open;
  const float forfeit = forfeit_of(chain, insertion.task);
  const float worth = maximum(generosity.forfeits * forfeit, generosity.score);

  RoundPlace place{optional ? worth : ROUGHLY_INFINITE};
  if (used && !must_open) place = best_place_below(team, chain, insertion, place.score);
  const RoughChoice fresh =
      may_open ? best_new_round(team, chain, insertion, place.score) : RoughChoice{};
  if (fresh.made()) {
    i32& listed = chain.work.depots[DEPOTS_LISTED - 1];
    const i32 kind = fresh.tag / MAX_MODES;
    chain.alone(team, [&]() INLINE {
      listed = chain.depot(chain.open_route(kind));
      chain.stop_cargoes[listed] = {};
    });
    place = {fresh.score, listed,
             tables.rounds.with_mode(2 * insertion.task, fresh.tag % MAX_MODES)};
  }
  if (place.after == ABSENT) {
    if (optional) return forfeit;
    place = {place.score, chain.depot(0), 2 * insertion.task};  // the fleet is out
  }

  const Stop<Model> before = chain.stops[place.after];
  const float energy = chain.rough_energy(chain.slot(before.route));
  const Neighbours::Faults faults = faults_with(chain, place);
  if (chain.is_task(place.after) && tables.rounds.unloads(before.way) != place.calls_before) {
    chain.alone(team, [&]() INLINE { set_unloading(chain, place.after, place.calls_before); });
  }
  insert(team, chain, place.way, tables.ways[place.way], place.after);
  team.once([&]() INLINE { refresh_inserted(chain, insertion.task, faults); });
  OBSERVE(INSERTED, chain, place.score);
  return chain.rough_energy(chain.slot(before.route)) - energy;
}
