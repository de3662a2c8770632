// The time from the best departure to the return. If a vehicle never waits and its speed never
// changes, that is a plain sum. Otherwise it follows from the times that windows.hpp keeps.
// Twin: gpusolve/model/objectives/dimensions/duration.py
#pragma once
#include "dimensions/sums.hpp"
#include "dimensions/windows.hpp"
#include "route/departure.hpp"

struct Duration : Sums<Duration, Quantity::DURATION> {
  using Sum = Sums<Duration, Quantity::DURATION>;

  static constexpr i32 ID = DimensionId::DURATION;
  static constexpr bool IS_EXACT = false;
  static constexpr bool HEEDS_DIRECTIONS = false;  // where it does, Windows is active too

  Windows times;

  INLINED Duration(const Tables& tables, i32 kind) : times(tables, kind) {}

  INLINED i64 at_stop(const Way& way) const {
    const Windows::Visit visit{times.clock.service(way), way.cost, Windows::NO_RELEASE};
    return to_ticks(times.steady_time(visit));
  }

  INLINED i64 on_drive(const Drive& drive) const { return to_ticks(times.steady_time(drive)); }

  // Measuring. The best departure does no worse than the earliest.

  INLINED static void visit(const Tables&, auto&, const Drive&, const Way&) {}

  INLINED static void arrive(const Tables& tables, auto& builder, const Drive&) {
    const Windows::Progress& home = kept_for<Windows>(builder.progress);
    const double departure = tables.kinds[builder.totals.kind].open;
    builder.totals.duration = to_ticks(home.time + home.warp - departure) + may_wait(tables);
  }

  DEVICE static void complete(const Tables& tables, const auto& route, auto& totals) {
    if (!may_wait(tables)) return;
    const Clock<Exactly> clock{tables, totals.kind};
    totals.duration = shortest_duration(clock, route, latest_departure(clock, route));
  }

  // The search.

  // A route's shortest duration is the greater of its busy time and the span between the other two:
  // exactly so at a constant speed, and roughly under speed profiles.
  struct Span {
    float busy;
    float latest_departure;
    float earliest_return;

    INLINED float shortest() const { return maximum(busy, earliest_return - latest_departure); }
  };

  struct Arrays {
    Span* spans;  // of each route
  };

  INLINED static Arrays cut_from(const Room& room) { return {room.hot.take<Span>(room.routes)}; }

  DEVICE static void renew(const Team& team, const auto& chain, i32 route, bool measured) {
    if (!may_wait(chain.tables)) return Sum::renew(team, chain, route, measured);
    renew_span(team, chain, route, measured);
  }

  DEVICE static void inserted(const Team& team, const auto& chain, const Trial& trial) {
    if (!may_wait(chain.tables)) return Sum::inserted(team, chain, trial);
    renew_span(team, chain, trial.route, false);
  }

  APART static float price(const auto& chain, const Trial& trial, auto& quote) {
    if (!may_wait(chain.tables)) return Sum::price(chain, trial, quote);
    const float added = added_time(chain, trial, kept_for<Windows>(quote));
    return charge(chain, trial, to_ticks(added), quote);
  }

  // A lone task needs no waiting.
  INLINED static float alone(const auto& chain, const Trial& trial, auto& totals) {
    const Windows own(chain.tables, trial.kind, true);
    Windows::Head head = own.start();
    own.extend(head, trial.there, Windows::visit_of(chain.tables, trial.way));
    totals.duration = to_ticks(head.busy + own.after(head.done, trial.onward) - head.done);
    return 0;
  }

 private:
  INLINED static Span* spans(const auto& chain) { return kept_for<Duration>(chain.arrays).spans; }

  DEVICE static void renew_span(const Team& team, const auto& chain, i32 route, bool measured) {
    team.once([&]() INLINE {
      auto& totals = chain.routes[route];
      const Windows own(chain.tables, totals.kind);
      const auto& depot = chain.stops[chain.depot(route)];
      const Windows::Head last = Windows::ends(chain)[depot.previous].head;
      const float first = Windows::ends(chain)[depot.next].tail.latest;
      const float home = own.after(last.done, chain.stops[depot.previous].drive());
      const Span span{last.busy + (home - last.done), own.clock.travel_back(first, depot.drive()),
                      home};
      spans(chain)[route] = span;
      if (measured) return;
      const float latest = maximum(span.latest_departure, own.hours.open);
      if (!totals.tasks) {
        totals.duration = 0;
      } else if (!zone_count(chain.tables)) {
        totals.duration = to_ticks(maximum(span.busy, home - latest));
      } else if (totals.tasks <= MANY_CORNERS_FROM) {
        // A longer route's takes so long to find that it stays as it was, until it is measured.
        totals.duration = shortest_duration(own.clock, chain.ring(route), latest);
      }
    });
  }

  INLINED static float added_time(const auto& chain, const Trial& trial,
                                  const Windows::Notes& passage) {
    const Windows own(chain.tables, trial.kind);
    const RoughService& service = own.clock.service(trial.way);
    const Windows::Head head = Windows::ends(chain)[trial.before].head;
    const float latest_onward = Windows::ends(chain)[trial.after].tail.latest;
    const Span span = spans(chain)[trial.route];
    const float begun = minimum(maximum(passage.arrival, service.open), service.close);
    const float direct = own.after(head.done, trial.direct) - head.done;
    const float inward = passage.arrival - head.done;
    const float outward = passage.onward - begun;
    const float rest = span.busy - head.busy - direct;
    const float latest_begin = minimum(service.close, latest_onward - outward);
    const Span longer{
        .busy = span.busy + inward + outward - direct,
        .latest_departure = minimum(span.latest_departure, latest_begin - inward - head.busy),
        .earliest_return = maximum(span.earliest_return, passage.onward + rest)};
    return positive(longer.shortest() - span.shortest());
  }
};
