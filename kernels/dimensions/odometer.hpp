// The distance driven, where a route's length is a time or a cost. Such a problem has a matrix, so
// its parts keep its numbers of nodes.
// Twin: gpusolve/model/objectives/dimensions/odometer.py
#pragma once
#include "dimensions/sums.hpp"

struct Odometer : Sums<Odometer, Quantity::ODOMETER> {
  static constexpr i32 ID = DimensionId::ODOMETER;

  const Tables& tables;

  INLINED Odometer(const Tables& tables, i32) : tables(tables) {}

  INLINED i64 at_stop(const Way&) const { return 0; }

  INLINED i64 on_drive(const Drive& drive) const {
    return tables.odometer[drive.from * tables.nodes + drive.to];
  }
};
