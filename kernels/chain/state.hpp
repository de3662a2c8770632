// What an annealing chain keeps between generations besides its plan, and the energy it minimises:
// its weighted measures, plus a penalty for each unit by which a limit is passed. Scalar code.
// Twin: tests/oracle/energy.py
#pragma once
#include "route/objectives.hpp"

struct ChainState {
  using Real = double;

  double weights[Measure::COUNT];
  double penalties[Limit::COUNT];
  double floors[Limit::COUNT];  // no penalty falls below these
  double ceiling;               // a penalty that passes this starts again from low down
  double temperature;
  double prize_markup;  // the share by which the energy overstates every prize; see select.cu
  double preferences[MAX_OBJECTIVES];  // the same weights, by objective
  i64 measured[Measure::COUNT];
  i64 excess[Limit::COUNT];
  i64 route_costs;     // their sum, without the fixed costs
  i64 fair_objective;  // the objective that is the imbalance alone, or -1
  i64 epsilon;         // as in an ε-constraint: a value of it below this earns nothing more
  i64 cap;             // see chain/caps.hpp; 0 for none
  i64 episode;         // in which it got that cap, or its most routes
  i64 most_routes;     // see chain/shedding.hpp; 0 for no limit of its own
  i64 age;  // about the steps that it has taken; the older, the slower its penalties adapt
  double slopes[MAX_FORMULAS];  // see find_slopes
  FIELDS(weights, penalties, floors, ceiling, temperature, prize_markup, preferences, measured,
         excess, route_costs, fair_objective, epsilon, cap, episode, most_routes, age, slopes)

  // Whether the chain weighs the longest route or the imbalance.
  DEVICE bool balances() const {
    return weights[Measure::LONGEST] + weights[Measure::IMBALANCE] > 0;
  }

  // What the energy charges for each unit of a prize that is left out.
  DEVICE double prize_weight() const { return weights[Measure::COST] * (1 + prize_markup); }

  // Whether it weighs a measure that is convex, and not linear, in a route's cost.
  DEVICE bool is_convex() const {
    return weights[Measure::SQUARES] + weights[Measure::ABSOLUTE_DEVIATION] +
               weights[Measure::SQUARED_DEVIATION] + weights[Measure::OVERTIME] >
           0;
  }
};

// The weights and penalties in single precision, which a step steers by.
struct RoughState {
  using Real = float;

  float weights[Measure::FORMULAS];
  float penalties[Limit::COUNT];
  float prize_weight;
};

// One run's settings. gpusolve/algorithms/anneal/settings.py explains each.
struct Annealing {
  double heat;
  double final_heat;
  double relink;
  double removed;
  double string;
  double places;
  double feasible;
  double selection;
  double restart;
  double lead;
  double least_weight;
  double most_weight;
  double episodes;
  FIELDS(heat, final_heat, relink, removed, string, places, feasible, selection, restart, lead,
         least_weight, most_weight, episodes)
};

// The energy of `other`'s solution, by the weights and penalties of `judge`.
DEVICE double energy_of(const ChainState& other, const ChainState& judge) {
  double energy = 0;
  ROLLED
  for (i32 measure = 0; measure < Measure::COUNT; ++measure) {
    const i64 epsilon = measure == Measure::IMBALANCE ? judge.epsilon : -SATURATED;
    energy += judge.weights[measure] * double(maximum(other.measured[measure], epsilon));
  }
  ROLLED
  for (i32 limit = 0; limit < Limit::COUNT; ++limit) {
    energy += judge.penalties[limit] * double(other.excess[limit]);
  }
  return energy;
}

// The same for a feasible solution of which only the objectives' values are known.
DEVICE double weighted_sum(const ChainState& judge, const i64* values, i64 objectives) {
  double energy = 0;
  ROLLED
  for (i64 objective = 0; objective < objectives; ++objective) {
    const i64 epsilon = objective == judge.fair_objective ? judge.epsilon : -SATURATED;
    energy += judge.preferences[objective] * double(maximum(values[objective], epsilon));
  }
  return energy;
}

// The weighted measures that are convex in a route's cost. The State is a ChainState or a
// RoughState, and sets the precision.
template <class State, class Real = typename State::Real>
DEVICE Real convex_energy(const Tables& tables, const State& state, i64 route_cost) {
  const Real* weights = state.weights;
  const Real cost = Real(route_cost);
  const Real deviation = Real(route_cost - tables.target);
  return weights[Measure::SQUARES] * cost * cost +
         weights[Measure::ABSOLUTE_DEVIATION] * absolute(deviation) +
         weights[Measure::SQUARED_DEVIATION] * deviation * deviation +
         weights[Measure::OVERTIME] * maximum(deviation, Real(0));
}

template <class Model, class State, class Real = typename State::Real>
INLINED Real penalty_for(const Tables& tables, const State& state, const Totals<Model>& route,
                         i32 limit) {
  return state.penalties[limit] * Real(excess<Model>(tables, route, limit));
}

// A route's energy from its length and load alone. Unless it is `shaped`, it is linear in the
// length.
template <class Model, class State, class Real = typename State::Real>
INLINED Real summed_energy(const Tables& tables, const State& state, const Totals<Model>& route,
                           bool shaped) {
  Real energy = state.weights[Measure::COST] * Real(term<Model>(tables, route, Measure::COST));
  energy += state.weights[Measure::VEHICLES];
  energy += penalty_for<Model>(tables, state, route, Limit::CAPACITY);
  if (shaped) {
    energy += penalty_for<Model>(tables, state, route, Limit::LENGTH);
    energy += convex_energy(tables, state, route_cost<Model>(tables, route));
  }
  return route.tasks ? energy : 0;
}

// What the measures and limits of the model's dimensions add to that.
template <class Model, class State, class Real = typename State::Real>
INLINED Real dimensions_energy(const Tables& tables, const State& state,
                               const Totals<Model>& route) {
  Real energy = 0;
  for_each_bit<MEASURES_OF<Model::QUANTITIES>>([&](i32 measure) INLINE {
    energy += state.weights[measure] * Real(term<Model>(tables, route, measure));
  });
  for_each_bit<LIMITS_ON<Model::QUANTITIES>>(
      [&](i32 limit) INLINE { energy += penalty_for<Model>(tables, state, route, limit); });
  return route.tasks ? energy : 0;
}

// A route's energy. A solution's is the sum of its routes', its balance_energy, and what its
// dimensions charge it as a whole.
template <class Model, class State, class Real = typename State::Real>
INLINED Real route_energy(const Tables& tables, const State& state, const Totals<Model>& route,
                          bool shaped, bool with_dimensions) {
  const Real summed = summed_energy<Model>(tables, state, route, shaped);
  return with_dimensions ? summed + dimensions_energy<Model>(tables, state, route) : summed;
}

DEVICE double balance_energy(const ChainState& state, i64 longest, i64 shortest) {
  return state.weights[Measure::LONGEST] * double(longest) +
         state.weights[Measure::IMBALANCE] * double(maximum(longest - shortest, state.epsilon));
}
