// Breaks, several windows and soft ones. Windows and Duration know only each task's first opening
// and its last hard close, and so rule most places out in constant time. The walking clock then
// gives the true lateness and duration, and the tardiness.
// Twin: gpusolve/model/objectives/dimensions/schedule.py
#pragma once
#include "dimensions/walks.hpp"
#include "route/schedule.hpp"

struct Schedule : Walks<Schedule, i64(1) << Quantity::LATENESS | i64(1) << Quantity::DURATION |
                                      i64(1) << Quantity::TARDINESS> {
  static constexpr i32 ID = DimensionId::SCHEDULE;
  static constexpr bool HEEDS_DIRECTIONS = false;  // where it does, Windows is active too

  DEVICE static void walk(const Tables& tables, const auto& route, auto& totals) {
    const bool has_duration = has_bit(tables.dimensions, DimensionId::DURATION);
    const Scheduler::Outcome best = Scheduler(tables, totals.kind).best(route, has_duration);
    totals.lateness = best.home.lateness;
    totals.tardiness = best.home.tardiness;
    if (has_duration) totals.duration = to_ticks(best.duration());
  }

  // Where no window binds, a break only adds its length to a route. So an insertion needs no walk.

  INLINED static bool needs_trials(const auto& chain, const Insertion&) {
    return chain.tables.walks_trials;
  }

  DEVICE static void inserted(const Team& team, const auto& chain, const Trial& trial) {
    if (chain.tables.walks_trials) Walks::inserted(team, chain, trial);
  }

  INLINED static float price(const auto& chain, const Trial& trial, auto& quote) {
    return chain.tables.walks_trials ? Walks::price(chain, trial, quote) : 0;
  }

  INLINED static float leeway(const auto& chain, const auto& totals) {
    return chain.work.rough.weights[Measure::TARDINESS] * float(totals.tardiness);
  }

  // A longer route may leave after a break's window, or a call at a tip may end a wait.
  INLINED static bool may_regain(const auto& chain) { return chain.tables.walks_trials; }
};
