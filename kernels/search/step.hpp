// One step of an annealing chain: propose, then accept or undo, and adapt the penalties.
// A team holds one chain.
// Twin: tests/oracle/checks.py
#pragma once
#include "chain/finds.hpp"
#include "moves/orient.hpp"
#include "moves/refit.hpp"
#include "search/rebuild.hpp"
#include "search/relink.hpp"

constexpr double ADAPTATION = 0.003;     // the most that a step changes a penalty, as a share
constexpr double RESTART_PENALTY = 100;  // over its floor, once it has passed the ceiling
constexpr i32 STEPS_PER_SLIDE = 4;       // of the window along the tour

// Relinks come in runs, longer for long routes, as each run first renews the routes' prefixes.
template <class Model>
DEVICE bool is_time_to_relink(const Chain<Model>& chain) {
  constexpr i32 SHORTEST_PERIOD = 10;
  constexpr i32 TASKS_PER_PERIOD = 32;  // in an average route
  const Work& work = *chain.work;
  const i32 period =
      SHORTEST_PERIOD * (1 + work.tasks / (TASKS_PER_PERIOD * maximum(work.used, 1)));
  return work.step % period >= period - i32(chain.settings->relink * period + 0.5);
}

// Whether the cheapest ways are surely the best ways for this chain.
template <class Model>
DEVICE bool cheapest_is_best(const Chain<Model>& chain) {
  const double* weights = chain.work->state.weights;
  const double may_like_detours = weights[Measure::IMBALANCE] +
                                  weights[Measure::ABSOLUTE_DEVIATION] +
                                  weights[Measure::SQUARED_DEVIATION];
  return !Model::ordered && may_like_detours == 0;
}

// Orients and refits the routes that the step touched. A relink has left them to be refreshed.
template <class Model>
DEVICE void polish(const Team& team, const Chain<Model>& chain, bool relinked) {
  const Tables& tables = chain.tables;
  RandomBits bits{chain.work->stream.fork(chain.work->step).fork(-1).bits()};
  const bool orients = Weight::Orient::holds_first(bits.take(Weight::Orient::OF));
  const bool long_too =
      Weight::OrientLongRoute::holds_first(bits.take(Weight::OrientLongRoute::OF));
  const bool refits = Weight::Refit::holds_last(bits.take(Weight::Refit::OF));
  bool changed = relinked;
  if (tables.reversible && (cheapest_is_best(chain) || orients)) {
    const i32 longest = long_too ? i32(tables.tasks) : LONGEST_ORIENTED;
    changed |= orient(team, chain, longest);
    OBSERVE(ORIENTED, chain, longest);
  }
  if (changed) refresh_touched(team, chain);
  if constexpr (Model::mixed) {
    if (tables.kind_count > 1 && refits) {
      refit(team, chain);
      OBSERVE(REFITTED, chain, 0);
    }
  }
}

// Makes a proposal, and says whether there is one to judge.
template <class Model>
DEVICE bool propose(const Team& team, const Chain<Model>& chain) {
  Work& work = *chain.work;
  const i32 tasks = work.tasks;
  const i32 step = work.step;
  Random random = work.stream.fork(step);
  const double threshold = work.state.temperature * random.threshold();
  team.once([&]() INLINE { work.threshold = threshold; });
  const i32 slid = is_building(chain) ? tasks + step - OPENING_STEP : step / STEPS_PER_SLIDE;
  const i32 around = (work.start + slid) % tasks;
  const bool relinks = !is_building(chain) && is_time_to_relink(chain);
  if (relinks) {
    if (!relink(team, chain, around, threshold, random.fork(0))) return false;
  } else {
    const i32 seed =
        is_building(chain) ? task_of(work.tour[around]) : seed_task(team, chain, around, random);
    if (!rebuild(team, chain, seed, random)) return false;
  }
  if (!is_building(chain)) polish(team, chain, relinks);
  return true;
}

// Applies the annealing rule if the step `moved`, and offers the solution to the chain's finds.
template <class Model>
DEVICE bool judge_step(const Team& team, const Chain<Model>& chain, bool moved,
                       const SolutionSet& archive, const SolutionSet& finds) {
  Work& work = *chain.work;
  if (is_building(chain)) return true;
  double change = chain.change();
  i64 longest = 0;
  i64 shortest = 0;
  if (work.balances) {
    longest = chain.extreme(team, +1);
    shortest = -chain.extreme(team, -1);
    change += balance_energy(work.state, longest, shortest) -
              balance_energy(work.state, work.longest, work.shortest);
  }
  if (moved) OBSERVE(JUDGED, chain, change);
  // Parts would seldom all be feasible at once, so in a part no limit may be passed further.
  const bool accepted =
      !moved || (change < work.threshold && (work.whole || chain.within(work.state.excess)));
  if (accepted) {
    team.once([&]() INLINE {
      work.longest = longest;
      work.shortest = shortest;
    });
  }
  if (work.whole && (!moved || worth_offering(chain, accepted, change)) && chain.within(nullptr)) {
    offer(team, chain, archive, finds);
  }
  return accepted;
}

// Each penalty rises while too few recent states keep to its limit, and falls otherwise. A chain
// that no penalty makes feasible is stuck, and only a low one lets it move again.
template <class Model>
DEVICE void adapt_penalties(const Team& team, const Chain<Model>& chain) {
  ChainState& state = chain.work->state;
  team.for_each(ROUTE_LIMITS<Model>, [&](i32 limit) INLINE {
    const double kept = state.excess[limit] == 0;
    const double penalty =
        state.penalties[limit] * (1 + ADAPTATION * (chain.settings->feasible - kept));
    state.penalties[limit] = penalty > state.ceiling ? RESTART_PENALTY * state.floors[limit]
                                                     : maximum(penalty, state.floors[limit]);
  });
}

// Takes the chain's next step. The opening step and the last one make no move.
template <class Model>
DEVICE void take_step(const Team& team, const Chain<Model>& chain, const SolutionSet& archive,
                      const SolutionSet& finds) {
  Work& work = *chain.work;
  team.once([&]() INLINE {
    chain.begin_step();
    ++work.credit;
    ++work.step;
  });
  const auto moves = [&]() INLINE { return work.step >= 0 && work.step != work.steps; };
  const bool proposed = (!moves() && !is_building(chain)) || propose(team, chain);
  if (proposed && judge_step(team, chain, moves(), archive, finds)) {
    keep_step(team, chain);
  } else {
    undo_step(team, chain);
  }
  if (moves() && work.whole) adapt_penalties(team, chain);
  OBSERVE(STEP_ENDED, chain, moves());
}
