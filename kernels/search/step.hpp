// One step of an annealing chain: propose, then accept or undo, and adapt the penalties.
// A team holds one chain.
// Twin: tests/oracle/checks.py
#pragma once
#include "chain/finds.hpp"
#include "moves/orient.hpp"
#include "moves/refit.hpp"
#include "search/rebuild.hpp"
#include "search/relink.hpp"

constexpr double RESTART_PENALTY = 100;  // over its floor, once it has passed the ceiling
constexpr i32 STEPS_PER_SLIDE = 4;       // of the window along the tour

// A chain's steps are numbered from 0. Before those comes OPENING_STEP, which offers the solution
// as it stands, and before that, while a first plan is being built, a step for each task.
constexpr i32 OPENING_STEP = -1;

struct Step {
  i32 number;
  bool is_last;

  DEVICE bool is_building() const { return number < OPENING_STEP; }

  // The opening step and the last one make no move.
  DEVICE bool moves() const { return number >= 0 && !is_last; }
};

// Relinks come in runs, longer for long routes, as each run first renews the routes' prefixes.
template <class Model>
DEVICE bool is_time_to_relink(const Chain<Model>& chain, i32 step) {
  constexpr i32 SHORTEST_PERIOD = 10;
  constexpr i32 TASKS_PER_PERIOD = 32;  // in an average route
  const i32 period =
      SHORTEST_PERIOD * (1 + chain.tasks() / (TASKS_PER_PERIOD * maximum(chain.counts.used, 1)));
  return step % period >= period - i32(chain.work.ruin.relink * float(period) + 0.5f);
}

// Whether the cheapest ways are surely the best ways for this chain.
template <class Model>
DEVICE bool cheapest_is_best(const Chain<Model>& chain) {
  if (Model::rounds ? chain.tables.rounds.walks : Model::ordered) return false;
  if (!chain.convex && !chain.balances) return true;
  const float* weights = chain.work.rough.weights;
  const float may_like_detours = weights[Measure::IMBALANCE] +
                                 weights[Measure::ABSOLUTE_DEVIATION] +
                                 weights[Measure::SQUARED_DEVIATION];
  return may_like_detours == 0;
}

// Orients and refits the routes that the step touched. A relink has left them to be refreshed.
template <class Model>
DEVICE void polish(const Team& team, Chain<Model>& chain, bool relinked, Random random) {
  const Tables& tables = chain.tables;
  RandomBits bits{random.bits()};
  const bool orients = Weight::Orient::holds_first(bits.take(Weight::Orient::OF));
  const bool long_too =
      Weight::OrientLongRoute::holds_first(bits.take(Weight::OrientLongRoute::OF));
  const bool refits = Weight::Refit::holds_last(bits.take(Weight::Refit::OF));
  bool changed = relinked;
  if (tables.reversible && (cheapest_is_best(chain) || orients)) {
    const bool always = Model::rounds && tables.rounds.has_approaches;
    const i32 longest = long_too || always ? chain.tasks() : LONGEST_ORIENTED;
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

// Makes a proposal, and says whether there is one to judge. Its totals are then exact.
template <class Model>
DEVICE bool propose(const Team& team, Chain<Model>& chain, Step step, i32 start, double threshold,
                    Random random) {
  constexpr i32 steps_per_slide = STEPS_PER_SLIDE * WINDOW_NARROWING<Model>;
  const bool building = step.is_building();
  const i32 slid =
      building ? chain.tasks() + step.number - OPENING_STEP : step.number / steps_per_slide;
  const i32 around = (start + slid) % chain.tasks();
  const bool relinks = !building && is_time_to_relink(chain, step.number);
  if (relinks) {
    if (!relink(team, chain, around, float(threshold), random.fork(0))) return false;
  } else {
    const i32 seed =
        building ? task_visited(chain.tables.tour[around]) : seed_task(team, chain, around, random);
    if (!rebuild(team, chain, seed, building, threshold, random)) return false;
  }
  if (!building) polish(team, chain, relinks, random.fork(-1));
  if (Model::ordered && is_timed(chain.tables)) {
    // Most relinks miss a window by far, and are not worth measuring exactly.
    const bool hopeless = relinks && chain.tables.objectives == 1 && may_give_up(chain) &&
                          energy_change(team, chain) > threshold;
    if (hopeless) return false;
    measure_touched(team, chain);
  }
  return true;
}

// Applies the annealing rule if the step moves, and keeps the step if that takes it. It also offers
// the solution to the chain's finds.
template <class Model>
DEVICE bool judge_step(const Team& team, const Chain<Model>& chain, Step step, double threshold,
                       const SolutionSet& archive, const SolutionSet& finds) {
  Work& work = chain.work;
  const bool moved = step.moves();
  double change = moved ? energy_change(team, chain) : 0;
  i64 longest = 0;
  i64 shortest = 0;
  if (chain.balances && !step.is_building()) {
    longest = chain.extreme(team, +1);
    shortest = -chain.extreme(team, -1);
    change += balance_energy(work.state, longest, shortest) -
              balance_energy(work.state, work.longest, work.shortest);
  }
  if constexpr (Model::rounds) {
    if (!step.is_building()) change += survey_rounds(team, chain);
  }
  bool keeps_written_limits = true;
  if constexpr (Model::written) {
    if (is_written(chain)) {
      change += written_change(team, chain);
      keeps_written_limits = !chain.written->proposed_excess;
    }
  }
  if (moved) OBSERVE(JUDGED, chain, change, threshold);
  bool accepted = !moved || change < threshold;
  const bool offers = chain.whole && !step.is_building() && keeps_written_limits &&
                      (!moved || worth_offering(chain, step.number, accepted, change));
  if (!accepted && !offers) return false;

  const Excess<Model> excess = excess_now(team, chain);
  // Parts would seldom all be feasible at once, so in a part no limit may be passed further.
  if (moved && !chain.whole) accepted &= excess.within(work.state.excess);
  if (offers && excess.within(nullptr)) offer(team, chain, archive, finds);
  if (!accepted) return false;
  keep_step(team, chain, excess);
  if (is_written(chain)) keep_written(team, chain);
  if constexpr (Model::rounds) {
    team.once([&]() INLINE { chain.surveys->kept = chain.surveys->latest; });
  }
  if (chain.balances) {
    team.once([&]() INLINE {
      work.longest = longest;
      work.shortest = shortest;
    });
  }
  return true;
}

// Each penalty rises while too few recent states keep to its limit, and falls otherwise. A chain
// that no penalty makes feasible is stuck, and only a low one lets it move again.
template <class Model>
DEVICE void adapt_penalties(const Team& team, const Chain<Model>& chain) {
  ChainState& state = chain.work.state;
  team.for_each(ROUTE_LIMITS<Model> + is_written(chain), [&](i32 limit) INLINE {
    const Adaptation adaptation = chain.work.adaptation;
    const float kept = state.excess[limit] == 0;
    const double floor = state.floors[limit];
    const double moved =
        state.penalties[limit] * (1 + double(adaptation.rate * (adaptation.feasible - kept)));
    const double penalty = moved > state.ceiling ? RESTART_PENALTY * floor : maximum(moved, floor);
    state.penalties[limit] = penalty;
    chain.work.rough.penalties[limit] = rough_penalty(penalty);
  });
}

// Returns whether that was the last step.
template <class Model>
DEVICE bool take_step(const Team& team, Chain<Model>& chain, i32 number, const SolutionSet& archive,
                      const SolutionSet& finds) {
  chain.begin_step();
  const Course& course = whole(chain.work.course);
  const Step step{number, number == course.steps};
  Random random = course.stream.fork(number);
  const double threshold = chain.work.state.temperature * double(random.rough_threshold());
  const bool rests = !step.moves() && !step.is_building();
  const bool proposed = rests || propose(team, chain, step, course.start, threshold, random);
  if (!proposed || !judge_step(team, chain, step, threshold, archive, finds)) {
    undo_step(team, chain);
  }
  if (step.moves() && chain.whole) adapt_penalties(team, chain);
  OBSERVE(STEP_ENDED, chain, step.moves(), 0, step.is_building());
  return step.is_last;
}
