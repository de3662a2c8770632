// What steers a step's insertions by the formulas that a user wrote. A sum charges each route its
// term. A maximum charges it for what its term has above an aim. A team holds one chain.
// Twin: tests/oracle/energy.py
#pragma once
#include "chain/written.hpp"
#include "search/steering.hpp"

// What the written limits add to the weight of a formula. A limit on every route always steers. One
// on the whole solution steers while it is passed, and otherwise in the `cautious` steps.
template <class Model>
DEVICE double limits_weight(const Chain<Model>& chain, i32 k, bool cautious) {
  const Tables& tables = chain.tables;
  const ChainState& state = chain.work.state;
  if (!tables.formulas[k].is_excess && !cautious && !state.excess[Limit::WRITTEN]) return 0;
  i64 coefficient = 0;
  ROLLED
  for (i64 row = tables.objectives; row < tables.objectives + tables.bound_count; ++row) {
    coefficient += tables.coefficients[row * Measure::COUNT + Measure::FORMULAS + k];
  }
  return double(rough_penalty(state.penalties[Limit::WRITTEN])) * double(coefficient);
}

// Sets this step's weight and aim for each formula, as aim_band does for the routes' costs.
template <class Model>
DEVICE void aim_formulas(const Team& team, const Chain<Model>& chain, bool building,
                         Random random) {
  const Tables& tables = chain.tables;
  const double depth = double(random.rough_unit());
  const double strength = double(random.rough_unit());
  const bool cautious = random.below(2);
  team.for_each(i32(tables.formula_count), [&](i32 k) INLINE {
    const Formula& formula = tables.formulas[k];
    const FormulaSurvey& survey = chain.written->kept[k];
    Aim aim{chain.work.state.weights[Measure::FORMULAS + k] + limits_weight(chain, k, cautious), 0};
    if (building && !(formula.is_excess && formula.rises)) aim.weight = 0;
    if (formula.is_max) {
      const double highest = double(survey.top.first);
      const double lead = highest - double(survey.sum) / double(maximum(chain.counts.used, 1));
      aim.level = highest;
      aim.weight = maximum(aim.weight, 0.0);
      if (formula.rises) {
        aim.level -= depth * minimum(double(DEEPEST_AIM) * absolute(highest), lead);
      } else {
        aim.weight *= strength * strength;
      }
    }
    chain.written->aims[k] = aim;
  });
}

// What a route is charged, and the most that an insertion is credited for lowering that.
struct Charge {
  double total = 0;
  double refundable = 0;
};

template <class Model>
DEVICE Charge charge_for(const Chain<Model>& chain, const Amounts& route) {
  const Tables& tables = chain.tables;
  Charge charge;
  ROLLED
  for (i32 k = 0; k < i32(tables.formula_count); ++k) {
    const Aim aim = chain.written->aims[k];
    if (aim.weight == 0) continue;
    const Formula& formula = tables.formulas[k];
    const double term = unrounded_term(tables, formula, route);
    const double own = aim.weight * (formula.is_max ? excess_over(term, aim.level) : term);
    charge.total += own;
    if (!formula.rises || aim.weight < 0) charge.refundable += absolute(own);
  }
  return charge;
}

// A charge as a score, which must stay finite in single precision.
DEVICE float rough_charge(double charge) {
  constexpr double LARGEST_CHARGE = 1e30;
  return float(maximum(minimum(charge, LARGEST_CHARGE), -LARGEST_CHARGE));
}
