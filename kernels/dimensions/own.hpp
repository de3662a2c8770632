// The user's own quantities. Each slot holds the sum of a column, unless the user's C++ takes it.
// Twin: gpusolve/model/objectives/dimensions/own.py
#pragma once
#include "dimensions/sums.hpp"

// A task's whole number in one of the user's columns.
INLINED i64 column(const Tables& tables, const Way& way, i32 which) {
  return tables.columns[way.number * tables.column_count + which];
}

template <i32 slot>
struct ColumnSum : Sums<ColumnSum<slot>, Quantity::OWN_0 + slot> {
  static constexpr i32 ID = DimensionId::OWN_0 + slot;
  static constexpr bool MAY_BE_NEGATIVE = true;

  const Tables& tables;

  INLINED ColumnSum(const Tables& tables, i32) : tables(tables) {}

  INLINED i64 at_stop(const Way& way) const { return column(tables, way, slot); }

  INLINED i64 on_drive(const Drive& drive) const {
    if (slot >= tables.driven_count) return 0;
    const i64 pair = in_the_problem(drive.from) * tables.driven_nodes + in_the_problem(drive.to);
    return tables.driven[pair * tables.driven_count + slot];
  }

 private:
  INLINED i64 in_the_problem(i32 node) const {
    return tables.node_numbers ? tables.node_numbers[node] : node;
  }
};

// gpusolve/tables/users_dimension.py specialises it.
template <i32 slot>
struct InSlot {
  using Type = ColumnSum<slot>;
};
