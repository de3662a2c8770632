// A dimension is something that routes keep track of besides their length and load. This is all
// that the kernels ever ask of one, with the answers of a dimension that does nothing. Most
// dimensions take the answers of segments.hpp or sums.hpp instead, and only say how stops add up.
//
// The search heeds a limit lazily, as an integer programme does a lazy constraint. A dimension
// that a chain does not weigh begins each launch inactive, and costs a step nothing. A step is
// still measured in every dimension before it is kept, and one that passes a limit makes it active.
//
// Twin: tests/oracle/checks.py
#pragma once
#include "search/trial.hpp"

template <class... Types>
struct ListOf {};

// See Dimension::Estimate.
struct NoEstimate {
  static constexpr bool NEEDS_LEGS = false;   // of a detour, apart
  static constexpr bool MAY_SUFFICE = false;  // so that its dimension needs no trials
  struct Fetched {};

  INLINED NoEstimate(const auto&, const Insertion&) {}
  INLINED static bool applies(const auto&) { return false; }
  INLINED void fetch(Fetched&, i32, const auto&) const {}
  INLINED void add(float&, const auto&, const auto&, i32, i32) const {}
};

// Where a dimension cuts its arrays from. The counts are 0 unless the problem has the dimension.
struct Room {
  Carver& hot;  // in shared memory, where the chain is
  Carver& cold;
  i64 stops;
  i64 routes;
  i64 chains;
};

struct Dimension {
  static constexpr i64 QUANTITIES = 0;  // a bit for each one that it adds to a route's totals
  static constexpr i32 MOST_FORMULAS = 0;

  // Whether a step keeps those quantities exact, so that they need not be measured afresh.
  static constexpr bool IS_EXACT = false;

  // Whether a dearer direction of a task may suit it better.
  static constexpr bool HEEDS_DIRECTIONS = false;

  // Measuring a route exactly, way by way. Scalar code, for a RouteBuilder. `complete` may then
  // walk the whole route again.

  struct Progress {};

  INLINED static void depart(const Tables&, auto& /* builder */) {}
  INLINED static void visit(const Tables&, auto& /* builder */, const Drive&, const Way&) {}
  INLINED static void arrive(const Tables&, auto& /* builder */, const Drive&) {}
  INLINED static void complete(const Tables&, const auto& /* route */, auto& /* totals */) {}

  // For a measurement that is worth a whole team, or else is done by OneLane.
  static constexpr bool SHARES_OUT = false;

  INLINED static void share_out(const auto& /* team */, const Tables&, const auto& /* route */,
                                auto& /* totals */) {}

  // What it keeps for a chain. While it is active, `renew` follows any change to a route but an
  // insertion. It also gives the route its quantities, unless those are `measured` already.

  struct Arrays {};

  INLINED static Arrays cut_from(const Room&) { return {}; }
  INLINED static void clear(const Team&, const auto& /* chain */) {}
  INLINED static void renew(const Team&, const auto&, i32 /* route */, bool /* measured */) {}
  INLINED static void inserted(const Team&, const auto&, const Trial&) {}

  // Pricing an insertion, while it is active. Scalar code, but for `leave_out`.

  // A term that every place's first score takes in, without branches. It must not overstate
  // `price`. An insertion uses the first one that `applies`.
  using Estimate = NoEstimate;

  // Whether that score is not enough, so that the best places need `price` too.
  INLINED static bool needs_trials(const auto&, const Insertion&) { return false; }

  // The least that `price` gives for any place in a route, beyond the Estimate.
  INLINED static float floor(const auto&, const Insertion&, i32 /* route */) { return 0; }

  // What a trial adds to the energy. It may stop at any part of that with which the quote
  // `is_lost`. Later dimensions may read the Notes that it leaves there.
  struct Notes {};

  INLINED static float price(const auto&, const Trial&, auto& /* quote */) { return 0; }

  // For a trial in a new route: fills in its quantities, and returns any other energy.
  INLINED static float alone(const auto&, const Trial&, auto& /* totals */) { return 0; }

  // What it charges a route with these totals in this step, as its share of the whole solution's.
  INLINED static float steered(const auto&, const auto& /* totals */) { return 0; }

  // What a relink at least adds to the energy.
  INLINED static float foresee(const auto&, const auto& /* relink */) { return 0; }

  // What a relink may win back in a route, though its price leaves that out.
  INLINED static float leeway(const auto&, const auto& /* totals */) { return 0; }

  // The modes of the task, if it has more than its two directions.
  INLINED static i32 modes(const auto&, const Insertion&) { return 0; }

  // How many calls at a tip are worth trying around the task, after a stop.
  INLINED static i32 most_calls(const auto&, const Insertion&, i32 /* stop */) { return 0; }

  // The bits of a way's number that are its task and direction.
  INLINED static i32 way_mask(const Tables&) { return -1; }

  // The score from which the task is better left out. `leave_out` returns what that then costs.
  INLINED static float worth(const auto&, const Insertion&) { return ROUGHLY_INFINITE; }
  INLINED static float leave_out(const Team&, const auto&, const Insertion&) { return 0; }

  // Whether it closes so many places that an insertion must look further off.
  INLINED static bool looks_far(const auto&) { return false; }

  // Moves of its own, while it is active.

  INLINED static void begin_step(const Team&, const auto&) {}
  INLINED static void steer(const Team&, const auto&, bool /* building */, Random) {}
  INLINED static void before_ruin(const Team&, auto&, Ruining&, Random&) {}
  INLINED static void after_ruin(const Team&, auto&, Random&) {}
  INLINED static bool choose_modes(const Team&, auto&) { return false; }

  // The most tasks that a ruin may cut, and whether a route may not have another kind.
  INLINED static i32 most_removed(const auto&) { return MAX_REMOVED; }
  INLINED static bool refuses_kind(const auto&, i32 /* route */, i32 /* kind */,
                                   bool /* trades */) {
    return false;
  }

  // Where one removed task stands for several: `gather` rewrites their list, and if it `places` a
  // task, `place` does so instead of place_task.
  INLINED static void gather(const Team&, auto&, bool /* building */, Random&) {}
  INLINED static bool places(const auto&, const Insertion&) { return false; }
  INLINED static float place(const Team&, auto&, const Insertion&, bool /* alone */,
                             bool /* is_counted */) {
    return 0;
  }

  // The limit whose passing draws ruins to a route, if that is not the capacity.
  INLINED static i32 troubling_limit(const auto&) { return Limit::CAPACITY; }

  // Whether a rebuilding step that has put all its tasks back must still be undone.
  INLINED static bool refuses_step(const auto&) { return false; }

  // Whether a later insertion may win back what a step has lost so far.
  INLINED static bool may_regain(const auto&) { return false; }

  // Whether it may prefer even routes to cheap ones.
  INLINED static bool seeks_fairness(const auto&) { return false; }

  // What belongs to a whole solution, and to no one route. `adopt` surveys the chain as it stands,
  // `survey` does so for a proposal and returns the change in energy, and `keep` accepts that. The
  // others read the latest survey.

  INLINED static void adopt(const Team&, const auto&) {}
  INLINED static double survey(const Team&, const auto&, bool /* building */) { return 0; }
  INLINED static void keep(const Team&, const auto&) {}
  INLINED static double solution_energy(const auto&) { return 0; }
  INLINED static i64 solution_excess(const auto&) { return 0; }  // over limits on it as a whole
  INLINED static void measure(const auto&, i32 /* measure */, i64& /* value */) {}

  // A measure's value once a move has replaced its two routes by two others.
  INLINED static void measure_after(const auto&, i32 /* measure */, const auto& /* replaced */,
                                    i64& /* value */) {}

  // Leaves what selection needs in the chain's state.
  INLINED static void hand_in(const Team&, const auto&) {}
};

// What a model keeps for one of its dimensions, such as its Arrays.
template <class Owner, class Kept>
struct KeptFor {
  Kept kept;
};

template <class Owner, class Kept>
INLINED Kept& kept_for(KeptFor<Owner, Kept>& all) {
  return all.kept;
}

template <class Owner, class Kept>
INLINED const Kept& kept_for(const KeptFor<Owner, Kept>& all) {
  return all.kept;
}
