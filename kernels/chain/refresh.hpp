// Brings what a chain derives from its links up to date, and ends a step by keeping or undoing it.
// A team holds one chain; a lane takes one route.
// Twin: tests/oracle/checks.py
#pragma once
#include "chain/chain.hpp"

// Walks a route forward for its totals and earliest times, and back for its latest times.
DEVICE void refresh_ordered(const Chain<Ordered>& chain, i32 route, bool duration_known) {
  const Tables& tables = chain.tables;
  const i32 home = chain.depot(route);
  const Clock clock{tables, chain.kind(route)};
  const i32 kind = chain.routes[route].kind;
  const i64 duration = duration_known || chain.stops[home].next == home
                           ? chain.routes[route].duration
                           : duration_of<Ordered>(tables, kind, chain.ring(route));
  RouteBuilder<Ordered> builder(tables, kind);
  chain.stop_times[home] = {builder.time, clock.kind.close, 0, 0, 0};
  ROLLED
  for (i32 s = chain.stops[home].next; s != home; s = chain.stops[s].next) {
    builder.visit(tables, chain.stops[s].way);
    const double length = double(builder.totals.length);
    chain.stop_times[s] = {builder.time, 0, builder.busy(clock.kind), length, 0};
  }
  if (builder.totals.tasks) builder.finish(tables, duration);
  chain.routes[route] = builder.totals;
  if (!builder.totals.tasks) chain.routes[route].length = chain.stops[home].gap;
  chain.stop_times[home].busy = builder.busy(clock.kind);
  chain.route_times[route] = {clock.kind.close, builder.time};

  double latest = clock.kind.close;
  double urgency = 0;
  ROLLED
  for (i32 s = chain.previous(home); s != home; s = chain.previous(s)) {
    const Stop<Ordered>& stop = chain.stops[s];
    if (is_timed(tables)) {
      latest = clock.serve_back(clock.travel_back(latest, stop.to, stop.next_from), stop.way);
    }
    chain.stop_times[s].latest = latest;
    chain.stop_times[s].urgency = urgency;
    urgency += double(tables.services[stop.way].urgency);
  }
  chain.stop_times[home].urgency = urgency;
  if (tracks(tables, Quantity::DURATION)) {
    const Stop<Ordered>& depot = chain.stops[home];
    chain.route_times[route].latest_departure =
        clock.travel_back(latest, depot.to, depot.next_from);
  }
}

// Renews a route's summary, or in the ordered model its totals and times.
template <class Model>
DEVICE void refresh(const Chain<Model>& chain, i32 route, bool duration_known = false) {
  if constexpr (Model::ordered) {
    refresh_ordered(chain, route, duration_known);
  } else {
    const Totals<Model>& own = chain.routes[route];
    const Kind& kind = chain.kind(route);
    chain.summaries[route] = {.spare_load = own.tasks ? float(kind.capacity - own.load) : CLOSED,
                              .cost = float(chain.cost(own)),
                              .spare_length = float(kind.max_length - own.length),
                              .rate = float(kind.rate)};
  }
}

template <class Model>
DEVICE void refresh_touched(const Team& team, const Chain<Model>& chain,
                            bool durations_known = false) {
  team.for_each(chain.work->touched, [&](i32 k) INLINE {
    refresh(chain, chain.work->touched_routes[k], durations_known);
  });
}

template <class Model>
DEVICE void keep_step(const Team& team, const Chain<Model>& chain) {
  team.for_each(ROUTE_LIMITS<Model>, [&](i32 limit) INLINE {
    chain.work->state.excess[limit] = chain.excess_now(limit);
  });
  team.for_each(chain.work->touched,
                [&](i32 k) INLINE { chain.marks[chain.work->touched_routes[k]].stale = 1; });
}

template <class Model>
DEVICE void undo_step(const Team& team, const Chain<Model>& chain) {
  team.for_each(chain.work->saved_stops,
                [&](i32 k) INLINE { chain.stops[chain.saved_ids[k]] = chain.saved_stops[k]; });
  team.once([&]() INLINE {
    ROLLED
    for (i32 k = 0; k < chain.work->touched; ++k) {
      Totals<Model>& route = chain.routes[chain.work->touched_routes[k]];
      chain.count_vehicle(route, -1);
      route = chain.saved_routes[k];
      chain.count_vehicle(route, +1);
    }
  });
  refresh_touched(team, chain, true);
}
