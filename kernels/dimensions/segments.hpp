// For a dimension that can sum up a route's head and its tail in a few numbers (Vidal and others,
// 2014). A chain keeps both at every stop, so an insertion is priced in constant time.
// A team holds one chain; lanes fetch a stop each. Twin: tests/oracle/checks.py
//
//   depot ─► a ─► b ─► c ─► d ─► depot       b's head is the route up to b, and c's tail the route
//   └──── head ───┘    └──── tail ────┘      from c. Both hold their own stop.
//
// Such a dimension is made for one kind of vehicle, by Own(tables, kind), and has:
//
//   Visit, visit_of(tables, way)  what it needs to know of one stop
//   Head, start()                 the head of a vehicle that has not left
//   Tail, end()                   the tail of one that is home
//   extend(head, drive, visit)    takes a stop into a head; returns what that adds to the quantity
//   prepend(visit, drive, tail)   takes a stop into a tail
//   join(head, drive, tail)       what the two add by meeting, up to a term of the tail's
//
// Heads and tails compare with ==. A route's quantity is all that `extend` returns along it, and
// the join with `end()`. The less a head or a tail remembers, the fewer stops an insertion has to
// renew.
#pragma once
#include "dimensions/dimension.hpp"

// A quantity after a change. It stays within its range, as a sum that saturates does.
INLINED i64 changed_by(i64 amount, i64 change) {
  return change > 0 ? capped_sum(amount, change) : maximum(amount + change, i64(0));
}

template <class Own, i32 quantity>
struct Segments : Dimension {
  static constexpr i64 QUANTITIES = i64(1) << quantity;
  static constexpr bool HEEDS_DIRECTIONS = true;
  static constexpr bool MAY_BE_NEGATIVE = false;  // if so, its sums must be known to fit

  struct Ends {
    typename Own::Head head;
    typename Own::Tail tail;
  };

  struct Progress {
    typename Own::Head head;
  };

  INLINED static void depart(const Tables& tables, auto& builder) {
    kept_for<Own>(builder.progress).head = Own(tables, builder.totals.kind).start();
  }

  INLINED static void visit(const Tables& tables, auto& builder, const Drive& drive,
                            const Way& way) {
    const Own own(tables, builder.totals.kind);
    auto& head = kept_for<Own>(builder.progress).head;
    add_to(builder.totals, own.extend(head, drive, Own::visit_of(tables, way)));
  }

  INLINED static void arrive(const Tables& tables, auto& builder, const Drive& drive) {
    const Own own(tables, builder.totals.kind);
    add_to(builder.totals, own.join(kept_for<Own>(builder.progress).head, drive, own.end()));
  }

  struct Arrays {
    Ends* ends;  // at each stop
  };

  // Shared memory has room only for small ones.
  INLINED static Arrays cut_from(const Room& room) {
    return {(sizeof(Ends) <= WIDE ? room.hot : room.cold).template take<Ends>(room.stops)};
  }

  INLINED static Ends* ends(const auto& chain) { return kept_for<Own>(chain.arrays).ends; }

  // An Estimate also fetches those of tasks that are in no route.
  DEVICE static void clear(const Team& team, const auto& chain) {
    const i32 stops = Own::Estimate::NEEDS_LEGS ? chain.depot(i32(chain.tables.max_routes)) : 0;
    team.for_each(stops, [&](i32 s) INLINE { ends(chain)[s] = {}; });
  }

  DEVICE static void renew(const Team& team, const auto& chain, i32 route, bool measured) {
    const Own own(chain.tables, chain.routes[route].kind);
    const i64 total = renew_route(team, chain, own, route);
    if (!measured) set(team, chain, route, total);
  }

  // Only the heads after the task and the tails before it can have changed.
  DEVICE static void inserted(const Team& team, const auto& chain, const Trial& trial) {
    const Own own(chain.tables, trial.kind);
    const bool is_new = chain.routes[trial.route].tasks == 1;
    if (is_new) set_depot(team, chain, own, trial.route);
    const i64 change = added(chain, own, trial, is_new);
    renew_tails(team, chain, own, trial.after, true);
    renew_heads(team, chain, own, trial.before, true);
    team.once([&]() INLINE { add_to(chain.routes[trial.route], change); });
  }

  INLINED static bool needs_trials(const auto&, const Insertion&) { return true; }

  APART static float price(const auto& chain, const Trial& trial, auto& quote) {
    return charge(chain, trial, added(chain, Own(chain.tables, trial.kind), trial), quote);
  }

  INLINED static float alone(const auto& chain, const Trial& trial, auto& totals) {
    const Own own(chain.tables, trial.kind);
    auto head = own.start();
    add_to(totals, own.extend(head, trial.there, Own::visit_of(chain.tables, trial.way)));
    add_to(totals, own.join(head, trial.onward, own.end()));
    return 0;
  }

  // What `extend` is given of a stop in a route.
  INLINED static auto visit_at(const auto& chain, i32, const auto& stop) {
    return Own::visit_of(chain.tables, chain.ways[stop.way]);
  }

 protected:
  INLINED static i64 plus(i64 amount, i64 change) {
    return Own::MAY_BE_NEGATIVE ? amount + change : changed_by(amount, change);
  }

  INLINED static void add_to(auto& totals, i64 change) {
    amount_of<quantity>(totals) = plus(amount_of<quantity>(totals), change);
  }

  INLINED static void set(const Team& team, const auto& chain, i32 route, i64 total) {
    team.once([&]() INLINE {
      amount_of<quantity>(chain.routes[route]) = chain.routes[route].tasks ? total : 0;
    });
  }

  // What a trial that adds so much to the quantity adds to the energy.
  template <class Model>
  INLINED static float charge(const Chain<Model>& chain, const Trial& trial, i64 change,
                              auto& quote) {
    Totals<Model>& route = chain.routes[trial.route];
    RouteTotals<QUANTITIES> before{{}, route.length, route.load, route.tasks, trial.kind};
    amount_of<quantity>(before) = amount_of<quantity>(route);
    RouteTotals<QUANTITIES> after = before;
    add_to(after, change);
    amount_of<quantity>(quote.added) = change;
    return rise_in(chain, before, after);
  }

  INLINED static i64 added(const auto& chain, const Own& own, const Trial& trial,
                           bool is_new = false) {
    auto head = ends(chain)[trial.before].head;
    const auto tail = ends(chain)[trial.after].tail;
    const i64 was = is_new ? 0 : own.join(head, trial.direct, tail);
    const i64 here = own.extend(head, trial.there, Own::visit_of(chain.tables, trial.way));
    return capped_sum(here, own.join(head, trial.onward, tail)) - was;
  }

  INLINED static void set_depot(const Team& team, const auto& chain, const Own& own, i32 route) {
    team.once([&]() INLINE { ends(chain)[chain.depot(route)] = {own.start(), own.end()}; });
  }

  // Returns the route's quantity.
  INLINED static i64 renew_route(const Team& team, const auto& chain, const Own& own, i32 route) {
    set_depot(team, chain, own, route);
    renew_tails(team, chain, own, chain.depot(route), false);
    return renew_heads(team, chain, own, chain.depot(route), false);
  }

  // A stop, with the drive that leaves it.
  struct Fetched {
    typename Own::Visit visit;
    Drive onward;
  };

  // Renews the heads after stop `before`, and returns the quantity that it meets on the way. If it
  // `settles`, it ends at a head that has not changed, from the second on.
  APART static i64 renew_heads(const Team& team, const auto& chain, const Own& own, i32 before,
                               bool settles) {
    struct Carried {
      typename Own::Head head;
      Drive drive;
      i64 met;
    };
    Ends* const all = ends(chain);
    const i32 first = chain.stops[before].next;
    Carried carried{all[before].head, chain.stops[before].drive(), 0};
    const bool is_home = team.carry(
        first, chain.tasks(), carried, [&](i32 s) INLINE { return chain.stops[s].next; },
        [&](i32 s) INLINE {
          const auto& stop = chain.stops[s];
          return Fetched{Own::visit_at(chain, s, stop), stop.drive()};
        },
        [&](Carried& now, const Fetched& stop) INLINE {
          now.met = capped_sum(now.met, own.extend(now.head, now.drive, stop.visit));
          now.drive = stop.onward;
        },
        [&](i32 s, const Carried& now)
            INLINE { return settles && s != first && now.head == all[s].head; },
        [&](i32 s, const Carried& now) INLINE { all[s].head = now.head; });
    if (!is_home) return carried.met;
    return capped_sum(carried.met, own.join(carried.head, carried.drive, own.end()));
  }

  // The same for the tails before stop `after`.
  APART static void renew_tails(const Team& team, const auto& chain, const Own& own, i32 after,
                                bool settles) {
    using Tail = typename Own::Tail;
    Ends* const all = ends(chain);
    const i32 first = chain.previous(after);
    Tail carried = all[after].tail;
    team.carry(
        first, chain.tasks(), carried, [&](i32 s) INLINE { return chain.previous(s); },
        [&](i32 s) INLINE {
          const auto& stop = chain.stops[s];
          return Fetched{Own::visit_of(chain.tables, chain.ways[stop.way]), stop.drive()};
        },
        [&](Tail& now, const Fetched& stop) INLINE { own.prepend(stop.visit, stop.onward, now); },
        [&](i32 s, const Tail& now) INLINE { return settles && s != first && now == all[s].tail; },
        [&](i32 s, const Tail& now) INLINE { all[s].tail = now; });
  }
};
