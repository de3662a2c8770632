// Where a chain's arrays lie. The kernel takes two blocks of scratch, and each team then cuts them
// up for the tasks and routes that it has itself.
// Twin: tests/oracle/checks.py
#pragma once
#include "chain/records.hpp"
#include "chain/stops.hpp"
#include "team/kernel.hpp"

// A step relinks or rebuilds, then orients, and then refits. Relinking and orienting edit each stop
// at most once, apart from a few joins.
constexpr i32 EDITS_PER_STOP = 2;
constexpr i32 OTHER_EDITS = 8 * MAX_REMOVED + 5 * (MAX_TOUCHED + 2);

// Where a chain's hot arrays lie: a kernel's third choice, beside its distances and dimensions.
struct GlobalMemory {
  static constexpr bool IS_SHARED = false;

  template <class Distance>
  using Stops = PlainStops<Distance>;

  DEVICE static i64 room(const Scratch&, i64 needed, i64) { return needed; }
  DEVICE static char* take(Scratch& scratch, i64 bytes) { return scratch.take_global<char>(bytes); }
};

struct SharedMemory {
  static constexpr bool IS_SHARED = true;

  template <class Distance>
  using Stops = PackedStops<Distance>;

  // It takes up to `ample` bytes where that costs no occupancy. It takes no more, since what it
  // leaves is the cache that tables are read through.
  DEVICE static i64 room(const Scratch& scratch, i64 needed, i64 ample) {
    return maximum(needed, minimum(ample, scratch.room_left() - Carver::bytes_for<char>(1)));
  }

  DEVICE static char* take(Scratch& scratch, i64 bytes) { return scratch.take_shared<char>(bytes); }
};

struct Bytes {
  i64 hot;
  i64 cold;
};

template <class Model>
struct ChainArrays {
  // What every step works on.
  i32* estimates;  // see search/scorer.hpp
  float* floors;
  Stops<Model> stops;
  RouteSummary* summaries;  // the first stands for ABSENT
  Slot<Model>* routes;
  i32* in_use;  // routes of each pool that is counted

  // The journal, which is written far more than it is read, and what only some steps need.
  Slot<Model>* kept;  // the routes as the step began
  i32* saved_ids;
  typename Stops<Model>::Stored* saved_stops;
  Prefix* prefixes;

  typename Model::Arrays arrays;

  DEVICE static ChainArrays cut_from(Carver& hot, Carver& cold, const Tables& tables, i64 tasks,
                                     i64 slots) {
    using Stored = typename Stops<Model>::Stored;
    constexpr i64 TRIED = Model::DIMENSIONS ? MAX_CANDIDATES : 0;
    const i64 entries = EDITS_PER_STOP * (tasks + slots) + OTHER_EDITS;
    return {hot.take<i32>(2 * TRIED),
            hot.take<float>(3 * TRIED),
            {hot.take<Stored>(tasks + slots)},
            hot.take<RouteSummary>(slots + 1),
            hot.take<Slot<Model>>(slots),
            hot.take<i32>(counted_pools<Model>(tables)),
            cold.take<Slot<Model>>(slots),
            cold.take<i32>(entries),
            cold.take<Stored>(entries),
            cold.take<Prefix>(tasks + slots),
            Model::cut_from(hot, cold, tables, tasks + slots, slots)};
  }

  DEVICE static Bytes bytes_for(const Tables& tables, i64 tasks, i64 slots) {
    Carver hot;
    Carver cold;
    cut_from(hot, cold, tables, tasks, slots);
    return {hot.used, cold.used};
  }
};

template <class Model>
struct ChainSpace {
  Work* work;
  char* hot;
  char* cold;
  Bytes bytes;

  // For a chain of so many tasks and slots, or for an ample one if there is room to spare.
  DEVICE ChainSpace(Scratch& scratch, const Tables& tables, i64 tasks, i64 slots,
                    Bytes ample = {}) {
    using Memory = typename Model::Memory;
    const Bytes needed = ChainArrays<Model>::bytes_for(tables, tasks, slots);
    work = scratch.take_shared<Work>(1);
    bytes.hot = Memory::room(scratch, needed.hot, ample.hot);
    bytes.cold = bytes.hot > needed.hot ? maximum(needed.cold, ample.cold) : needed.cold;
    hot = Memory::take(scratch, bytes.hot);
    cold = scratch.take_global<char>(bytes.cold);
  }

  DEVICE bool holds(const Tables& tables) const {
    const Bytes needed = ChainArrays<Model>::bytes_for(tables, tables.tasks, tables.max_routes);
    return needed.hot <= bytes.hot && needed.cold <= bytes.cold;
  }
};
