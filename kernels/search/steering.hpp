// What steers a step's insertions besides their cost. An insertion seldom changes the longest
// route, so a balancing chain charges routes for leaving a band instead. A team holds one chain.
// Twin: tests/oracle/energy.py
#pragma once
#include "chain/chain.hpp"

constexpr double DEEPEST_AIM = 0.05;      // below the longest route, as a share of it
constexpr double LARGEST_PENALTY = 1e18;  // so that scores stay finite in single precision

// Sets this step's band. It aims a little below the longest route, unless the routes are fairer
// than the chain's epsilon: then it widens by what they have to spare.
template <class Model>
DEVICE void aim_band(const Team& team, const Chain<Model>& chain, Random& random) {
  Work& work = *chain.work;
  const double depth = random.unit();
  const double strength = random.unit();
  team.once([&]() INLINE {
    Band& band = work.band;
    const double imbalance_weight = work.state.weights[Measure::IMBALANCE];
    const double longest = double(work.longest);
    const double width = imbalance_weight > 0 ? double(work.longest - work.shortest) : INFINITE;
    const double spare =
        double(work.state.epsilon - work.longest + (imbalance_weight > 0 ? work.shortest : 0));
    band.high = longest - depth * minimum(DEEPEST_AIM * longest, width / 2);
    band.low = double(work.shortest);
    if (spare > 0) {
      band.high = longest + spare * depth;
      band.low -= spare * (1 - depth);
    }
    band.high_weight = work.state.weights[Measure::LONGEST] + imbalance_weight;
    band.low_weight = imbalance_weight * strength * strength;
  });
}

// What a route of this cost is charged, apart from the linear part: the band and convex measures.
template <class Model>
INLINED double steering(const Chain<Model>& chain, double cost) {
  const Work& work = *chain.work;
  double energy = work.band.high_weight * excess_over(cost, work.band.high) +
                  work.band.low_weight * excess_over(work.band.low, cost);
  if (work.convex) energy += convex_energy(chain.tables, work.state, cost);
  return energy;
}

// The same charges, and the linear ones, in the form that search/places.hpp reads.
DEVICE InsertionWeights insertion_weights(const Tables& tables, const Work& work) {
  const double* weights = work.state.weights;
  const double* penalties = work.state.penalties;
  const double target = double(tables.target);
  const double absolute_weight = weights[Measure::ABSOLUTE_DEVIATION];
  const double squared_weight = weights[Measure::SQUARED_DEVIATION];
  return {.cost = float(weights[Measure::COST]),
          .overload = float(minimum(penalties[Limit::CAPACITY], LARGEST_PENALTY)),
          .overlength = float(minimum(penalties[Limit::LENGTH], LARGEST_PENALTY)),
          .above_band = float(work.band.high_weight),
          .band_high = float(work.band.high),
          .below_band = float(work.band.low_weight),
          .band_low = float(work.band.low),
          .quadratic = float(weights[Measure::SQUARES] + squared_weight),
          .linear = float(-2 * target * squared_weight - absolute_weight),
          .past_target = float(2 * absolute_weight + weights[Measure::OVERTIME]),
          .target = float(target)};
}
