// The formulas that a user writes, as programmes for a machine with a stack of four numbers.
// Scalar code: a lane holds one route. gpusolve/tables/programmes.py compiles them.
// Twin: gpusolve/evaluation/written.py
#pragma once
#include "route/totals.hpp"

// No excess counts for more, so that sums of them stay within 64 bits.
constexpr i64 MOST_EXCESS = i64(1) << 56;

// The problem's formulas. A model with no room for any has no code for them.
template <class Model>
INLINED i32 formula_count(const Tables& tables) {
  return i32(minimum(u32(tables.formula_count), u32(Model::MOST_FORMULAS)));
}

// A route's quantity as a formula reads it.
template <class Route>
INLINED double operand(const Tables& tables, const Route& route, i64 code) {
  return double(readable_amount(i32(code), route, tables.kinds[route.kind]));
}

// Dividing by zero gives a number that is out of range, but 0/0 is 0.
DEVICE double quotient(double top, double bottom) {
  constexpr double HUGE_FACTOR = 1e30;
  return bottom == 0 ? HUGE_FACTOR * top : top / bottom;
}

DEVICE double applied(i64 code, double below, double top) {
  switch (code) {
    case Code::ADD:
      return below + top;
    case Code::SUBTRACT:
      return below - top;
    case Code::SUBTRACT_FROM:
      return top - below;
    case Code::MULTIPLY:
      return below * top;
    case Code::DIVIDE:
    case Code::DIVIDE_INTO:
      return quotient(code == Code::DIVIDE ? below : top, code == Code::DIVIDE ? top : below);
    case Code::MIN:
      return minimum(below, top);
    default:
      return maximum(below, top);
  }
}

// A route's term in the formula's whole units, before it is rounded, if all its quantities were
// so many times what they are.
template <class Route>
DEVICE double unrounded_term(const Tables& tables, const Formula& formula, const Route& route,
                             double times = 1) {
  double top = 0;
  double second = 0;
  double third = 0;
  double fourth = 0;
  ROLLED
  for (i64 k = formula.begin; k < formula.end; ++k) {
    const Instruction& instruction = tables.instructions[k];
    if (instruction.code <= Code::NUMBER) {
      fourth = third;
      third = second;
      second = top;
      top = instruction.number;
      if (instruction.code < Code::NUMBER) top *= operand(tables, route, instruction.code) * times;
    } else if (instruction.code <= Code::MAX) {
      top = applied(instruction.code, second, top);
      second = third;
      third = fourth;
    } else if (instruction.code == Code::SQUARE) {
      top *= top;
    } else if (instruction.code == Code::SQRT) {
      top = square_root(maximum(top, 0.0));
    } else {
      top = instruction.code == Code::ABS ? absolute(top) : -top;
    }
  }
  return top * formula.scale;
}

// What a route that serves something gives a formula's aggregate. It is SATURATED if a sum of such
// terms might overflow.
template <class Route>
DEVICE i64 formula_term(const Tables& tables, const Formula& formula, const Route& route) {
  const double term = unrounded_term(tables, formula, route);
  if (!(absolute(term) < tables.largest_term)) return SATURATED;
  return i64(term + (term < 0 ? -0.5 : 0.5));
}

// The aggregate of no route at all.
DEVICE i64 empty_aggregate(const Formula& formula) { return formula.is_max ? -SATURATED : 0; }

// Two aggregates as one.
DEVICE i64 aggregated(const Formula& formula, i64 a, i64 b) {
  const i64 larger = maximum(a, b);
  return formula.is_max || larger == SATURATED ? larger : a + b;
}

// Whether a route passes a written limit on every route, as any longer route would too.
template <class Model>
DEVICE bool outgrows_a_limit(const Tables& tables, const Totals<Model>& route) {
  ROLLED
  for (i32 k = 0; k < formula_count<Model>(tables); ++k) {
    const Formula& formula = tables.formulas[k];
    if (formula.is_excess && formula.rises && formula_term(tables, formula, route) > 0) return true;
  }
  return false;
}

// A row of the coefficients, where they and the measures may be negative.
template <class ValueOf>
DEVICE i64 signed_combination(const Tables& tables, i64 row, ValueOf value_of) {
  i64 gains = 0;
  i64 losses = 0;
  ROLLED
  for (i32 measure = 0; tables.measured >> measure; ++measure) {
    const i64 coefficient = tables.coefficients[row * Measure::COUNT + measure];
    if (!coefficient) continue;
    const i64 value = value_of(measure);
    const i64 size = capped_product(absolute(coefficient), absolute(value));
    if ((coefficient < 0) == (value < 0)) {
      gains = capped_sum(gains, size);
    } else {
      losses = capped_sum(losses, size);
    }
  }
  return maximum(gains, losses) == SATURATED ? SATURATED : gains - losses;
}

// The left side of a written limit. The limits' rows follow the objectives'.
template <class ValueOf>
DEVICE i64 written_side(const Tables& tables, i64 limit, ValueOf value_of) {
  return signed_combination(tables, tables.objectives + limit, value_of);
}

// By how much a solution passes the written limits, which have these bounds.
template <class Bounds, class ValueOf>
DEVICE i64 written_excess(const Tables& tables, const Bounds& bounds, ValueOf value_of) {
  i64 total = 0;
  ROLLED
  for (i64 limit = 0; limit < tables.bound_count; ++limit) {
    const i64 value = written_side(tables, limit, value_of);
    const i64 bound = bounds[limit];
    total += value > bound + MOST_EXCESS ? MOST_EXCESS : value > bound ? value - bound : 0;
  }
  return total;
}
