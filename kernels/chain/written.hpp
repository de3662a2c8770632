// Measures a chain by the formulas that a user wrote. A team holds one chain; a lane takes a route.
// Twin: tests/oracle/checks.py
#pragma once
#include "chain/chain.hpp"

// Whether the problem has formulas. Only one build of a kernel has the code for them.
template <class Model>
INLINED bool is_written(const Chain<Model>& chain) {
  return Model::written && chain.tables.formula_count;
}

template <class Model>
INLINED const FormulaSurvey* kept_surveys(const Chain<Model>& chain) {
  return Model::written ? chain.written->kept : nullptr;
}

template <class Model>
INLINED const FormulaSurvey* proposed_surveys(const Chain<Model>& chain) {
  return Model::written ? chain.written->proposed : nullptr;
}

// Fills `found` with each formula's value over the chain's routes as they are now.
template <class Model>
DEVICE void survey_formulas(const Team& team, const Chain<Model>& chain, FormulaSurvey* found) {
  const Tables& tables = chain.tables;
  ROLLED
  for (i32 k = 0; k < i32(tables.formula_count); ++k) {
    const Formula& formula = tables.formulas[k];
    const auto add_route = [&](i32 route, FormulaSurvey& share) INLINE {
      if (!chain.routes[route].tasks) return;
      const i64 term = formula_term(tables, formula, chain.routes[route]);
      share.top.add(term);
      share.sum += term == SATURATED ? 0 : term;
    };
    const auto joined = [](FormulaSurvey a, FormulaSurvey b) {
      return FormulaSurvey{TopThree::joined(a.top, b.top), a.sum + b.sum};
    };
    const FormulaSurvey all = team.reduce(chain.counts.slots, FormulaSurvey{}, add_route, joined);
    team.once([&]() INLINE { found[k] = all; });
  }
}

DEVICE i64 formula_value(const Formula& formula, const FormulaSurvey& survey) {
  if (survey.top.first == TopThree::NONE) return 0;  // there is no route
  return formula.is_max || survey.top.first == SATURATED ? survey.top.first : survey.sum;
}

// By how much a surveyed solution passes the written limits.
DEVICE i64 surveyed_excess(const Tables& tables, const FormulaSurvey* surveys) {
  return written_excess(tables, [&](i32 measure) INLINE {
    const i32 k = measure - Measure::FORMULAS;
    return formula_value(tables.formulas[k], surveys[k]);
  });
}

// Surveys a proposal, and returns what it changes in the energy through the formulas.
template <class Model>
DEVICE double written_change(const Team& team, const Chain<Model>& chain) {
  const Tables& tables = chain.tables;
  const ChainState& state = chain.work.state;
  WrittenWork& written = *chain.written;
  survey_formulas(team, chain, written.proposed);
  const i64 excess = surveyed_excess(tables, written.proposed);
  team.once([&]() INLINE { written.proposed_excess = excess; });
  double change = state.penalties[Limit::WRITTEN] * double(excess - state.excess[Limit::WRITTEN]);
  ROLLED
  for (i32 k = 0; k < i32(tables.formula_count); ++k) {
    const Formula& formula = tables.formulas[k];
    const double before = double(formula_value(formula, written.kept[k]));
    const double after = double(formula_value(formula, written.proposed[k]));
    change += state.weights[Measure::FORMULAS + k] * (after - before);
  }
  return change;
}

// Takes the proposal's survey as the chain's own.
template <class Model>
DEVICE void keep_written(const Team& team, const Chain<Model>& chain) {
  WrittenWork& written = *chain.written;
  team.for_each(i32(chain.tables.formula_count),
                [&](i32 k) INLINE { written.kept[k] = written.proposed[k]; });
  team.once([&]() INLINE { chain.work.state.excess[Limit::WRITTEN] = written.proposed_excess; });
}

// Surveys the chain as it stands, outside any step.
template <class Model>
DEVICE void adopt_written(const Team& team, const Chain<Model>& chain) {
  survey_formulas(team, chain, chain.written->kept);
  const i64 excess = surveyed_excess(chain.tables, chain.written->kept);
  team.once([&]() INLINE { chain.work.state.excess[Limit::WRITTEN] = excess; });
}

// Fills state.slopes: about how much each formula changes when a route's cost changes by one. It
// lets every route grow a little, and by more where that changes nothing, as below a threshold.
template <class Model>
DEVICE void find_slopes(const Team& team, const Chain<Model>& chain, double mean_cost) {
  constexpr double LEAST_GROWTH = 1.0 / 16;
  constexpr double MOST_GROWTH = 16;
  const Tables& tables = chain.tables;
  team.for_each(i32(tables.formula_count), [&](i32 k) INLINE {
    const Formula& formula = tables.formulas[k];
    double rise = 0;
    ROLLED
    for (double growth = LEAST_GROWTH; rise == 0 && growth <= MOST_GROWTH; growth *= 4) {
      ROLLED
      for (i32 route = 0; route < chain.counts.slots; ++route) {
        if (!chain.routes[route].tasks) continue;
        const Amounts now = amounts_of(tables, chain.routes[route]);
        const double by = 1 + growth;
        const Amounts grown{now.cost * by, now.duration * by, now.load * by, now.tasks * by,
                            now.deadhead * by};
        const double change =
            unrounded_term(tables, formula, grown) - unrounded_term(tables, formula, now);
        rise = maximum(rise, absolute(change) / growth);
      }
    }
    chain.work.state.slopes[k] = (rise > 0 ? rise : formula.scale) / mean_cost;
  });
}
