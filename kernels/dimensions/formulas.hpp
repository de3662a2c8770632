// The objectives and limits that a user wrote. Each formula is a sum or a maximum over the routes.
// In a step's insertions a sum charges each route its term, and a maximum charges it for what its
// term has above an aim. A team holds one chain; a lane takes a route or a formula.
// Twin: gpusolve/evaluation/written.py
#pragma once
#include "dimensions/dimension.hpp"
#include "dimensions/formula_surveys.hpp"

struct Formulas : Dimension {
  static constexpr i32 ID = DimensionId::FORMULAS;
  static constexpr i32 MOST_FORMULAS = MAX_FORMULAS;
  static constexpr bool HEEDS_DIRECTIONS = true;

  // How a step's insertions heed a formula.
  struct Aim {
    double weight;
    double level;  // for a maximum, the term up to which a route is charged nothing
  };

  struct State {
    FormulaSurvey kept[MAX_FORMULAS];  // as the step began
    FormulaSurvey latest[MAX_FORMULAS];
    i64 excess;  // of the latest
    Aim aims[MAX_FORMULAS];
    LimitShares limits;
  };

  struct Arrays {
    State* state;
  };

  INLINED static Arrays cut_from(const Room& room) { return {room.hot.take<State>(room.chains)}; }
  INLINED static State& state(const auto& chain) { return *kept_for<Formulas>(chain.arrays).state; }

  // Surveys.

  DEVICE static void clear(const Team& team, const auto& chain) {
    team.for_each(count(chain), [&](i32 k) INLINE { state(chain).kept[k] = {}; });
    team.once([&]() INLINE { state(chain).limits.take_whole(chain.tables); });
  }

  DEVICE static void adopt(const Team& team, const auto& chain) {
    State& own = state(chain);
    ROLLED
    for (i32 k = 0; k < count(chain); ++k) {
      const FormulaSurvey all = survey_routes(team, chain, chain.tables.formulas[k]);
      team.once([&]() INLINE { own.kept[k] = own.latest[k] = all; });
    }
    team.once([&]() INLINE {
      if (!chain.whole) own.limits.take_share(chain.tables, chain.work, own.kept);
      own.excess = own.limits.excess(chain.tables, own.kept);
      chain.work.state.excess[Limit::WRITTEN] = own.excess;
    });
  }

  DEVICE static double survey(const Team& team, const auto& chain, bool) {
    const Tables& tables = chain.tables;
    const ChainState& judge = chain.work.state;
    State& own = state(chain);
    double change = 0;
    ROLLED
    for (i32 k = 0; k < count(chain); ++k) {
      const Formula& formula = tables.formulas[k];
      const FormulaSurvey now = survey_step(team, chain, formula, own.kept[k]);
      team.once([&]() INLINE { own.latest[k] = now; });
      const double rise = double(now.value(formula)) - double(own.kept[k].value(formula));
      change += judge.weights[Measure::FORMULAS + k] * rise;
    }
    const i64 excess = own.limits.excess(tables, own.latest);
    team.once([&]() INLINE { own.excess = excess; });
    return change + judge.penalties[Limit::WRITTEN] * double(excess - judge.excess[Limit::WRITTEN]);
  }

  DEVICE static void keep(const Team& team, const auto& chain) {
    State& own = state(chain);
    team.for_each(count(chain), [&](i32 k) INLINE { own.kept[k] = own.latest[k]; });
    team.once([&]() INLINE { chain.work.state.excess[Limit::WRITTEN] = own.excess; });
  }

  DEVICE static double solution_energy(const auto& chain) {
    const ChainState& judge = chain.work.state;
    double energy = judge.penalties[Limit::WRITTEN] * double(state(chain).excess);
    ROLLED
    for (i32 k = 0; k < count(chain); ++k) {
      energy += judge.weights[Measure::FORMULAS + k] * double(value_of(chain, k));
    }
    return energy;
  }

  INLINED static i64 solution_excess(const auto& chain) { return state(chain).excess; }

  INLINED static void measure(const auto& chain, i32 measure, i64& value) {
    if (measure >= Measure::FORMULAS) value = value_of(chain, measure - Measure::FORMULAS);
  }

  INLINED static void measure_after(const auto& chain, i32 measure, const auto& replaced,
                                    i64& value) {
    const i32 k = measure - Measure::FORMULAS;
    value = state(chain).kept[k].value_after(chain.tables, chain.tables.formulas[k], replaced);
  }

  DEVICE static void hand_in(const Team& team, const auto& chain) { find_slopes(team, chain); }

  // Insertions.

  INLINED static bool needs_trials(const auto&, const Insertion&) { return true; }
  INLINED static bool may_regain(const auto&) { return true; }
  INLINED static bool seeks_fairness(const auto&) { return true; }

  // Sets this step's weight and aim for each formula, as aim_band does for the routes' costs.
  DEVICE static void steer(const Team& team, const auto& chain, bool building, Random random) {
    const double depth = double(random.rough_unit());
    const double strength = double(random.rough_unit());
    const bool cautious = random.below(2);
    team.for_each(count(chain), [&](i32 k) INLINE {
      const Formula& formula = chain.tables.formulas[k];
      const FormulaSurvey& survey = state(chain).kept[k];
      const double weight = chain.work.state.weights[Measure::FORMULAS + k];
      Aim aim{weight + limits_weight(chain, k, cautious), 0};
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
      state(chain).aims[k] = aim;
    });
  }

  DEVICE static float floor(const auto& chain, const Insertion&, i32 route) {
    return -as_score(charge_for(chain, chain.routes[route]).refundable);
  }

  template <class Model>
  APART static float price(const Chain<Model>& chain, const Trial& trial, auto& quote) {
    const Totals<Model>& before = chain.routes[trial.route];
    Totals<Model> after = before;
    after.length += trial.detour();
    after.load += trial.way.demand;
    ++after.tasks;
    add_readable(after, quote.added);
    const double was = charge_for(chain, before).total;
    return as_score(charge_for(chain, after).total - was);
  }

  DEVICE static float alone(const auto& chain, const Trial&, auto& totals) {
    return steered(chain, totals);
  }

  DEVICE static float steered(const auto& chain, const auto& totals) {
    return as_score(charge_for(chain, totals).total);
  }

 private:
  INLINED static i32 count(const auto& chain) { return i32(chain.tables.formula_count); }

  INLINED static i64 value_of(const auto& chain, i32 k) {
    return state(chain).latest[k].value(chain.tables.formulas[k]);
  }

  // What the written limits add to the weight of a formula. A limit on every route always steers.
  // One on the whole solution steers while it is passed, and otherwise in the `cautious` steps.
  DEVICE static double limits_weight(const auto& chain, i32 k, bool cautious) {
    const Tables& tables = chain.tables;
    const ChainState& judge = chain.work.state;
    if (!tables.formulas[k].is_excess && !cautious && !judge.excess[Limit::WRITTEN]) return 0;
    i64 coefficient = 0;
    ROLLED
    for (i64 row = tables.objectives; row < tables.objectives + tables.bound_count; ++row) {
      coefficient += tables.coefficients[row * Measure::COUNT + Measure::FORMULAS + k];
    }
    return double(rough_penalty(judge.penalties[Limit::WRITTEN])) * double(coefficient);
  }

  // What a route is charged, and the most that an insertion is credited for lowering that.
  struct Charge {
    double total = 0;
    double refundable = 0;
  };

  DEVICE static Charge charge_for(const auto& chain, const auto& route) {
    Charge charge;
    ROLLED
    for (i32 k = 0; k < count(chain); ++k) {
      const Aim aim = state(chain).aims[k];
      if (aim.weight == 0) continue;
      const Formula& formula = chain.tables.formulas[k];
      const double term = unrounded_term(chain.tables, formula, route);
      const double own = aim.weight * (formula.is_max ? excess_over(term, aim.level) : term);
      charge.total += own;
      if (!formula.rises || aim.weight < 0) charge.refundable += absolute(own);
    }
    return charge;
  }

  // It must stay finite in single precision.
  DEVICE static float as_score(double charge) {
    constexpr double LARGEST_CHARGE = 1e30;
    return float(maximum(minimum(charge, LARGEST_CHARGE), -LARGEST_CHARGE));
  }
};
