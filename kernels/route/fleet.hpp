// What vehicles there are: a model's second choice. A kind is a vehicle type with one of its start
// depots and one of its end depots. Scalar code.
// Twin: gpusolve/evaluation/evaluator.py
#pragma once
#include "route/tables.hpp"

// One kind, which costs 1 for each unit of length.
struct OneKind {
  // Turns a length into a cost, in a score.
  struct Rate {
    INLINED void set(float) {}
    INLINED float times(float length) const { return length; }
  };

  struct Capacity {
    i64 held;

    INLINED explicit Capacity(const Tables& tables) : held(tables.kind.capacity) {}
    INLINED i64 of(const Kind&) const { return held; }
  };

  INLINED static i32 kinds(const Tables&) { return 1; }
  INLINED static i32 counted_pools(const Tables&) { return 0; }
  INLINED static const Kind& kind(const Tables& tables, i32) { return tables.kind; }
  INLINED static i64 rate(const Tables&, i32) { return 1; }
};

struct AnyKinds {
  struct Rate {
    float rate;

    INLINED void set(float given) { rate = given; }
    INLINED float times(float length) const { return length * rate; }
  };

  struct Capacity {
    INLINED explicit Capacity(const Tables&) {}
    INLINED i64 of(const Kind& kind) const { return kind.capacity; }
  };

  static constexpr bool SEVERAL = MAY_HAVE<Trait::KINDS>;

  INLINED static i32 kinds(const Tables& tables) { return SEVERAL ? i32(tables.kind_count) : 1; }

  INLINED static i32 counted_pools(const Tables& tables) {
    return SEVERAL ? i32(tables.counted_pools) : 0;
  }

  INLINED static const Kind& kind(const Tables& tables, i32 kind) {
    if constexpr (SEVERAL) {
      return tables.kinds[kind];
    } else {
      return tables.kind;
    }
  }

  INLINED static i64 rate(const Tables& tables, i32 of) { return kind(tables, of).rate; }
};

template <class Model>
INLINED const Kind& kind_of(const Tables& tables, i32 kind) {
  return Model::Fleet::kind(tables, kind);
}

template <class Model>
INLINED i32 kind_count(const Tables& tables) {
  return Model::Fleet::kinds(tables);
}

// The pools whose routes must be counted: all, or none if no pool can run out.
template <class Model>
INLINED i32 counted_pools(const Tables& tables) {
  return Model::Fleet::counted_pools(tables);
}

struct KindRange {
  i32 first;
  i32 count;
};

// With several days, the kinds are listed once for each.
template <class Model>
INLINED i32 daily_kinds(const Tables& tables) {
  return kind_count<Model>(tables) > 1 ? i32(tables.daily_kinds) : 1;
}

template <class Model>
INLINED i32 day_of_kind(const Tables& tables, i32 kind) {
  if (kind_count<Model>(tables) == 1 || tables.days == 1) return 0;
  return in_global_memory(tables.shifts.items)[kind].day;
}

template <class Model>
INLINED KindRange kinds_on(const Tables& tables, i32 day) {
  return {day * daily_kinds<Model>(tables), daily_kinds<Model>(tables)};
}
