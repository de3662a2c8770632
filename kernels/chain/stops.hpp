// A chain's stops, and the two forms in which they are stored.
// Scalar code.
// Twin: tests/oracle/checks.py
#pragma once
#include "route/tables.hpp"

constexpr i32 ABSENT = -1;

// Stop t is task t. Stop tasks + r is the depot of route r, which closes the route into a ring.
template <class Model>
struct alignas(WIDE) Stop {
  i32 next;
  i32 previous;
  i32 route;  // ABSENT while the task is removed
  i32 way;    // at a depot, twice the stop's number
  i32 from;   // the node where serving it begins
  i32 to;
  i32 next_from;                 // the next stop's `from`
  typename Model::Distance gap;  // the distance to the next stop
};

// The form in shared memory, with two 16-bit numbers in each word, the low one first. In the plain
// model it is one load. The host sends no problem with more nodes to the kernels that use it.
template <class Distance>
struct alignas(sizeof(Distance) == 4 ? WIDE : 8) PackedStop {
  u32 next_and_previous;
  u32 from_and_to;
  u32 next_from_and_route;  // the route is signed, above a bit that says whether the way is turned
  Distance gap;
};

template <class Model>
struct Stops {
  using Packed = PackedStop<typename Model::Distance>;
  using Stored = typename Either<Model::in_shared, Packed, Stop<Model>>::Type;

  Stored* stored;

  INLINED Read<Stop<Model>> operator[](i32 s) const { return opened(whole(stored[s]), s); }

  INLINED void put(i32 s, const Stop<Model>& stop) const { store_whole(stored[s], closed(stop)); }

  // Calls change(the stop), and unless `before` is null, leaves there what it was.
  template <class Change>
  INLINED void alter(i32 s, Stored* before, Change change) const {
    if constexpr (Model::in_shared) {
      const Packed old = whole(stored[s]);
      Stop<Model> stop = opened(old, s);
      if (before) store_whole(*before, old);
      change(stop);
      put(s, stop);
    } else {
      if (before) store_whole(*before, whole(stored[s]));
      change(stored[s]);
    }
  }

 private:
  static constexpr u32 LOW = 0xffff;
  static constexpr u32 HALF = 16;

  INLINED static const Stop<Model>& opened(const Stop<Model>& stop, i32) { return stop; }

  INLINED static Stop<Model> opened(const Packed& packed, i32 s) {
    return {.next = i32(packed.next_and_previous & LOW),
            .previous = i32(packed.next_and_previous >> HALF),
            .route = i32(packed.next_from_and_route) >> (HALF + 1),
            .way = 2 * s + i32(packed.next_from_and_route >> HALF & 1),
            .from = i32(packed.from_and_to & LOW),
            .to = i32(packed.from_and_to >> HALF),
            .next_from = i32(packed.next_from_and_route & LOW),
            .gap = packed.gap};
  }

  INLINED static Stored closed(const Stop<Model>& stop) {
    if constexpr (Model::in_shared) {
      const auto pair = [](i32 low, i32 high) INLINE { return u32(low) | u32(high) << HALF; };
      return {pair(stop.next, stop.previous), pair(stop.from, stop.to),
              pair(stop.next_from, 2 * stop.route + (stop.way & 1)), stop.gap};
    } else {
      return stop;
    }
  }
};
