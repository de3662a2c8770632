// One step of an annealing chain: propose, then accept or undo.
// A team holds one chain.
// Twin: gpusolve/reference/chain.py
#pragma once
#include "chain/finds.hpp"
#include "moves/orient.hpp"
#include "moves/recreate.hpp"
#include "moves/refit.hpp"
#include "moves/relink.hpp"
#include "moves/ruin.hpp"

constexpr i32 ADAPT_EVERY = 32;

// Sets the band that steers this step's insertions. It aims up to 5% below the longest route.
template <class Model>
DEVICE void aim_band(const Team& team, const Chain<Model>& c, Random& random) {
  Work& work = *c.work;
  const double below = random.unit(), strength = random.unit();
  team.once([&]() INLINE {
    const double* w = work.state.weights;
    const double width = w[IMBALANCE] > 0 ? double(work.longest - work.shortest) : NEVER;
    work.high = double(work.longest) - below * least(0.05 * double(work.longest), width / 2);
    work.low = double(work.shortest);
    work.high_weight = w[LONGEST] + w[IMBALANCE];
    work.low_weight = w[IMBALANCE] * strength * strength;
  });
}

template <class Model>
DEVICE void set_slopes(const Chain<Model>& c) {
  Work& work = *c.work;
  const double *w = work.state.weights, target = double(c.t.target);
  work.slopes = {float(w[COST]), float(least(work.state.penalties[LOAD], 1e18)), float(least(work.state.penalties[LENGTH], 1e18)),
                 float(work.high_weight), float(work.high), float(work.low_weight), float(work.low),
                 float(w[SQUARES] + w[SQUARED_DEVIATION]),
                 float(-2 * target * w[SQUARED_DEVIATION] - w[ABSOLUTE_DEVIATION]),
                 float(2 * w[ABSOLUTE_DEVIATION] + w[OVERTIME]), float(target)};
  work.near_count = least(i32(c.settings->places), i32(c.t.near_count));
}

// Ruins and recreates. Returns false once the step can no longer stay within the allowance.
// While `building`, it places `seed`, which is in no route yet, and nothing else.
template <class Model>
DEVICE bool rebuild(const Team& team, const Chain<Model>& c, i32 seed, bool building,
                    double allowance, Random& random) {
  Work& work = *c.work;
  const i32 luck = random.below(256);
  if (building) {
    team.once([&]() INLINE { work.queue[0] = seed, work.removed_count = 1; });
  } else {
    if (work.banded) aim_band(team, c, random);
    if constexpr (Model::mixed) {
      if (c.t.kind_count > 1 && luck < 16) shake_kind(team, c, seed, random);
    }
    ruin(team, c, seed, random);
    c.retime_touched(team);
    queue_removed(team, c, random);
  }
  team.once([&]() INLINE { set_slopes(c); });
  list_depots(team, c, random);
  const u64 blinks = random.bits();
  const bool may_stop =
      !building && !work.bent && !work.banded && (!Model::mixed || c.t.kind_count == 1);
  double change = may_stop ? c.change() : 0;
  ROLLED
  for (i32 k = 0; k < work.removed_count; ++k) {
    change += place_task(team, c, work.queue[k], !building && k == 0 && luck >= 254, i32(blinks >> k & 63));
    if (may_stop && change > allowance) return false;
  }
  return true;
}

// Whether the cheapest ways are surely the best ways for this chain.
template <class Model>
DEVICE bool cheapest_is_best(const Chain<Model>& c) {
  const double* w = c.work->state.weights;
  return !Model::ordered && w[IMBALANCE] + w[ABSOLUTE_DEVIATION] + w[SQUARED_DEVIATION] == 0;
}

// Makes a proposal, and says whether there is one to judge.
template <class Model>
DEVICE bool propose(const Team& team, const Chain<Model>& c, i32 step, i32 around, bool building,
                    double allowance, Random& random) {
  // Relinks come in runs, longer for long routes, as each run first renews the routes' prefixes.
  const i32 period = 10 * (1 + i32(c.t.tasks) / (32 * most(c.work->used, 1)));
  const bool relinks =
      !building && step % period >= period - i32(c.settings->relink * period + 0.5);
  if (relinks) {
    if (!relink(team, c, around, allowance, random.fork(0))) return false;
  } else {
    const i32 seed = building ? c.t.tour[around] : task_around(c.t, around, random);
    if (!rebuild(team, c, seed, building, allowance, random)) return false;
  }
  if (building) return true;
  const bool orients = c.t.reversible && (cheapest_is_best(c) || random.below(4) == 0);
  const bool turned = orients && orient(team, c, random.below(32) ? i32(c.settings->x3) : i32(c.t.tasks));
  if (relinks || turned) c.retime_touched(team);
  if constexpr (Model::mixed) {
    if (c.t.kind_count > 1 && random.below(4)) refit(team, c);
  }
  return true;
}

// Each penalty rises while too few recent states keep to its limit, and falls otherwise.
template <class Model>
DEVICE void adapt_penalties(const Team& team, const Chain<Model>& c, i32 step) {
  Work& work = *c.work;
  team.for_each(ROUTE_LIMITS<Model>, [&](i32 k) INLINE {
    work.feasible_steps[k] += work.state.excess[k] == 0;
    if (step % ADAPT_EVERY != ADAPT_EVERY - 1) return;
    const double share = double(work.feasible_steps[k]) / ADAPT_EVERY;
    const double penalty = work.state.penalties[k] * (1 + 0.1 * (c.settings->feasible - share));
    work.state.penalties[k] = least(most(penalty, work.state.floors[k]), 1e30);
    work.feasible_steps[k] = 0;
  });
}
