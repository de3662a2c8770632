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
// as it stands, and before that, while a plan is being built or completed, a step for each task.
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
DEVICE bool is_time_to_relink(const Chain<Model>& chain, const Ruin& ruin, i32 step) {
  constexpr i32 SHORTEST_PERIOD = 10;
  constexpr i32 TASKS_PER_PERIOD = 32;  // in an average route
  const i32 period =
      SHORTEST_PERIOD * (1 + chain.tasks() / (TASKS_PER_PERIOD * maximum(chain.counts.used, 1)));
  return step % period >= period - i32(ruin.relink * float(period) + 0.5f);
}

// How far the touched routes' quantities in the dimensions can be trusted.
enum class Totalled { ROUGHLY, EXACTLY };

// Orients and refits the routes that the step touched.
template <class Model>
DEVICE Totalled polish(const Team& team, Chain<Model>& chain, bool relinked, Random random) {
  const Tables& tables = chain.tables;
  RandomBits bits{random.bits()};
  const bool orients = Weight::Orient::holds_first(bits.take(Weight::Orient::OF));
  const bool long_too =
      Weight::OrientLongRoute::holds_first(bits.take(Weight::OrientLongRoute::OF));
  const bool refits = Weight::Refit::holds_last(bits.take(Weight::Refit::OF));
  bool changed = relinked;
  if (cheapest_is_best(chain) || orients) {
    if (tables.reversible) {
      changed |= orient<TurnTasks>(team, chain, long_too ? chain.tasks() : LONGEST_ORIENTED);
    }
    changed |= Model::choose_modes(team, chain);
  }
  if (changed) summarise_touched(team, chain);
  const i32 disturbed = relinked ? Model::MEASURED : changed ? Model::DIRECTED | ~Model::EXACT : 0;
  const bool measures = chain.active & Model::MEASURED & disturbed;
  if (measures) measure_touched(team, chain);
  bool outdates = relinked || (changed && chain.active & Model::DIRECTED);
  if (daily_kinds<Model>(tables) > 1 && refits) {
    outdates |= refit(team, chain, typename Model::Fleet{});
    OBSERVE(REFITTED, chain, 0);
  }
  if (outdates) chain.outdated = Outdated::TOUCHED;
  return measures ? Totalled::EXACTLY : Totalled::ROUGHLY;
}

// What a step's proposal is.
struct Proposal {
  bool is_made;
  bool relinks = false;
  Totalled totalled = Totalled::EXACTLY;
};

template <class Model>
DEVICE Proposal propose(const Team& team, Chain<Model>& chain, Step step, i32 start,
                        double threshold, Random random) {
  const bool building = step.is_building();
  const i32 slid = building ? chain.tasks() + step.number - OPENING_STEP
                            : step.number / (STEPS_PER_SLIDE * chain.narrowing());
  const i32 around = (start + slid) % chain.tasks();
  const Ruin ruin = whole(chain.work.ruin);
  const bool relinks = !building && is_time_to_relink(chain, ruin, step.number);
  if (relinks) {
    if (!relink(team, chain, around, float(threshold), random.fork(0))) return {false, true};
  } else {
    i32 seed = building ? chain.work.repair.task : seed_task(team, chain, around, random);
    if (building && seed == ABSENT) seed = chain.task_on_tour(around);
    if (!rebuild(team, chain, ruin, seed, building, threshold, random)) return {false};
  }
  if (building && chain.work.repair.task == ABSENT) return {true, false, Totalled::ROUGHLY};
  return {true, relinks, polish(team, chain, relinks, random.fork(-1))};
}

// Applies the annealing rule if the step moves, and keeps the step if that takes it. It also offers
// the solution to the chain's finds.
template <class Model>
DEVICE bool judge_step(const Team& team, Chain<Model>& chain, Step step, Totalled totalled,
                       double threshold, const SolutionSet& archive, const SolutionSet& finds) {
  Work& work = chain.work;
  const bool moved = step.moves();
  const bool building = step.is_building();

  // Inactive dimensions can only add to the change. So most steps are refused by the active ones,
  // before any route is measured. The loop has the compiler make one copy of its body.
  const i32 present = Model::present(chain.tables);
  const i32 unknown = totalled == Totalled::EXACTLY ? 0 : present & Model::MEASURED;
  const bool measures = unknown & ~(chain.active & Model::EXACT);
  bool is_hasty = moved && (measures || present != chain.active) &&
                  !(chain.whole && offers_rejected_steps(chain));
  double change;
  i64 longest;
  i64 shortest;
  ROLLED
  for (;; is_hasty = false) {
    if (measures && !is_hasty) measure_touched(team, chain);
    const i32 heeded = is_hasty ? chain.active : present;
    change = moved ? energy_change(team, chain, heeded) : 0;
    longest = shortest = 0;
    if (chain.balances && !building) {
      longest = chain.extreme(team, +1);
      shortest = -chain.extreme(team, -1);
      change += balance_energy(work.state, longest, shortest) -
                balance_energy(work.state, work.longest, work.shortest);
    }
    if (present) change += Model::survey(team, chain, heeded, building);
    if (!is_hasty) break;
    if (change < threshold) continue;
    OBSERVE(REFUSED, chain, change, threshold);
    return false;
  }
  if (moved) OBSERVE(JUDGED, chain, change, threshold);
  bool accepted = !moved || change < threshold;
  const i64 written_excess = Model::solution_excess(chain);
  const bool offers = chain.whole && !building && !written_excess &&
                      (!moved || worth_offering(chain, step.number, accepted, change));
  if (!accepted && !offers && present == chain.active) return false;

  const Excess<Model> excess = excess_now(team, chain);
  activate(chain, excess.of, written_excess);
  // Parts would seldom all be feasible at once, so in a part no limit may be passed further.
  if (moved && !chain.whole) {
    accepted &= excess.within(work.state.excess);
    if (written_excess) accepted &= written_excess <= work.state.excess[Limit::WRITTEN];
  }
  if (offers && excess.within(nullptr)) offer(team, chain, archive, finds);
  if (!accepted) return false;
  keep_step(team, chain, excess);
  Model::keep(team, chain);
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
  constexpr i32 SUMMED_COUNT = BIT_WIDTH<SUMMED_LIMITS>;
  ChainState& state = chain.work.state;
  team.for_each(Model::has_any(chain.tables) ? Limit::COUNT : SUMMED_COUNT, [&](i32 limit) INLINE {
    if (limit >= SUMMED_COUNT && !chain.tables.activated[limit]) return;  // it has no such limit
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
  renew(team, chain, chain.outdated, true);
  chain.outdated = Outdated::NONE;
  chain.begin_step();
  Model::begin_step(team, chain);
  const Course& course = whole(chain.work.course);
  const Step step{number, number == course.steps};
  Random random = course.stream.fork(number);
  const double threshold = chain.work.state.temperature * double(random.rough_threshold());
  const bool rests = !step.moves() && !step.is_building();
  const Proposal proposal =
      rests ? Proposal{true} : propose(team, chain, step, course.start, threshold, random);
  if (!proposal.is_made ||
      !judge_step(team, chain, step, proposal.totalled, threshold, archive, finds)) {
    undo_step(team, chain);
    // A rebuild renews heads and tails as it goes, and a relink leaves them as they were.
    const Outdated undone = proposal.relinks ? Outdated::NONE : Outdated::TOUCHED;
    if (chain.outdated != Outdated::ALL) chain.outdated = undone;
  }
  if (step.moves() && chain.whole) adapt_penalties(team, chain);
  OBSERVE(STEP_ENDED, chain, step.moves(), 0, step.is_building());
  return step.is_last;
}
