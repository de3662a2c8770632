// A team that is one CPU thread: every primitive is a plain loop, which the compiler may vectorise.
// warp.hpp documents the primitives.
#pragma once
#include "team/base.hpp"

struct Team {
  template <class Body>
  DEVICE void once(Body body) const {
    body();
  }

  template <class Body>
  DEVICE auto broadcast(Body body) const {
    return body();
  }

  template <class Body>
  DEVICE void for_each(i32 count, Body body) const {
    for (i32 k = 0; k < count; ++k) body(k);
  }

  template <class T, class Body, class Combine>
  DEVICE T reduce(i32 count, T total, Body body, Combine) const {
    for (i32 k = 0; k < count; ++k) body(k, total);
    return total;
  }

  template <class Test>
  DEVICE i32 first(i32 count, Test test) const {
    i32 k = 0;
    while (k < count && !test(k)) ++k;
    return k;
  }

  template <class Value, class Store>
  DEVICE auto scan(i32 count, Value value, Store store) const {
    decltype(value(0)) total = 0;
    for (i32 k = 0; k < count; ++k) {
      const auto own = value(k);
      store(k, total, own);
      total += own;
    }
    return total;
  }
};
