// Scores the places where a task could go in the rounds model: in each of its modes, and with or
// without a call at a tip on either side. A team holds one chain; a lane takes one candidate stop.
// Twin: tests/oracle/energy.py
#pragma once
#include "chain/unserved.hpp"
#include "search/ordered_places.hpp"

// A place's tag is made of these, from the top: its candidate, its side, its calls and its mode.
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
DEVICE RoundPlace best_round_place(const Team& team, const Chain<Model>& chain,
                                   const Insertion& insertion, float bound) {
  const Tables& tables = chain.tables;
  const RoundTables& rounds = tables.rounds;
  const RoughState& state = chain.work.rough;
  const Duty& duty = rounds.duties[insertion.task];
  const float demand = float(insertion.forward.demand);
  const float overload_penalty =
      tracks(tables, Quantity::CARGO) ? state.penalties[Limit::CARGO] : 0;
  const auto way_for = [&](i32 calls, i32 mode) INLINE {
    return rounds.with_unloading(rounds.with_mode(2 * insertion.task, mode), calls & CALL_AFTER);
  };

  // Offers every way of serving the task after one stop. `floor` is what its route adds in any
  // case.
  const auto offer_place = [&](i32 place, i32 first_tag, const RouteSummary& summary, float floor,
                               const Charge& charge, RoughChoice& best) INLINE {
    const Stop<Model>& stop = chain.stops[place];
    const Hold& hold = rounds.holds[chain.kind(stop.route).type];
    const Neighbours neighbours = Neighbours::of(chain, place);
    const Neighbours::Faults before = neighbours.now(hold);
    i32 enough = rounds.unload_bit ? 2 : 0;  // calls; more cannot help
    ROLLED
    for (i32 calls = 0; calls < CALLS; ++calls) {
      const i32 count = (calls + 1) / 2;
      if (count > enough) break;
      if (calls & CALL_BEFORE && !chain.is_task(place)) break;
      if (calls & CALL_AFTER && !chain.is_task(stop.next)) continue;
      const Neighbours::Faults after = neighbours.with(hold, duty, calls);
      if (!after.overload && !after.misfits && !rounds.has_releases) enough = count;
      const float faults = floor + overload_penalty * float(after.overload - before.overload) +
                           state.penalties[Limit::MISFITS] * float(after.misfits - before.misfits);
      const i32 place_way = rounds.with_unloading(stop.way, calls & CALL_BEFORE);
      const i32 leaves = chain.is_task(place) ? tables.ways[place_way].to : stop.to;
      ROLLED
      for (i32 mode = 0; mode < duty.modes; ++mode) {
        const i32 way = way_for(calls, mode);
        float score = ordered_score(chain, insertion, {place, way, leaves}, summary, faults, charge,
                                    best.score);
        if (rounds.has_releases && score < best.score) {
          score += state.penalties[Limit::WINDOWS] *
                   positive(walked_lateness(chain, place, place_way, way));
        }
        best.offer(score, (first_tag + calls) * MAX_MODES + mode);
      }
    }
  };

  const auto offer = [&](i32 index, RoughChoice& best) INLINE {
    const i32 s = insertion.candidate(index);
    const Stop<Model>& stop = chain.stops[s];
    const RouteSummary& summary = whole(chain.summary(stop.route));
    if (summary.spare_load == CLOSED) return;
    float floor = insertion.prices.overload * positive(demand - positive(summary.spare_load));
    if (duty.barred && has_bit(duty.barred, i32(chain.kind(stop.route).type))) {
      floor += state.penalties[Limit::MISFITS];
    }
    if (rounds.junctions) {
      floor += state.weights[Measure::OVERLAP] * float(added_overlap(chain, duty, stop.route));
    }
    Charge charge;
    if (is_written(chain)) {
      charge = charge_for(chain, amounts_of(tables, chain.routes[stop.route]));
      floor -= rough_charge(charge.refundable);
    }
    ROLLED
    for (i32 side = 0; side < 2; ++side) {
      const i32 place = side ? stop.previous : s;
      if (insertion.skips(place)) continue;
      offer_place(place, (2 * index + side) * CALLS, summary, floor, charge, best);
    }
  };

  const RoughChoice best = argmin(team, insertion.candidate_count(), offer, RoughChoice{bound});
  if (!best.made()) return {bound};
  const i32 calls = best.tag / MAX_MODES % CALLS;
  const i32 place = best.tag / (MAX_MODES * CALLS);
  const i32 stop = insertion.candidate(place / 2);
  return {best.score, place % 2 ? chain.previous(stop) : stop, way_for(calls, best.tag % MAX_MODES),
          (calls & CALL_BEFORE) != 0};
}
