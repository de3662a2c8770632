// What an annealing chain keeps between generations besides its plan, and the energy it minimises.
// Plain data and scalar code.
// Twin: tests/twins/chain_state.py
#pragma once
#include "route/objectives.hpp"

struct ChainState {
  double weights[11];   // one for each measure
  double penalties[5];  // one for each limit of a route
  double floors[5];     // no penalty falls below these
  double ceiling;       // a penalty that passes this starts again from low down
  double temperature;
  double preferences[16];  // the same weights, by objective
  i64 measured[11];
  i64 excess[5];
  i64 route_costs;
  i64 fair;    // the objective that is the longest route or the imbalance alone, or -1
  i64 enough;  // a value of it below this earns the chain nothing more
};

static_assert(MEASURES == 11 && FLEET == 5 && MAX_OBJECTIVES == 16, "ChainState's arrays");

// One run's settings.
struct Annealing {
  double heat;
  double chill;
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
};

// The energy of `other`'s solution, in the eyes of `judge`.
DEVICE double energy_of(const ChainState& other, const ChainState& judge) {
  double energy = 0;
  ROLLED
  for (i32 m = 0; m < MEASURES; ++m) {
    const i64 enough = m == LONGEST || m == IMBALANCE ? judge.enough : 0;
    energy += judge.weights[m] * double(most(other.measured[m], enough));
  }
  ROLLED
  for (i32 k = 0; k < FLEET; ++k) energy += judge.penalties[k] * double(other.excess[k]);
  return energy;
}

DEVICE double preference_for(const ChainState& judge, const i64* values, i64 objectives) {
  double energy = 0;
  ROLLED
  for (i64 j = 0; j < objectives; ++j)
    energy += judge.preferences[j] * double(most(values[j], j == judge.fair ? judge.enough : 0));
  return energy;
}

// The weighted measures that bend with a route's cost.
DEVICE double bent_energy(const Tables& t, const ChainState& state, double cost) {
  const double* w = state.weights;
  const double off = cost - double(t.target);
  return w[SQUARES] * cost * cost + w[ABSOLUTE_DEVIATION] * magnitude(off) +
         w[SQUARED_DEVIATION] * off * off + w[OVERTIME] * most(off, 0.0);
}

// A route's energy from its length and load alone.
template <class Model>
DEVICE double summed_energy(const Tables& t, const ChainState& state, const Totals<Model>& route,
                            bool bent) {
  if (!route.count) return 0;
  double energy = state.weights[COST] * double(term<Model>(t, route, COST)) +
                  state.weights[VEHICLES] +
                  state.penalties[LOAD] * double(excess<Model>(t, route, LOAD)) +
                  state.penalties[LENGTH] * double(excess<Model>(t, route, LENGTH));
  if (bent) energy += bent_energy(t, state, double(route_cost<Model>(t, route)));
  return energy;
}

// A route's whole energy. The longest and the shortest route add to the solution's apart from this.
template <class Model>
DEVICE double route_energy(const Tables& t, const ChainState& state, const Totals<Model>& route,
                           bool bent) {
  double energy = summed_energy<Model>(t, state, route, bent);
  if constexpr (Model::ordered) {
    energy += state.weights[DURATION] * double(route.duration) +
              state.weights[PRIORITY] * double(route.priority) +
              state.penalties[SHIFT] * double(excess<Model>(t, route, SHIFT)) +
              state.penalties[TOO_LARGE] * double(route.overflow) +
              state.penalties[WINDOWS] * double(route.late) +
              state.weights[LATENCY] * double(route.latency);
  }
  return energy;
}

DEVICE double band_energy(const ChainState& state, i64 longest, i64 shortest) {
  return state.weights[LONGEST] * double(most(longest, state.enough)) +
         state.weights[IMBALANCE] * double(most(longest - shortest, state.enough));
}
