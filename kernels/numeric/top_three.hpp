// The three greatest of some numbers: enough to know the greatest once two are taken away.
// Scalar code.
// Twin: tests/oracle/checks.py
#pragma once
#include "numeric/arithmetic.hpp"

struct TopThree {
  static constexpr i64 NONE = -SATURATED;
  i64 first = NONE;
  i64 second = NONE;
  i64 third = NONE;

  DEVICE void add(i64 value) {
    third = maximum(third, minimum(second, value));
    second = maximum(second, minimum(first, value));
    first = maximum(first, value);
  }

  DEVICE static TopThree joined(TopThree a, TopThree b) {
    a.add(b.first);
    a.add(b.second);
    a.add(b.third);
    return a;
  }

  // The greatest without a and b, either of which may be NONE.
  DEVICE i64 without(i64 a, i64 b) const {
    if (maximum(a, b) != first) return first;
    return minimum(a, b) != second ? second : third;
  }
};
