// One step of an annealing chain: propose, then accept or undo.
// A team holds one chain.
// Twin: tests/twins/chain.py
#pragma once
#include "chain/finds.hpp"
#include "moves/orient.hpp"
#include "moves/recreate.hpp"
#include "moves/refit.hpp"
#include "moves/relink.hpp"
#include "moves/ruin.hpp"

constexpr double ADAPTATION = 0.003;  // the most that a step changes a penalty, as a share
constexpr i32 LONGEST_ORIENTED = 48;  // longer routes are oriented on one step in 32

// Sets the band that steers this step's insertions. It aims up to 5% below the longest route,
// unless the routes are fairer than the chain needs: then it widens by what they have to spare.
template <class Model>
DEVICE void aim_band(const Team& team, const Chain<Model>& c, Random& random) {
  Work& work = *c.work;
  const double below = random.unit(), strength = random.unit();
  team.once([&]() INLINE {
    const double* w = work.state.weights;
    const double width = w[IMBALANCE] > 0 ? double(work.longest - work.shortest) : NEVER;
    work.high = double(work.longest) - below * least(0.05 * double(work.longest), width / 2);
    work.low = double(work.shortest);
    const double spare =
        double(work.state.enough - work.longest + (w[IMBALANCE] > 0 ? work.shortest : 0));
    if (spare > 0) {
      work.high = double(work.longest) + spare * below;
      work.low -= spare * (1 - below);
    }
    work.high_weight = w[LONGEST] + w[IMBALANCE];
    work.low_weight = w[IMBALANCE] * strength * strength;
  });
}

template <class Model>
DEVICE void set_slopes(const Chain<Model>& c) {
  Work& work = *c.work;
  const double *w = work.state.weights, target = double(c.t.target);
  const auto penalty = [&](i32 limit)
                           INLINE { return float(least(work.state.penalties[limit], 1e18)); };
  work.slopes = {float(w[COST]),
                 penalty(LOAD),
                 penalty(LENGTH),
                 float(work.high_weight),
                 float(work.high),
                 float(work.low_weight),
                 float(work.low),
                 float(w[SQUARES] + w[SQUARED_DEVIATION]),
                 float(-2 * target * w[SQUARED_DEVIATION] - w[ABSOLUTE_DEVIATION]),
                 float(2 * w[ABSOLUTE_DEVIATION] + w[OVERTIME]),
                 float(target)};
  work.near_count = least(i32(c.settings->places), i32(c.t.near_count));
}

template <class Model>
DEVICE bool is_building(const Chain<Model>& c) {
  return c.work->step < -1;
}

// Ruins and recreates. Returns false once the step can no longer stay within the allowance.
// While building, it places `seed`, which is in no route yet, and nothing else.
template <class Model>
DEVICE bool rebuild(const Team& team, const Chain<Model>& c, i32 seed, Random random) {
  Work& work = *c.work;
  const i32 luck = is_building(c) ? 128 : random.below(256);
  if (is_building(c)) {
    team.once([&]() INLINE { work.queue[0] = seed, work.removed_count = 1; });
  } else {
    if (work.banded) aim_band(team, c, random);
    if constexpr (Model::mixed) {
      if (c.t.kind_count > 1 && luck < 16) shake_kind(team, c, seed, random);
    }
    ruin(team, c, seed, random);
    if (!work.removed_count) return false;
    c.retime_touched(team);
    queue_removed(team, c, random);
  }
  const u64 blinks = random.bits();
  team.once([&]() INLINE {
    // Elsewhere, a later insertion or another kind may win back what is lost so far.
    const bool may_stop = !is_building(c) && !work.bent && !work.banded && c.t.kind_count == 1;
    work.change = may_stop ? c.change() : -NEVER;
    work.blinks = blinks;
    set_slopes(c);
  });
  list_depots(team, c, random);
  bool alone = luck >= 254;
  ROLLED
  for (i32 k = 0; k < work.removed_count; ++k, alone = false) {
    place_task(team, c, work.queue[k], alone, i32(work.blinks >> k & 63));
    if (work.change > work.allowance) return false;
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
DEVICE bool propose(const Team& team, const Chain<Model>& c) {
  Work& work = *c.work;
  const i32 tasks = work.tasks, step = work.step;
  Random random = work.stream.fork(step);
  const double allowance = work.state.temperature * random.allowance();
  team.once([&]() INLINE { work.allowance = allowance; });
  const i32 around = (work.start + (is_building(c) ? step + 1 + tasks : step / 4)) % tasks;

  // Relinks come in runs, longer for long routes, as each run first renews the routes' prefixes.
  const i32 period = 10 * (1 + tasks / (32 * most(work.used, 1)));
  const bool relinks =
      !is_building(c) && step % period >= period - i32(c.settings->relink * period + 0.5);
  if (relinks) {
    if (!relink(team, c, around, allowance, random.fork(0))) return false;
  } else {
    const i32 seed = is_building(c) ? work.tour[around] >> 1 : ruin_seed(team, c, around, random);
    if (!rebuild(team, c, seed, random)) return false;
  }
  if (is_building(c)) return true;
  const u64 luck = work.stream.fork(work.step).fork(-1).bits();
  const bool orients = c.t.reversible && (cheapest_is_best(c) || (luck & 3) == 0);
  const bool turned =
      orients && orient(team, c, luck >> 2 & 31 ? LONGEST_ORIENTED : i32(c.t.tasks));
  if (relinks || turned) c.retime_touched(team);
  if constexpr (Model::mixed) {
    if (c.t.kind_count > 1 && luck >> 7 & 3) refit(team, c);
  }
  return true;
}

// Applies the annealing rule if the step `moved`, and offers the solution to the chain's finds.
template <class Model>
DEVICE bool judge_step(const Team& team, const Chain<Model>& c, bool moved, const Shelf& archive,
                       const Shelf& finds) {
  Work& work = *c.work;
  if (is_building(c)) return true;
  double change = c.change();
  i64 longest = 0, shortest = 0;
  if (work.banded) {
    longest = c.extreme(team, +1);
    shortest = -c.extreme(team, -1);
    change += band_energy(work.state, longest, shortest) -
              band_energy(work.state, work.longest, work.shortest);
  }
  // Parts would seldom all be feasible at once, so in a part no limit may be passed further.
  const bool accepted =
      !moved || (change < work.allowance && (work.whole || c.within(work.state.excess)));
  if (accepted) team.once([&]() INLINE { work.longest = longest, work.shortest = shortest; });
  if (work.whole && (!moved || worth_offering(c, accepted, change)) && c.within(nullptr))
    offer(team, c, archive, finds);
  return accepted;
}

// Each penalty rises while too few recent states keep to its limit, and falls otherwise. A chain
// that no penalty makes feasible is stuck, and only a low one lets it move again.
template <class Model>
DEVICE void adapt_penalties(const Team& team, const Chain<Model>& c) {
  Work& work = *c.work;
  team.for_each(ROUTE_LIMITS<Model>, [&](i32 k) INLINE {
    const double kept = work.state.excess[k] == 0;
    const double penalty =
        work.state.penalties[k] * (1 + ADAPTATION * (c.settings->feasible - kept));
    work.state.penalties[k] = penalty > work.state.ceiling ? 100 * work.state.floors[k]
                                                           : most(penalty, work.state.floors[k]);
  });
}
