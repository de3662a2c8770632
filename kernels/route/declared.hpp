// The dimensions, quantities, limits and measures, as gpusolve/model/ declares them.
// `scripts/generate` writes what lies between the cog markers, so change the declarations instead.
// Twin: gpusolve/evaluation/evaluator.py
#pragma once
#include "numeric/arithmetic.hpp"

// clang-format off
// [[[cog cpp.enumerations() ]]]
struct DimensionId {
  enum : i32 {
    WINDOWS,
    DURATION,
    PRIORITY,
    SERVED,
    LATENCY,
    TRIPS,
    COMPATIBILITY,
    OVERLAP,
    PRIZES,
    APPROACHES,
    FORMULAS,
    CHANGES,
    OWN_0,
    OWN_1,
    OWN_2,
    OWN_3,
    SCHEDULE,
    GROUPS,
    SHIPMENTS,
    SCENARIOS,
    SPREAD,
    ODOMETER,
    COUNT
  };
};

struct Quantity {
  enum : i32 {
    LENGTH,
    LOAD,
    TASKS,
    LATENESS,
    DURATION,
    PRIORITY,
    SATURATION,
    SERVED,
    LATENCY,
    CARGO,
    MISFITS,
    CHANGES,
    OWN_0,
    OWN_1,
    OWN_2,
    OWN_3,
    TARDINESS,
    ABOARD,
    RECOURSE,
    OVERFLOW,
    SPREAD,
    ODOMETER,
    COUNT
  };
};

struct Limit {
  enum : i32 {
    CAPACITY,
    LENGTH,
    WINDOWS,
    DURATION,
    RANGE,
    CARGO,
    MISFITS,
    ABOARD,
    ODOMETER,
    WRITTEN,
    COUNT
  };
};

struct Measure {
  enum : i32 {
    COST,
    LONGEST,
    IMBALANCE,
    SQUARES,
    ABSOLUTE_DEVIATION,
    SQUARED_DEVIATION,
    OVERTIME,
    VEHICLES,
    DURATION,
    PRIORITY,
    LATENCY,
    OVERLAP,
    CHANGES,
    TARDINESS,
    BUSIEST_DAY,
    RECOURSE,
    OVERFLOW,
    SPREAD,
    FORMULAS,
    COUNT = FORMULAS + 8
  };
};

struct Code {
  enum : i32 {
    COST,
    DURATION,
    LOAD,
    TASKS,
    DEADHEAD,
    CHANGES,
    OWN_0,
    OWN_1,
    OWN_2,
    OWN_3,
    TARDINESS,
    RECOURSE,
    OVERFLOW,
    SPREAD,
    NUMBER,
    ADD,
    SUBTRACT,
    SUBTRACT_FROM,
    MULTIPLY,
    DIVIDE,
    DIVIDE_INTO,
    MIN,
    MAX,
    SQUARE,
    SQRT,
    ABS,
    NEGATE,
    COUNT
  };
};

constexpr char FINGERPRINT[] = "5251e049a2c2d509";
constexpr i32 MAX_OBJECTIVES = 16;
constexpr i32 MAX_FORMULAS = 8;
constexpr i32 MAX_WRITTEN_LIMITS = 8;
constexpr i32 SHOWN_QUANTITIES = 5;

// The limits of every model.
constexpr i64 SUMMED_LIMITS = 0
    | i64(1) << Limit::CAPACITY
    | i64(1) << Limit::LENGTH;

// The limits on a set of the dimensions' quantities.
template <i64 set>
constexpr i64 LIMITS_ON = 0
    | (set >> Quantity::LATENESS & 1) << Limit::WINDOWS
    | (set >> Quantity::DURATION & 1) << Limit::DURATION
    | (set >> Quantity::SATURATION & 1) << Limit::RANGE
    | (set >> Quantity::CARGO & 1) << Limit::CARGO
    | (set >> Quantity::MISFITS & 1) << Limit::MISFITS
    | (set >> Quantity::ABOARD & 1) << Limit::ABOARD
    | (set >> Quantity::ODOMETER & 1) << Limit::ODOMETER;

// The measures that read such a set.
template <i64 set>
constexpr i64 MEASURES_OF = 0
    | (set >> Quantity::DURATION & 1) << Measure::DURATION
    | (set >> Quantity::PRIORITY & 1) << Measure::PRIORITY
    | (set >> Quantity::LATENCY & 1) << Measure::LATENCY
    | (set >> Quantity::CHANGES & 1) << Measure::CHANGES
    | (set >> Quantity::TARDINESS & 1) << Measure::TARDINESS
    | (set >> Quantity::RECOURSE & 1) << Measure::RECOURSE
    | (set >> Quantity::OVERFLOW & 1) << Measure::OVERFLOW
    | (set >> Quantity::SPREAD & 1) << Measure::SPREAD;

// The measures that follow a route's cost one for one.
constexpr i64 MEASURES_IN_COST_UNITS = 0
    | i64(1) << Measure::COST
    | i64(1) << Measure::LONGEST
    | i64(1) << Measure::IMBALANCE
    | i64(1) << Measure::ABSOLUTE_DEVIATION
    | i64(1) << Measure::OVERTIME
    | i64(1) << Measure::BUSIEST_DAY;
// [[[end]]]

// A vehicle type with one of its start depots and one of its end depots.
struct Kind {
  i64 start;
  i64 end;
  i64 type;
  i64 pool;    // of the vehicles that it is counted with
  i64 number;  // of its route, or ABSENT
  i64 rate;  // the cost of a unit of length
  i64 fixed_cost;
  double pace;  // the time for a unit of length, where a profile's speed is 1
  double open;
  double close;
  // [[[cog cpp.bounds() ]]]
  i64 capacity;
  i64 max_length;
  i64 max_duration;
  i64 max_distance;
  FIELDS(start, end, type, pool, number, rate, fixed_cost, pace, open, close,
         capacity, max_length, max_duration, max_distance)
  // [[[end]]]
};

// A quantity as a field of a route's totals, or else as the constant 0.
template <i32 quantity, bool held>
struct Amount;

#define AMOUNT(QUANTITY, name)                 \
  template <>                                  \
  struct Amount<Quantity::QUANTITY, true> {    \
    i64 name;                                  \
    INLINED i64& amount() { return name; }     \
  };                                           \
  template <>                                  \
  struct Amount<Quantity::QUANTITY, false> {   \
    static constexpr i64 name = 0;             \
  };

template <i64 set, i32 quantity>
using AmountIn = Amount<quantity, (set >> quantity & 1) != 0>;

// [[[cog cpp.amounts() ]]]
AMOUNT(LATENESS, lateness)
AMOUNT(DURATION, duration)
AMOUNT(PRIORITY, priority)
AMOUNT(SATURATION, saturation)
AMOUNT(SERVED, served)
AMOUNT(LATENCY, latency)
AMOUNT(CARGO, cargo)
AMOUNT(MISFITS, misfits)
AMOUNT(CHANGES, changes)
AMOUNT(OWN_0, own_0)
AMOUNT(OWN_1, own_1)
AMOUNT(OWN_2, own_2)
AMOUNT(OWN_3, own_3)
AMOUNT(TARDINESS, tardiness)
AMOUNT(ABOARD, aboard)
AMOUNT(RECOURSE, recourse)
AMOUNT(OVERFLOW, overflow)
AMOUNT(SPREAD, spread)
AMOUNT(ODOMETER, odometer)

template <i64 set>
struct Amounts
    : AmountIn<set, Quantity::LATENESS>,
      AmountIn<set, Quantity::DURATION>,
      AmountIn<set, Quantity::PRIORITY>,
      AmountIn<set, Quantity::SATURATION>,
      AmountIn<set, Quantity::SERVED>,
      AmountIn<set, Quantity::LATENCY>,
      AmountIn<set, Quantity::CARGO>,
      AmountIn<set, Quantity::MISFITS>,
      AmountIn<set, Quantity::CHANGES>,
      AmountIn<set, Quantity::OWN_0>,
      AmountIn<set, Quantity::OWN_1>,
      AmountIn<set, Quantity::OWN_2>,
      AmountIn<set, Quantity::OWN_3>,
      AmountIn<set, Quantity::TARDINESS>,
      AmountIn<set, Quantity::ABOARD>,
      AmountIn<set, Quantity::RECOURSE>,
      AmountIn<set, Quantity::OVERFLOW>,
      AmountIn<set, Quantity::SPREAD>,
      AmountIn<set, Quantity::ODOMETER> {};
// [[[end]]]

// By how much a route passes a limit.
template <class Route>
INLINED i64 limit_excess(i32 limit, const Route& route, const Kind& kind) {
  switch (limit) {
    // [[[cog cpp.excess_cases() ]]]
    case Limit::CAPACITY: return excess_over<i64>(route.load, kind.capacity);
    case Limit::LENGTH: return route.tasks ? excess_over<i64>(route.length, kind.max_length) : 0;
    case Limit::WINDOWS: return route.lateness;
    case Limit::DURATION: return excess_over<i64>(route.duration, kind.max_duration);
    case Limit::RANGE: return route.saturation;
    case Limit::CARGO: return route.cargo;
    case Limit::MISFITS: return route.misfits;
    case Limit::ABOARD: return route.aboard;
    case Limit::ODOMETER: return excess_over<i64>(route.odometer, kind.max_distance);
    // [[[end]]]
    default: return 0;
  }
}

// What a route that serves something adds to a measure that is a sum over routes.
template <class Route>
INLINED i64 measure_term(i32 measure, const Route& route, const Kind& kind, i64 cost, i64 target) {
  switch (measure) {
    // [[[cog cpp.term_cases() ]]]
    case Measure::COST: return (cost + kind.fixed_cost);
    case Measure::SQUARES: return capped_square(cost);
    case Measure::ABSOLUTE_DEVIATION: return absolute((cost - target));
    case Measure::SQUARED_DEVIATION: return capped_square((cost - target));
    case Measure::OVERTIME: return maximum<i64>(0, (cost - target));
    case Measure::VEHICLES: return 1;
    case Measure::DURATION: return route.duration;
    case Measure::PRIORITY: return route.priority;
    case Measure::LATENCY: return route.latency;
    case Measure::OVERLAP: return 0;
    case Measure::CHANGES: return route.changes;
    case Measure::TARDINESS: return route.tardiness;
    case Measure::BUSIEST_DAY: return 0;
    case Measure::RECOURSE: return route.recourse;
    case Measure::OVERFLOW: return route.overflow;
    case Measure::SPREAD: return route.spread;
    // [[[end]]]
    default: return 0;
  }
}

// What an instruction pushes of a route.
template <class Route>
INLINED i64 readable_amount(i32 code, const Route& route, const Kind& kind) {
  const i64 cost = route.length * kind.rate;
  switch (code) {
    // [[[cog cpp.operand_cases() ]]]
    case Code::COST: return cost;
    case Code::DURATION: return route.duration;
    case Code::LOAD: return route.load;
    case Code::TASKS: return route.tasks;
    case Code::DEADHEAD: return ((route.length - route.served) * kind.rate);
    case Code::CHANGES: return route.changes;
    case Code::OWN_0: return route.own_0;
    case Code::OWN_1: return route.own_1;
    case Code::OWN_2: return route.own_2;
    case Code::OWN_3: return route.own_3;
    case Code::TARDINESS: return route.tardiness;
    case Code::RECOURSE: return route.recourse;
    case Code::OVERFLOW: return route.overflow;
    case Code::SPREAD: return route.spread;
    // [[[end]]]
    default: return 0;
  }
}

// Adds the dimensions' quantities that those depend on.
INLINED void add_readable(auto& route, const auto& added) {
  // [[[cog cpp.readable_additions() ]]]
  route.duration += added.duration;
  route.served += added.served;
  route.changes += added.changes;
  route.own_0 += added.own_0;
  route.own_1 += added.own_1;
  route.own_2 += added.own_2;
  route.own_3 += added.own_3;
  route.tardiness += added.tardiness;
  route.recourse += added.recourse;
  route.overflow += added.overflow;
  route.spread += added.spread;
  // [[[end]]]
}
// clang-format on
