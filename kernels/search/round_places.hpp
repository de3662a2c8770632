// Scores the places where a task could go in the rounds model: in each of its modes, and with or
// without a call at a tip on either side. A team holds one chain; a lane takes one place.
// Twin: tests/oracle/energy.py
#pragma once
#include "chain/unserved.hpp"
#include "search/ordered_places.hpp"

// A manner of serving a task is MAX_MODES × its calls + its mode.
constexpr i32 CALLS = 4;
constexpr i32 CALL_AFTER = 1;
constexpr i32 CALL_BEFORE = 2;
constexpr i32 MAX_MODES = 64;

struct RoundPlace {
  float score = ROUGHLY_INFINITE;
  i32 after = ABSENT;  // a stop
  i32 way = 0;
  bool calls_before = false;
};

// What the trips on both sides of a place hold, and by how much they break the rules.
struct Neighbours {
  Cargo before;
  Cargo after;
  Errand last;  // even if a call follows it
  Errand next;
  bool calls;  // between the two, now

  struct Faults {
    i64 overload;
    i32 misfits;
  };

  template <class Model>
  INLINED static Neighbours of(const Chain<Model>& chain, i32 place) {
    const RoundTables& rounds = chain.tables.rounds;
    const Stop<Model>& stop = chain.stops[place];
    const auto errand = [&](i32 s) INLINE {
      return chain.is_task(s) ? errand_of(rounds.duties[s]) : AT_A_YARD;
    };
    const bool calls = chain.is_task(place) && rounds.unloads(stop.way);
    if (!has_duties(chain.tables)) return {{}, {}, DELIVERY, DELIVERY, calls};
    return {chain.stop_cargoes[place].head, chain.stop_cargoes[stop.next].tail, errand(place),
            errand(stop.next), calls};
  }

  INLINED Faults now(const Hold& hold) const {
    if (calls) return {before.beyond(hold) + after.beyond(hold), out_of_order(AT_A_YARD, next)};
    return {before.then(after).beyond(hold), out_of_order(last, next)};
  }

  INLINED Faults with(const Hold& hold, const Duty& duty, i32 new_calls) const {
    const Cargo own = Cargo::of(duty);
    const Cargo joined = new_calls & CALL_BEFORE ? own : before.then(own);
    i64 overload = new_calls & CALL_BEFORE ? before.beyond(hold) : 0;
    overload += new_calls & CALL_AFTER ? joined.beyond(hold) + after.beyond(hold)
                                       : joined.then(after).beyond(hold);
    return {overload, out_of_order(new_calls & CALL_BEFORE ? AT_A_YARD : last, errand_of(duty)) +
                          out_of_order(new_calls & CALL_AFTER ? AT_A_YARD : errand_of(duty), next)};
  }
};

// A route's ways with one more after `place`, whose own way may change too.
template <class Model>
struct Extended {
  Ring<Model> ring;
  const RoundTables& rounds;
  i32 place_way;

  template <class Visit>
  DEVICE void forward(Visit visit) const {
    ring.forward([&](i32 way)
                     INLINE { visit(rounds.task_of(way) == ring.place ? place_way : way); });
  }
};

// What an insertion adds to the lateness. A release holds up a whole trip, so this walks the route.
template <class Model>
DEVICE float walked_lateness(const Chain<Model>& chain, i32 place, i32 place_way, i32 way) {
  const i32 route = chain.stops[place].route;
  const Extended<Model> ways{chain.ring(route, place, way), chain.tables.rounds, place_way};
  const auto after = driven<Model, Roughly>(chain.tables, chain.routes[route].kind, ways, 0);
  return float(after.lateness - chain.routes[route].lateness);
}

template <class Model>
DEVICE RoutePrice round_price(const Chain<Model>& chain, const Duty& duty, i32 route) {
  const RoughState& state = chain.work.rough;
  RoutePrice price = written_price(chain, route);
  price.floor += state.penalties[Limit::MISFITS] * float(duty.bars(chain.kind(route).type));
  if (chain.tables.rounds.junctions) {
    price.floor += state.weights[Measure::OVERLAP] * float(added_overlap(chain, duty, route));
  }
  return price;
}

// The most that an insertion can gain by mending a route's trips.
template <class Model>
DEVICE float most_mended(const Chain<Model>& chain, i32 route) {
  const RoundTables& rounds = chain.tables.rounds;
  const float* penalties = chain.work.rough.penalties;
  const Totals<Model>& totals = chain.routes[route];
  float gain = 0;
  if (rounds.unload_bit) gain += penalties[Limit::CARGO] * float(totals.cargo);
  if (rounds.has_backhauls) gain += penalties[Limit::MISFITS] * float(totals.misfits);
  return gain;
}

DEVICE i32 way_in_manner(const RoundTables& rounds, i32 task, i32 calls, i32 mode) {
  return rounds.with_unloading(rounds.with_mode(2 * task, mode), calls & CALL_AFTER);
}

// The best manner of serving the task after one stop.
template <class Model>
DEVICE RoughChoice best_manner(const Chain<Model>& chain, const Insertion& insertion, i32 place,
                               float bound) {
  const Tables& tables = chain.tables;
  const RoundTables& rounds = tables.rounds;
  const float* penalties = chain.work.rough.penalties;
  const Duty& duty = rounds.duties[insertion.task];
  const Stop<Model>& stop = chain.stops[place];
  const float overload_penalty = tracks(tables, Quantity::CARGO) ? penalties[Limit::CARGO] : 0;
  const RoutePrice of_route = round_price(chain, duty, stop.route);
  const Hold& hold = rounds.holds[chain.kind(stop.route).type];
  const Neighbours neighbours = Neighbours::of(chain, place);
  const Neighbours::Faults before = neighbours.now(hold);
  RoughChoice best{bound};
  i32 most_calls = rounds.unload_bit ? 2 : 0;  // more cannot help
  ROLLED
  for (i32 calls = 0; calls < CALLS; ++calls) {
    const i32 count = (calls + 1) / 2;
    if (count > most_calls) break;
    if (calls & CALL_BEFORE && !chain.is_task(place)) break;
    if (calls & CALL_AFTER && !chain.is_task(stop.next)) continue;
    const Neighbours::Faults after = neighbours.with(hold, duty, calls);
    if (!after.overload && !after.misfits && !rounds.has_releases) most_calls = count;
    RoutePrice price = of_route;
    price.floor += overload_penalty * float(after.overload - before.overload) +
                   penalties[Limit::MISFITS] * float(after.misfits - before.misfits);
    const i32 place_way = rounds.with_unloading(stop.way, calls & CALL_BEFORE);
    const i32 leaves = chain.is_task(place) ? tables.ways[place_way].to : stop.to;
    ROLLED
    for (i32 mode = 0; mode < duty.modes; ++mode) {
      const i32 way = way_in_manner(rounds, insertion.task, calls, mode);
      float score = ordered_score(chain, insertion, {place, way, leaves}, price, best.score);
      if (rounds.has_releases && score < best.score) {
        score +=
            penalties[Limit::WINDOWS] * positive(walked_lateness(chain, place, place_way, way));
      }
      best.offer(score, calls * MAX_MODES + mode);
    }
  }
  return best;
}

template <class Model>
DEVICE RoundPlace best_round_place(const Team& team, const Chain<Model>& chain,
                                   const Insertion& insertion, float bound) {
  const RoundTables& rounds = chain.tables.rounds;
  const Duty& duty = rounds.duties[insertion.task];
  find_floors(team, chain, insertion, [&](i32 route) INLINE {
    if (duty.modes > 2) return NO_ESTIMATE;  // an estimate knows only the first two
    return round_price(chain, duty, route).floor - most_mended(chain, route);
  });
  const ScoredPlace best = best_scored_place(
      team, chain, insertion, duty.modes > 1, bound,
      [&](i32 place, float below) INLINE { return best_manner(chain, insertion, place, below); });
  if (best.after == ABSENT) return {bound};
  const i32 calls = best.manner.tag / MAX_MODES;
  const i32 way = way_in_manner(rounds, insertion.task, calls, best.manner.tag % MAX_MODES);
  return {best.manner.score, best.after, way, (calls & CALL_BEFORE) != 0};
}
