// Trips: what a vehicle carries from the depot or a tip to the next tip, beyond its capacities.
// With pickups, the load peaks somewhere along the trip. Twin:
// gpusolve/model/objectives/dimensions/trips.py
#pragma once
#include "dimensions/segments.hpp"
#include "moves/move_unloading.hpp"
#include "moves/weights.hpp"

constexpr bool ONLY_ONE_LOAD = !MAY_HAVE<Trait::CARGOES>;

INLINED Cargo of_one_load(i64 demand) {
  return {.demands = {demand}, .pickups = 0, .peak = demand};
}

INLINED Cargo joined(const Cargo& earlier, const Cargo& later) {
  Cargo both;
  UNROLL
  for (i32 k = 0; k < MAX_CAPACITIES; ++k) both.demands[k] = earlier.demands[k] + later.demands[k];
  both.pickups = earlier.pickups + later.pickups;
  both.peak = maximum(earlier.peak + later.demands[0], earlier.pickups + later.peak);
  return ONLY_ONE_LOAD ? of_one_load(both.demands[0]) : both;
}

// A head and a tail hold only the trip of their own stop.
struct Trips : Segments<Trips, Quantity::CARGO> {
  static constexpr i32 ID = DimensionId::TRIPS;
  static constexpr bool IS_EXACT = true;
  static constexpr bool HEEDS_DIRECTIONS = false;

  using Visit = Cargo;
  using Head = Cargo;
  using Tail = Cargo;

  TipNodes tips;
  Capacities capacities;

  INLINED Trips(const Tables& tables, i32 kind)
      : tips(tables.tip_nodes), capacities(tables.capacities[tables.kinds[kind].type]) {}

  INLINED static Cargo visit_of(const Tables& tables, const Way& way) {
    const Cargo& cargo = duty_of(tables, way).cargo;
    return ONLY_ONE_LOAD ? of_one_load(cargo.demands[0]) : whole(cargo);
  }

  INLINED Cargo start() const { return {}; }
  INLINED Cargo end() const { return {}; }

  INLINED i64 extend(Cargo& head, const Drive& drive, const Cargo& visit) const {
    if (!tips.calls(drive.from, drive.to)) {
      head = joined(head, visit);
      return 0;
    }
    const i64 of_the_last_trip = excess_load(head);
    head = visit;
    return of_the_last_trip;
  }

  INLINED void prepend(const Cargo& visit, const Drive& drive, Cargo& tail) const {
    tail = tips.calls(drive.from, drive.to) ? visit : joined(visit, tail);
  }

  INLINED i64 join(const Cargo& head, const Drive& drive, const Cargo& tail) const {
    if (tips.calls(drive.from, drive.to)) return excess_load(head) + excess_load(tail);
    return excess_load(joined(head, tail));
  }

  INLINED static i32 way_mask(const Tables& tables) { return i32(tables.numbering.way_mask); }
  INLINED static bool may_regain(const auto& chain) { return chain.tables.numbering.has_tips(); }

  // A new call may mend the whole route.
  INLINED static float floor(const auto& chain, const Insertion&, i32 route) {
    if (!chain.tables.numbering.has_tips()) return 0;
    return -chain.work.rough.penalties[Limit::CARGO] * float(chain.routes[route].cargo);
  }

  // More calls than the load needs can help only with releases or backhauls.
  INLINED static i32 most_calls(const auto& chain, const Insertion& insertion, i32 before) {
    const Tables& tables = chain.tables;
    if (!chain.tables.numbering.has_tips()) return 0;
    if (has_releases(tables) || tables.has_backhauls) return 2;
    const auto& stop = chain.stops[before];
    const Trips own(tables, chain.routes[stop.route].kind);
    const Cargo visit = visit_of(tables, insertion.forward);
    const Cargo with_head = joined(whole(ends(chain)[before].head), visit);
    const Cargo tail = whole(ends(chain)[stop.next].tail);
    if (!own.excess_load(joined(with_head, tail))) return 0;
    return own.excess_load(with_head) && own.excess_load(joined(visit, tail)) ? 2 : 1;
  }

  DEVICE static void after_ruin(const Team& team, auto& chain, Random& random) {
    if (chain.tables.numbering.has_tips() && Weight::KeepUnloading::drawn(random))
      move_unloading(team, chain);
  }

 private:
  INLINED i64 excess_load(const Cargo& cargo) const {
    i64 total = excess_over(cargo.peak, capacities.of[0]);
    UNROLL
    for (i32 k = 1; k < MAX_CAPACITIES; ++k)
      total += excess_over(cargo.demands[k], capacities.of[k]);
    return ONLY_ONE_LOAD ? excess_over(cargo.demands[0], capacities.of[0]) : total;
  }
};
