// A chain's stops, and the forms in which they are stored.
// Scalar code.
// Twin: tests/oracle/checks.py
#pragma once
#include "route/tables.hpp"

// Stop t is task t. Stop tasks + r is the depot of route r, which closes the route into a ring.
template <class Distance>
struct alignas(WIDE) LinkedStop {
  i32 next;
  i32 previous;
  i32 route;  // ABSENT while the task is removed
  i32 way;    // at a depot, twice the stop's number
  i32 from;   // the node where serving it begins
  i32 to;
  i32 next_from;  // the next stop's `from`
  Distance gap;   // the distance to the next stop

  INLINED Drive drive() const { return {gap, to, next_from}; }
};

template <class Model>
using Stop = LinkedStop<typename Model::Distance>;

// In global memory they are stored as they are.
template <class Distance>
struct PlainStops {
  using Stored = LinkedStop<Distance>;

  Stored* stored;

  INLINED Read<Stored> operator[](i32 s) const { return whole(stored[s]); }
  INLINED void put(i32 s, const Stored& stop) const { store_whole(stored[s], stop); }

  // Calls change(the stop), and unless `before` is null, leaves there what it was.
  template <class Change>
  INLINED void alter(i32 s, Stored* before, Change change) const {
    if (before) store_whole(*before, whole(stored[s]));
    change(stored[s]);
  }
};

// The form in shared memory, with two 16-bit numbers in each word, the low one first. The host
// sends no problem with more nodes to the kernels that use it.
struct PackedLinks {
  u32 next_and_previous;
  u32 from_and_to;
  u32 next_from_and_route;  // the route is signed, above a bit that says whether the way is turned
};

template <class Distance>
struct PackedStop;

// It is one load, and has no room for a way with more bits than its direction.
template <>
struct alignas(WIDE) PackedStop<i32> : PackedLinks {
  i32 gap;

  INLINED i32 way_of(i32 s) const { return 2 * s + i32(next_from_and_route >> 16 & 1); }
  INLINED static PackedStop of(PackedLinks links, i32, i32 gap) { return {links, gap}; }
};

template <>
struct PackedStop<i64> : PackedLinks {
  i32 way;
  i64 gap;

  INLINED i32 way_of(i32) const { return way; }
  INLINED static PackedStop of(PackedLinks links, i32 way, i64 gap) { return {links, way, gap}; }
};

template <class Distance>
struct PackedStops {
  using Stored = PackedStop<Distance>;
  using Open = LinkedStop<Distance>;

  Stored* stored;

  INLINED Open operator[](i32 s) const { return opened(whole(stored[s]), s); }

  INLINED void put(i32 s, const Open& stop) const {
    const auto pair = [](i32 low, i32 high) INLINE { return u32(low) | u32(high) << HALF; };
    const PackedLinks links{pair(stop.next, stop.previous), pair(stop.from, stop.to),
                            pair(stop.next_from, 2 * stop.route + (stop.way & 1))};
    store_whole(stored[s], Stored::of(links, stop.way, stop.gap));
  }

  template <class Change>
  INLINED void alter(i32 s, Stored* before, Change change) const {
    const Stored old = whole(stored[s]);
    Open stop = opened(old, s);
    if (before) store_whole(*before, old);
    change(stop);
    put(s, stop);
  }

 private:
  static constexpr u32 LOW = 0xffff;
  static constexpr u32 HALF = 16;

  INLINED static Open opened(const Stored& packed, i32 s) {
    return {.next = i32(packed.next_and_previous & LOW),
            .previous = i32(packed.next_and_previous >> HALF),
            .route = i32(packed.next_from_and_route) >> (HALF + 1),
            .way = packed.way_of(s),
            .from = i32(packed.from_and_to & LOW),
            .to = i32(packed.from_and_to >> HALF),
            .next_from = i32(packed.next_from_and_route & LOW),
            .gap = packed.gap};
  }
};

template <class Model>
using Stops = typename Model::Memory::template Stops<typename Model::Distance>;
