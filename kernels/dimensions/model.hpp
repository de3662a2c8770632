// A model is a choice of distances, of vehicles and of dimensions. It passes each question of
// dimension.hpp on to those of its dimensions that the problem has, or that are active.
// Twin: tests/oracle/checks.py
#pragma once
#include "dimensions/dimension.hpp"

// A kernel that is compiled for one problem has code only for that problem's dimensions. Its data
// lie as they do with all of them, so the CPU's build can size its scratch.
#ifndef ONLY_DIMENSIONS
#define ONLY_DIMENSIONS -1
#endif
template <class Each>
constexpr bool IS_COMPILED = ONLY_DIMENSIONS >> Each::ID & 1;

// Each of these puts one question to the dimensions in a set, in their order.
#define IN(set) (IS_COMPILED<Each> && has_bit(set, Each::ID))
#define TELL(set, question) ((IN(set) ? Each::question : void()), ...)
#define ANY(set, question) ((IN(set) && Each::question) || ...)
#define FOLD(set, first, join, question)                             \
  auto answer = first;                                               \
  ((answer = IN(set) ? join(answer, Each::question) : answer), ...); \
  return answer

template <class DistancesOf, class FleetOf, class... Each>
struct Model {
  using Distances = DistancesOf;
  using Distance = typename Distances::Distance;
  using Fleet = FleetOf;
  using Memory = GlobalMemory;
  using Estimates =
      ListOf<typename Either<IS_COMPILED<Each>, typename Each::Estimate, NoEstimate>::Type...>;

  // How a chain holds a field of the tables that it reads often.
  template <class Field>
  using Held = Field;

  static constexpr i32 DIMENSIONS = (0 | ... | (1 << Each::ID));
  static constexpr i32 COMPILED = DIMENSIONS & ONLY_DIMENSIONS;
  static constexpr i32 SHARED = (0 | ... | (i32(Each::SHARES_OUT) << Each::ID));
  static constexpr i32 MEASURED = (0 | ... | (i32(Each::QUANTITIES != 0) << Each::ID));
  static constexpr i32 EXACT = (0 | ... | (i32(Each::IS_EXACT) << Each::ID));
  static constexpr i32 DIRECTED = (0 | ... | (i32(Each::HEEDS_DIRECTIONS) << Each::ID));
  static constexpr i64 QUANTITIES = (i64(0) | ... | Each::QUANTITIES);
  static constexpr i32 MOST_FORMULAS = (0 + ... + Each::MOST_FORMULAS);

  struct Progress : KeptFor<Each, typename Each::Progress>... {};
  struct Arrays : KeptFor<Each, typename Each::Arrays>... {};

  // What the dimensions have found of one trial so far.
  struct Quote : KeptFor<Each, typename Each::Notes>... {
    Amounts<QUANTITIES> added;
    float score;
    float refund;  // the most that all dimensions together give back
    float bound;

    // Whether a trial cannot win if the next dimension adds so much.
    INLINED bool is_lost(float price) const { return score + price - refund >= bound; }
  };

  INLINED static i32 present(const Tables& tables) { return i32(tables.dimensions) & COMPILED; }
  INLINED static bool has_any(const Tables& tables) { return present(tables); }

// A model with no dimensions uses none of the arguments.
#define ARGUMENT [[maybe_unused]]
#define CHAIN ARGUMENT const auto& chain
#define TEAM ARGUMENT const Team& team
#define TABLES ARGUMENT const Tables& tables
#define INSERTION ARGUMENT const Insertion& insertion
#define TRIAL ARGUMENT const Trial& trial

  INLINED static void depart(TABLES, ARGUMENT auto& builder) {
    TELL(tables.dimensions, depart(tables, builder));
  }

  INLINED static void visit(TABLES, ARGUMENT auto& builder, ARGUMENT const Drive& drive,
                            ARGUMENT const Way& way) {
    TELL(tables.dimensions, visit(tables, builder, drive, way));
  }

  INLINED static void arrive(TABLES, ARGUMENT auto& builder, ARGUMENT const Drive& drive) {
    TELL(tables.dimensions, arrive(tables, builder, drive));
  }

  INLINED static void complete(TABLES, ARGUMENT const auto& route, ARGUMENT auto& totals) {
    TELL(tables.dimensions, complete(tables, route, totals));
  }

  INLINED static void share_out(ARGUMENT const auto& team, TABLES, ARGUMENT const auto& route,
                                ARGUMENT auto& totals) {
    TELL(tables.dimensions, share_out(team, tables, route, totals));
  }

  INLINED static Arrays cut_from(ARGUMENT Carver& hot, ARGUMENT Carver& cold, TABLES,
                                 ARGUMENT i64 stops, ARGUMENT i64 routes) {
    return {{Each::cut_from(room_for(hot, cold, stops, routes, IN(tables.dimensions)))}...};
  }

  DEVICE static void clear(TEAM, CHAIN) { TELL(chain.tables.dimensions, clear(team, chain)); }

  DEVICE static void renew(TEAM, CHAIN, ARGUMENT i32 route, ARGUMENT bool measured) {
    TELL(chain.active, renew(team, chain, route, measured));
  }

  DEVICE static void inserted(TEAM, CHAIN, TRIAL) {
    TELL(chain.active, inserted(team, chain, trial));
  }

  INLINED static bool needs_trials(CHAIN, INSERTION) {
    return ANY(chain.active, needs_trials(chain, insertion));
  }

  INLINED static float floor(CHAIN, INSERTION, ARGUMENT i32 route) {
    FOLD(chain.active, 0.0f, plus, floor(chain, insertion, route));
  }

  // A trial's whole score, from that of its length and load. One that is lost is not priced to the
  // end. A score is never below any such verdict on it, and so does not depend on the bound.
  INLINED static float price(CHAIN, TRIAL, float score, float refund, float bound) {
    Quote quote{};
    quote.score = score;
    quote.refund = refund;
    quote.bound = bound;
    float least = score - refund;
    ARGUMENT const i32 active = chain.active;
    ARGUMENT const auto add = [&](float price) INLINE {
      quote.score += price;
      least = maximum(least, quote.score - refund);
    };
    ((IN(active) && least < bound ? add(Each::price(chain, trial, quote)) : void()), ...);
    return maximum(least, quote.score);
  }

  INLINED static float alone(CHAIN, TRIAL, ARGUMENT auto& totals) {
    FOLD(chain.active, 0.0f, plus, alone(chain, trial, totals));
  }

  INLINED static float steered(CHAIN, ARGUMENT const auto& totals) {
    FOLD(chain.active, 0.0f, plus, steered(chain, totals));
  }

  INLINED static float foresee(CHAIN, ARGUMENT const auto& relink) {
    FOLD(chain.active, 0.0f, plus, foresee(chain, relink));
  }

  INLINED static float leeway(CHAIN, ARGUMENT const auto& totals) {
    FOLD(chain.active, 0.0f, plus, leeway(chain, totals));
  }

  INLINED static i32 modes(CHAIN, INSERTION, i32 directions) {
    FOLD(chain.active, directions, maximum, modes(chain, insertion));
  }

  INLINED static i32 most_calls(CHAIN, INSERTION, ARGUMENT i32 stop) {
    FOLD(chain.active, 0, maximum, most_calls(chain, insertion, stop));
  }

  INLINED static i32 task_served(TABLES, i32 way) {
    return task_of((way & ... & Each::way_mask(tables)));
  }

  INLINED static float worth(CHAIN, INSERTION) {
    FOLD(chain.active, ROUGHLY_INFINITE, minimum, worth(chain, insertion));
  }

  INLINED static float leave_out(TEAM, CHAIN, INSERTION) {
    FOLD(chain.active, 0.0f, plus, leave_out(team, chain, insertion));
  }

  INLINED static bool looks_far(CHAIN) { return ANY(chain.active, looks_far(chain)); }
  INLINED static void begin_step(TEAM, CHAIN) { TELL(chain.active, begin_step(team, chain)); }

  INLINED static void steer(TEAM, CHAIN, ARGUMENT bool building, ARGUMENT const Random& random) {
    TELL(chain.active, steer(team, chain, building, random.fork(-2 - Each::ID)));
  }

  INLINED static void before_ruin(TEAM, ARGUMENT auto& chain, ARGUMENT Ruining& ruining,
                                  ARGUMENT Random& random) {
    TELL(chain.active, before_ruin(team, chain, ruining, random));
  }

  INLINED static void after_ruin(TEAM, ARGUMENT auto& chain, ARGUMENT Random& random) {
    TELL(chain.active, after_ruin(team, chain, random));
  }

  INLINED static bool choose_modes(TEAM, ARGUMENT auto& chain) {
    return ANY(chain.active, choose_modes(team, chain));
  }

  INLINED static i32 most_removed(CHAIN) {
    FOLD(chain.active, MAX_REMOVED, minimum, most_removed(chain));
  }

  INLINED static bool refuses_kind(CHAIN, ARGUMENT i32 route, ARGUMENT i32 kind,
                                   ARGUMENT bool trades) {
    return ANY(chain.active, refuses_kind(chain, route, kind, trades));
  }

  INLINED static void gather(TEAM, ARGUMENT auto& chain, ARGUMENT bool building,
                             ARGUMENT Random& random) {
    TELL(chain.active, gather(team, chain, building, random));
  }

  INLINED static bool places(CHAIN, INSERTION) {
    return ANY(chain.active, places(chain, insertion));
  }

  INLINED static float place(TEAM, ARGUMENT auto& chain, INSERTION, ARGUMENT bool alone,
                             ARGUMENT bool is_counted) {
    FOLD(chain.active, 0.0f, plus, place(team, chain, insertion, alone, is_counted));
  }

  INLINED static i32 troubling_limit(CHAIN) {
    FOLD(chain.active, i32(Limit::CAPACITY), maximum, troubling_limit(chain));
  }

  INLINED static bool refuses_step(CHAIN) { return ANY(chain.active, refuses_step(chain)); }
  INLINED static bool may_regain(CHAIN) { return ANY(chain.active, may_regain(chain)); }
  INLINED static bool seeks_fairness(CHAIN) { return ANY(chain.active, seeks_fairness(chain)); }
  INLINED static void adopt(TEAM, CHAIN) { TELL(chain.tables.dimensions, adopt(team, chain)); }

  INLINED static double survey(TEAM, CHAIN, ARGUMENT i32 dimensions, ARGUMENT bool building) {
    FOLD(dimensions, 0.0, plus, survey(team, chain, building));
  }

  INLINED static void keep(TEAM, CHAIN) { TELL(chain.tables.dimensions, keep(team, chain)); }

  INLINED static double solution_energy(CHAIN) {
    FOLD(chain.tables.dimensions, 0.0, plus, solution_energy(chain));
  }

  INLINED static i64 solution_excess(CHAIN) {
    FOLD(chain.tables.dimensions, i64(0), plus, solution_excess(chain));
  }

  INLINED static i64 measure(CHAIN, ARGUMENT i32 which, i64 value) {
    TELL(chain.tables.dimensions, measure(chain, which, value));
    return value;
  }

  INLINED static i64 measure_after(CHAIN, ARGUMENT i32 which, ARGUMENT const auto& replaced) {
    i64 value = 0;
    TELL(chain.tables.dimensions, measure_after(chain, which, replaced, value));
    return value;
  }

  INLINED static void hand_in(TEAM, CHAIN) { TELL(chain.tables.dimensions, hand_in(team, chain)); }

 private:
  template <class Number>
  INLINED static Number plus(Number a, Number b) {
    return a + b;
  }

  INLINED static Room room_for(Carver& hot, Carver& cold, i64 stops, i64 routes, i64 present) {
    return {hot, cold, stops * present, routes * present, present};
  }
};

#undef IN
#undef TELL
#undef ANY
#undef FOLD
#undef ARGUMENT
#undef CHAIN
#undef TEAM
#undef TABLES
#undef INSERTION
#undef TRIAL

// The same model, in the build of a kernel that keeps its chain in shared memory.
template <class Base>
struct InShared : Base {
  using Distances = NarrowTabled<typename Base::Distance>;
  using Memory = SharedMemory;
};
