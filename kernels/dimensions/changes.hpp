// The tasks that the former plan had on another route.
// Twin: gpusolve/model/objectives/dimensions/changes.py
#pragma once
#include "dimensions/sums.hpp"

struct Changes : Sums<Changes, Quantity::CHANGES> {
  static constexpr i32 ID = DimensionId::CHANGES;
  static constexpr bool HEEDS_DIRECTIONS = false;

  const Tables& tables;
  i32 number;

  INLINED Changes(const Tables& tables, i32 kind)
      : tables(tables), number(i32(tables.kinds[kind].number)) {}

  INLINED i64 at_stop(const Way& way) const {
    const i32 former = duty_of(tables, way).former_route;
    return former != ABSENT && former != number;
  }

  INLINED i64 on_drive(const Drive&) const { return 0; }

  INLINED static float floor(const auto& chain, const Insertion& insertion, i32 route) {
    const Changes own(chain.tables, chain.routes[route].kind);
    return chain.work.rough.weights[Measure::CHANGES] * float(own.at_stop(insertion.forward));
  }
};
