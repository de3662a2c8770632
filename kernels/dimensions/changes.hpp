// The tasks that the former plan had on another route, or another day.
// Twin: gpusolve/model/objectives/dimensions/changes.py
#pragma once
#include "dimensions/sums.hpp"

struct Changes : Sums<Changes, Quantity::CHANGES> {
  static constexpr i32 ID = DimensionId::CHANGES;
  static constexpr bool HEEDS_DIRECTIONS = false;

  const Tables& tables;
  i32 number;
  i32 day;

  INLINED Changes(const Tables& tables, i32 kind)
      : tables(tables),
        number(i32(tables.kinds[kind].number)),
        day(tables.days == 1 ? 0 : in_global_memory(tables.shifts.items)[kind].day) {}

  // Any of a task's visits may take the place of another.
  INLINED i64 at_stop(const Way& way) const {
    const Duty& own = duty_of(tables, way);
    bool has_moved = own.former_route != ABSENT;
    ROLLED
    for (i32 place = own.visits[0]; place <= own.visits[1]; ++place) {
      const Duty& visit = in_global_memory(tables.duties.items)[place];
      has_moved &= visit.former_route != number || visit.former_day != day;
    }
    return has_moved;
  }

  INLINED i64 on_drive(const Drive&) const { return 0; }

  INLINED static float floor(const auto& chain, const Insertion& insertion, i32 route) {
    const Changes own(chain.tables, chain.routes[route].kind);
    return chain.work.rough.weights[Measure::CHANGES] * float(own.at_stop(insertion.forward));
  }
};
