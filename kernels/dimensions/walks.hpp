// For a dimension that has no head or tail of a fixed size, and so walks a route to measure it.
// A team holds one chain; a lane walks one route.
// Twin: tests/oracle/checks.py
//
// Such a dimension has walk(tables, route, totals), which sets its quantities in the totals of a
// route that serves something.
#pragma once
#include "dimensions/dimension.hpp"

template <i64 set>
constexpr i64 WITHOUT_LAST = set ^ i64(1) << (BIT_WIDTH<set> - 1);

template <class Own, i64 quantities>
struct Walks : Dimension {
  static constexpr i64 QUANTITIES = quantities;

  DEVICE static void complete(const Tables& tables, const auto& route, auto& totals) {
    Own::walk(tables, route, totals);
  }

  DEVICE static void renew(const Team& team, const auto& chain, i32 route, bool measured) {
    if (measured) return;
    team.once([&]() INLINE {
      auto& totals = chain.routes[route];
      clear_amounts<quantities>(totals);
      if (totals.tasks) Own::walk(chain.tables, chain.ring(route), totals);
    });
  }

  DEVICE static void inserted(const Team& team, const auto& chain, const Trial& trial) {
    Own::renew(team, chain, trial.route, false);
  }

  INLINED static bool needs_trials(const auto&, const Insertion&) { return true; }

  // An earlier dimension may have estimated some of the same quantities. This adds the rest.
  template <class Model>
  APART static float price(const Chain<Model>& chain, const Trial& trial, auto& quote) {
    Totals<Model>& route = chain.routes[trial.route];
    RouteTotals<quantities> before{{}, route.length, route.load, route.tasks, trial.kind};
    RouteTotals<quantities> after = before;
    Own::walk(chain.tables, tried_route(chain, trial), after);
    take_over<quantities>(route, quote.added, before, after);
    return maximum(rise_in(chain, before, after), Own::least_price(chain, trial.route));
  }

  INLINED static float least_price(const auto&, i32 /* route */) { return 0; }

  INLINED static float floor(const auto& chain, const Insertion&, i32 route) {
    return Own::least_price(chain, route);
  }

  DEVICE static float alone(const auto& chain, const Trial& trial, auto& totals) {
    Own::walk(chain.tables, LoneRoute{trial}, totals);
    return 0;
  }

 private:
  template <i64 set>
  INLINED static void clear_amounts(auto& totals) {
    amount_of<BIT_WIDTH<set> - 1>(totals) = 0;
    if constexpr (WITHOUT_LAST<set> != 0) clear_amounts<WITHOUT_LAST<set>>(totals);
  }

  // Moves the estimates in `added` to `before`, and leaves the true changes in their place.
  template <i64 set>
  INLINED static void take_over(auto& route, auto& added, auto& before, auto& after) {
    constexpr i32 LAST = BIT_WIDTH<set> - 1;
    amount_of<LAST>(before) = amount_of<LAST>(route) + amount_of<LAST>(added);
    amount_of<LAST>(added) = amount_of<LAST>(after) - amount_of<LAST>(route);
    if constexpr (WITHOUT_LAST<set> != 0) take_over<WITHOUT_LAST<set>>(route, added, before, after);
  }
};
