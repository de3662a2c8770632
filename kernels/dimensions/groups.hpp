// Stops that are placed together: a shipment's two halves, a task's visits on its days, or both.
// Every move keeps them in order, so this has no limit. It measures the busiest day.
// A team holds one chain.
// Twin: gpusolve/model/objectives/dimensions/groups.py
#pragma once
#include "groups/placing.hpp"
#include "moves/remove_groups.hpp"

struct Groups : Dimension {
  static constexpr i32 ID = DimensionId::GROUPS;

  struct State {
    Calendar calendar;
    i64 kept;  // the cost of the busiest day, as the step began
    i64 latest;
  };

  struct Arrays {
    State* state;
    i32* first_days;  // see Group
  };

  INLINED static Arrays cut_from(const Room& room) {
    return {room.cold.take<State>(room.chains), room.cold.take<i32>(room.stops)};
  }

  DEVICE static void clear(const Team& team, const auto& chain) {
    team.once([&]() INLINE { state(chain).kept = state(chain).latest = 0; });
    team.for_each(i32(chain.tables.days), [&](i32 day) INLINE {
      calendar(chain).most_routes[day] = i32(chain.tables.daily_routes);
    });
  }

  // A part does not know how many routes the others have on a day, so it may have no more.
  DEVICE static void adopt(const Team& team, const auto& chain) {
    survey(team, chain, false);
    keep(team, chain);
    if (chain.whole) return;
    team.for_each(i32(chain.tables.days), [&](i32 day) INLINE {
      calendar(chain).most_routes[day] = routes_on(chain, day);
    });
    team.for_each(chain.tasks(), [&](i32 task) INLINE {
      const i32 route = chain.stops[task].route;
      first_days(chain)[task] = route == ABSENT ? 0 : 1 << day_of(chain, route);
    });
  }

  // Moves.

  INLINED static i32 most_removed(const auto& chain) {
    return has_shipments(chain) ? MAX_REMOVED / 2 : MAX_REMOVED;
  }

  // A chain with no vehicle to spare is more often late than overloaded.
  INLINED static i32 troubling_limit(const auto& chain) {
    const ChainState& own = chain.work.state;
    return own.most_routes && own.excess[Limit::WINDOWS] ? Limit::WINDOWS : Limit::CAPACITY;
  }

  // A group cannot open a route on any day, so too few may be left.
  INLINED static bool refuses_step(const auto& chain) {
    return chain.counts.used < minimum(i32(chain.tables.min_routes), chain.used_at_first);
  }

  DEVICE static void after_ruin(const Team& team, auto& chain, Random& random) {
    const bool all_visits = chain.tables.days > 1 && Weight::AllVisits::drawn(random);
    remove_companions(team, chain, all_visits, first_days(chain));
  }

  DEVICE static void gather(const Team& team, auto& chain, bool building, Random& random) {
    const bool were_out = building || has_bit(chain.tables.dimensions, DimensionId::PRIZES);
    chain.alone(team, [&]() INLINE { list_groups(chain, were_out, first_days(chain)); });
    list_daily_depots(team, chain, calendar(chain), random);
  }

  INLINED static bool places(const auto& chain, const Insertion& insertion) {
    return chain.tables.days > 1 || member_at(chain, insertion.task).stops > 1;
  }

  template <class Model>
  APART static float place(const Team& team, Chain<Model>& chain, const Insertion& insertion,
                           bool alone, bool is_counted) {
    const Group group(chain, insertion.task, first_days(chain));
    return GroupPlacer<Model>(team, chain, calendar(chain), insertion, group)
        .place(alone, is_counted);
  }

  APART static float foresee(const auto& chain, const auto& relink) {
    bool breaks_up = has_shipments(chain) && parts_a_shipment(chain, relink);
    const i32 day = day_of(chain, relink.a);
    if (relink.b == NEW_ROUTE) breaks_up |= is_fully_booked(chain, calendar(chain), day);
    const i32 other_day = relink.b >= 0 ? day_of(chain, relink.b) : day;
    ROLLED
    for (i32 k = 0; k < RELINK_PIECES && other_day != day && !breaks_up; ++k) {
      const Piece piece = relink.pieces[k];
      const i32 wanted = k < relink.split ? day : other_day;
      breaks_up = !piece.is_empty() && is_bound_to_its_day(chain, piece, wanted, first_days(chain));
    }
    return breaks_up ? ROUGHLY_INFINITE : 0;
  }

  template <class Model>
  DEVICE static bool refuses_kind(const Chain<Model>& chain, i32 route, i32 kind, bool trades) {
    const i32 day = day_of_kind<Model>(chain.tables, kind);
    if (day == day_of(chain, route)) return false;
    if (!trades && is_fully_booked(chain, calendar(chain), day)) return true;
    const Piece all{chain.depot(route), chain.previous(chain.depot(route))};
    return is_bound_to_its_day(chain, all, day, first_days(chain));
  }

  // A task's days may not allow a route on each day that lacks one.
  INLINED static i64 solution_excess(const auto& chain) {
    return excess_over<i64>(chain.tables.min_routes, chain.counts.used);
  }

  // The busiest day. Insertions are charged for what a day costs above an aim, as with a band.

  INLINED static bool seeks_fairness(const auto& chain) { return weight(chain) > 0; }

  INLINED static bool may_regain(const auto& chain) {
    return weight(chain) > 0 || has_bit(chain.tables.dimensions, DimensionId::PRIZES);
  }

  INLINED static void steer(const Team& team, const auto& chain, bool, Random random) {
    const float aim = float(state(chain).kept) * (1 - DEEPEST_AIM * random.rough_unit());
    team.once([&]() INLINE { calendar(chain).aim = aim; });
  }

  DEVICE static double survey(const Team& team, const auto& chain, bool) {
    if (!uses(chain.tables, Measure::BUSIEST_DAY)) return 0;
    const i64 now = cost_the_days(team, chain, calendar(chain));
    team.once([&]() INLINE { state(chain).latest = now; });
    return weight(chain) * double(now - state(chain).kept);
  }

  INLINED static void keep(const Team& team, const auto& chain) {
    team.once([&]() INLINE { state(chain).kept = state(chain).latest; });
  }

  INLINED static double solution_energy(const auto& chain) {
    return weight(chain) * double(state(chain).latest);
  }

  INLINED static void measure(const auto& chain, i32 measure, i64& value) {
    if (measure == Measure::BUSIEST_DAY) value = state(chain).latest;
  }

 private:
  INLINED static State& state(const auto& chain) { return *kept_for<Groups>(chain.arrays).state; }
  INLINED static Calendar& calendar(const auto& chain) { return state(chain).calendar; }

  INLINED static i32* first_days(const auto& chain) {
    return kept_for<Groups>(chain.arrays).first_days;
  }

  INLINED static bool has_shipments(const auto& chain) {
    return has_bit(chain.tables.dimensions, DimensionId::SHIPMENTS);
  }

  INLINED static double weight(const auto& chain) {
    return chain.work.state.weights[Measure::BUSIEST_DAY];
  }
};
