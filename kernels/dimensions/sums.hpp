// For a dimension whose quantity is a plain sum over a route's stops and drives. It needs no heads
// or tails. A team holds one chain; lanes fetch a stop each. Twin: tests/oracle/checks.py
//
// Such a dimension is made for one kind of vehicle, by Own(tables, kind), and has at_stop(way) and
// on_drive(drive). Neither may be negative, unless it says MAY_BE_NEGATIVE.
#pragma once
#include "dimensions/segments.hpp"

template <class Own, i32 quantity>
struct Sums : Segments<Own, quantity> {
  using Base = Segments<Own, quantity>;
  using Progress = Dimension::Progress;
  using Arrays = Dimension::Arrays;

  static constexpr bool IS_EXACT = true;

  INLINED static void depart(const Tables&, auto&) {}

  INLINED static void visit(const Tables& tables, auto& builder, const Drive& drive,
                            const Way& way) {
    const Own own(tables, builder.totals.kind);
    Base::add_to(builder.totals, own.on_drive(drive) + own.at_stop(way));
  }

  INLINED static void arrive(const Tables& tables, auto& builder, const Drive& drive) {
    Base::add_to(builder.totals, Own(tables, builder.totals.kind).on_drive(drive));
  }

  INLINED static Arrays cut_from(const Room&) { return {}; }
  INLINED static void clear(const Team&, const auto&) {}

  APART static void renew(const Team& team, const auto& chain, i32 route, bool measured) {
    if (measured) return;
    const Own own(chain.tables, chain.routes[route].kind);
    const auto& depot = chain.stops[chain.depot(route)];
    i64 total = own.on_drive(depot.drive());
    team.carry(
        depot.next, chain.tasks(), total, [&](i32 s) INLINE { return chain.stops[s].next; },
        [&](i32 s) INLINE {
          const auto& stop = chain.stops[s];
          return own.at_stop(chain.ways[stop.way]) + own.on_drive(stop.drive());
        },
        [](i64& sum, i64 term) INLINE { sum = Base::plus(sum, term); },
        [](i32, i64) INLINE { return false; }, [](i32, i64) INLINE {});
    Base::set(team, chain, route, total);
  }

  DEVICE static void inserted(const Team& team, const auto& chain, const Trial& trial) {
    const i64 change = added(chain.tables, trial, chain.routes[trial.route].tasks == 1);
    team.once([&]() INLINE { Base::add_to(chain.routes[trial.route], change); });
  }

  APART static float price(const auto& chain, const Trial& trial, auto& quote) {
    return Base::charge(chain, trial, added(chain.tables, trial, false), quote);
  }

  INLINED static float alone(const auto& chain, const Trial& trial, auto& totals) {
    Base::add_to(totals, added(chain.tables, trial, true));
    return 0;
  }

 private:
  INLINED static i64 added(const Tables& tables, const Trial& trial, bool is_new) {
    const Own own(tables, trial.kind);
    const i64 was = is_new ? 0 : own.on_drive(trial.direct);
    return own.on_drive(trial.there) + own.at_stop(trial.way) + own.on_drive(trial.onward) - was;
  }
};
