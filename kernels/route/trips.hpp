// A trip runs from the depot or a tip to the next tip. This finds what trips carry beyond the
// capacities, and which tasks are out of place. Scalar code: a lane holds one route.
// Twin: gpusolve/evaluation/quantities.py
#pragma once
#include "route/tables.hpp"

// Of some tasks in a row. Their demands are on board before the first, and their pickups after the
// last.
struct Cargo {
  i64 demands[MAX_CAPACITIES];
  i64 pickups;
  i64 peak;  // of the first kind of load

  DEVICE static Cargo of(const Duty& duty) {
    Cargo cargo;
    UNROLL
    for (i32 k = 0; k < MAX_CAPACITIES; ++k) cargo.demands[k] = duty.demands[k];
    cargo.pickups = duty.pickup;
    cargo.peak = maximum(duty.demands[0], duty.pickup);
    return cargo;
  }

  INLINED Cargo then(const Cargo& later) const {
    Cargo both;
    UNROLL
    for (i32 k = 0; k < MAX_CAPACITIES; ++k) both.demands[k] = demands[k] + later.demands[k];
    both.pickups = pickups + later.pickups;
    both.peak = maximum(peak + later.demands[0], pickups + later.peak);
    return both;
  }

  INLINED i64 beyond(const Hold& hold) const {
    i64 total = excess_over(peak, hold.capacities[0]);
    UNROLL
    for (i32 k = 1; k < MAX_CAPACITIES; ++k) total += excess_over(demands[k], hold.capacities[k]);
    return total;
  }
};

// What a vehicle did last, or does next, as far as the order of backhauls cares.
enum Errand : i32 { AT_A_YARD, DELIVERY, BACKHAUL };

DEVICE Errand errand_of(const Duty& duty) { return duty.backhaul ? BACKHAUL : DELIVERY; }

// No trip begins with a backhaul, and no delivery follows one.
DEVICE i32 out_of_order(Errand first, Errand second) {
  return (first == AT_A_YARD && second == BACKHAUL) || (first == BACKHAUL && second == DELIVERY);
}

// Follows a route, way by way.
struct Trips {
  i64 type;
  Cargo cargo{};     // of the present trip
  i64 overload = 0;  // of the earlier ones
  i64 misfits = 0;
  Errand last = AT_A_YARD;

  INLINED void visit(const RoundTables& rounds, i32 way) {
    const Duty& duty = rounds.duties[rounds.task_of(way)];
    if (last == AT_A_YARD) {
      overload += cargo.beyond(rounds.holds[type]);
      cargo = {};
    }
    cargo = cargo.then(Cargo::of(duty));
    misfits += duty.bars(type) + out_of_order(last, errand_of(duty));
    last = rounds.unloads(way) ? AT_A_YARD : errand_of(duty);
  }

  DEVICE void finish(const Tables& tables, RoundTotals& totals) const {
    const i64 in_all = overload + cargo.beyond(tables.rounds.holds[type]);
    totals.cargo = tracks(tables, Quantity::CARGO) ? in_all : 0;
    totals.misfits = misfits;
  }
};

DEVICE bool has_duties(const Tables& tables) {
  return tracks(tables, Quantity::CARGO) || tracks(tables, Quantity::MISFITS);
}
