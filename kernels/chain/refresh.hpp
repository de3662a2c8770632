// Brings what a chain derives from its links up to date.
// A team holds one chain; a lane takes one route.
// Twin: tests/oracle/checks.py
#pragma once
#include "chain/stowing.hpp"
#include "chain/windows.hpp"

template <class Model>
DEVICE void summarise(const Chain<Model>& chain, i32 route, const Totals<Model>& own) {
  const Kind& kind = kind_of<Model>(chain.tables, own.kind);
  store_whole(chain.summary(route),
              {.spare_load = own.tasks ? float(kind.capacity - own.load) : CLOSED,
               .cost = float(chain.cost(own)),
               .spare_length = float(kind.max_length - own.length),
               .rate = float(kind.rate)});
}

// Walks a route forward for its earliest times, and back for its latest. Returns its totals with
// rough times, and with no duration.
template <class Model>
DEVICE Totals<Model> retime(const Chain<Model>& chain, i32 route) {
  const Tables& tables = chain.tables;
  const i32 home = chain.depot(route);
  const ClockOf<Model, Roughly> clock{tables, chain.routes[route].kind};
  const float close = clock.hours().close;
  const Stop<Model>& depot = chain.stops[home];
  RouteBuilder<Model, Roughly> builder(tables, clock.kind);
  StopTimes at_home{.done = builder.time, .latest = close, .busy = 0, .length = 0, .urgency = 0};
  i64 gap = depot.gap;
  ROLLED
  for (i32 s = depot.next; s != home;) {
    const Stop<Model>& stop = chain.stops[s];
    if constexpr (Model::rounds) builder.await_release(tables, chain.ring(route));
    builder.visit_over(tables, stop.way, gap);
    chain.stop_times[s].done = builder.time;
    chain.stop_times[s].busy = builder.busy(tables);
    chain.stop_times[s].length = float(builder.totals.length);
    gap = stop.gap;
    s = stop.next;
  }
  if (builder.totals.tasks) {
    builder.finish(tables, 0);
  } else {
    builder.totals.length = gap;
  }

  float latest = close;
  ROLLED
  for (i32 s = depot.previous; s != home;) {
    const Stop<Model>& stop = chain.stops[s];
    if (is_timed(tables)) {
      latest = clock.travel_back(latest, stop.to, stop.next_from, stop.gap);
      latest = clock.serve_back(latest, stop.way);
    }
    chain.stop_times[s].latest = latest;
    chain.stop_times[s].urgency = at_home.urgency;
    if (uses(tables, Measure::LATENCY)) at_home.urgency += float(tables.services[stop.way].urgency);
    s = stop.previous;
  }
  if (tracks(tables, Quantity::DURATION)) {
    latest = clock.travel_back(latest, depot.to, depot.next_from, depot.gap);
  }
  at_home.busy = builder.busy(tables);
  chain.stop_times[home] = at_home;
  chain.route_times[route] = {latest, builder.time};
  return builder.totals;
}

// In ticks, for a route that has just been retimed.
template <class Model>
DEVICE i64 rough_duration(const Chain<Model>& chain, i32 route) {
  const ClockOf<Model, Roughly> clock{chain.tables, chain.routes[route].kind};
  const RouteTimes span = chain.route_times[route];
  const float latest = maximum(span.latest_departure, clock.hours().open);
  if (chain.tables.zones) {
    // A long route's takes so long to find that it is left as it was, until the step is judged.
    const Totals<Model>& own = chain.routes[route];
    if (own.tasks > MANY_CORNERS_FROM) return own.duration;
    return shortest_duration(clock, chain.ring(route), latest);
  }
  const float busy = chain.stop_times[chain.depot(route)].busy;
  return to_ticks(maximum(busy, span.earliest_return - latest));
}

template <class Model>
INLINED void refresh_times(const Chain<Model>& chain, i32 route, bool exact) {
  Totals<Model> rough =
      chain.tables.plain_windows ? retime_windows(chain, route) : retime(chain, route);
  if (exact) return;
  const bool lasts = rough.tasks && tracks(chain.tables, Quantity::DURATION);
  rough.duration = lasts ? rough_duration(chain, route) : 0;
  chain.routes[route].totals() = rough;
}

// The same, for a route whose times were right until this task was inserted.
template <class Model>
INLINED void retime_inserted(const Chain<Model>& chain, i32 task) {
  if (chain.tables.plain_windows && retime_around(chain, task)) return;
  refresh_times(chain, chain.stops[task].route, false);
}

// Renews a route's summary, and in the ordered model its times. Unless its totals are `exact`
// already, those become rough ones.
template <class Model>
DEVICE void refresh(const Chain<Model>& chain, i32 route, bool exact = false) {
  if constexpr (Model::ordered) {
    if (!Model::rounds || chain.tables.rounds.walks) refresh_times(chain, route, exact);
  }
  if constexpr (Model::rounds) {
    if (has_duties(chain.tables)) restow(chain, route);
  }
  summarise(chain, route, chain.slot(route));
}

template <class Model>
DEVICE void refresh_touched(const Team& team, const Chain<Model>& chain) {
  team.for_each(chain.counts.touched,
                [&](i32 k) INLINE { refresh(chain, chain.work.touched_routes[k]); });
}

// Gives the touched routes of the ordered model their exact totals.
template <class Model>
DEVICE void measure_touched(const Team& team, const Chain<Model>& chain) {
  if constexpr (Model::ordered) {
    team.for_each(chain.counts.touched, [&](i32 k) INLINE {
      const i32 route = chain.work.touched_routes[k];
      Totals<Model>& totals = chain.routes[route];
      totals = measure_route<Model>(chain.tables, totals.kind, chain.ring(route));
    });
  }
}
