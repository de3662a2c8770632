// One solution as linked routes, with a journal so that a step can be undone.
// A team holds one chain. The methods without a team change it, and run inside team.once.
// Twin: tests/twins/chain_state.py
#pragma once
#include "chain/records.hpp"

template <class Model>
struct Chain {
  // The ordered model's code needs the registers that these pointers would hold, so there they are
  // read from scratch at each use.
  template <class T>
  using Held = typename Either<Model::ordered, T* const&, T*>::Type;

  Work* work;
  Held<Stop<Model>> stops, saved_stops;
  Held<Totals<Model>> routes, saved_routes;
  Held<i32> stamps, saved_ids, in_use;
  Held<Gauge> gauges;
  Held<Marks> marks;
  Held<Prefix> prefixes;
  Held<Moment> moments;
  Held<Span> spans;
  const Tables& t;
  const Annealing* settings;  // null outside the annealing search

  DEVICE static Chain in(const Team& team, const ChainSpace<Model>& room, const Tables& t,
                         const Annealing* settings) {
    if constexpr (Model::ordered) team.once([&]() INLINE { *room.copy = room; });
    const ChainSpace<Model>& s = Model::ordered ? *room.copy : room;
    return {room.work,  s.stops,     s.saved_stops, s.routes, s.saved_routes,
            s.stamps,   s.saved_ids, s.in_use,      s.gauges, s.marks,
            s.prefixes, s.moments,   s.spans,       t,        settings};
  }

  // A route's ways, with `extra` visited after stop `place` on the forward walk, unless that is
  // ABSENT.
  struct Ring {
    const Stop<Model>* stops;
    i32 depot, place, extra;

    template <class Visit>
    DEVICE void forward(Visit visit) const {
      bool pending = place == depot;
      ROLLED
      for (i32 s = stops[depot].next; pending || s != depot;) {
        visit(pending ? extra : stops[s].way);
        const i32 here = pending ? ABSENT - 1 : s;
        if (!pending) s = stops[s].next;
        pending = here == place;
      }
    }

    template <class Visit>
    DEVICE void backward(Visit visit) const {
      ROLLED
      for (i32 s = stops[depot].previous; s != depot; s = stops[s].previous) visit(stops[s].way);
    }
  };

  DEVICE i32 depot(i32 route) const { return i32(t.tasks) + route; }
  DEVICE bool is_task(i32 stop) const { return stop < t.tasks; }
  DEVICE Ring ring(i32 route, i32 place = ABSENT, i32 extra = 0) const {
    return {stops, depot(route), place, extra};
  }
  DEVICE const Kind& kind(i32 route) const { return kind_of<Model>(t, routes[route].kind); }
  DEVICE bool touched(i32 route) const { return marks[route].stamp == work->stamp; }

  DEVICE i32* listed_depots() const {
    return work->candidates + (work->near_count + SIMD_WIDTH - 1) / SIMD_WIDTH * SIMD_WIDTH;
  }

  // Steps pick their tasks from a window that slides along the tour, so their data stays in the
  // cache.
  DEVICE i32 task_around(i32 start, Random& random) const {
    const i32 k = start + random.below(least(work->tasks, WINDOW));
    return way_of(work->tour[k < work->tasks ? k : k - work->tasks]) >> 1;
  }

  DEVICE bool available(i32 kind_index) const {
    if constexpr (Model::mixed) {
      const i64 type = t.kinds[kind_index].type;
      return in_use[type] < t.type_limits[type];
    } else {
      return true;
    }
  }

  // The journal takes each stop and route once a step, before its first change.
  DEVICE Stop<Model>& edit(i32 stop) const {
    const i32 count = work->saved_stops;
    saved_ids[count] = stop;
    saved_stops[count] = stops[stop];
    work->saved_stops = count + (stamps[stop] != work->stamp);
    stamps[stop] = work->stamp;
    return stops[stop];
  }

  DEVICE Totals<Model>& touch(i32 route) const {
    if (!touched(route)) {
      marks[route].stamp = work->stamp;
      work->touched_routes[work->touched] = route;
      saved_routes[work->touched++] = routes[route];
    }
    return routes[route];
  }

  // Counts a route in (+1) or out (-1) of the fleet, if it serves anything.
  DEVICE void enlist(const Totals<Model>& route, i32 change) const {
    if (!route.count) return;
    work->used += change;
    if constexpr (Model::mixed) in_use[t.kinds[route.kind].type] += change;
  }

  // Makes b follow a, and returns the distance between them.
  DEVICE i64 join(i32 a, i32 b) const {
    Stop<Model>&first = edit(a), &second = edit(b);
    first.next = b;
    second.previous = a;
    first.next_from = second.from;
    return first.gap = distance<Model>(t, first.to, second.from);
  }

  DEVICE void set_way(Stop<Model>& stop, i32 way) const {
    stop.way = way;
    stop.from = t.ways[way].from;
    stop.to = t.ways[way].to;
  }

  DEVICE Stop<Model> depot_stop(i32 route, i32 kind_index) const {
    const Kind& k = kind_of<Model>(t, kind_index);
    return {depot(route), depot(route), route, ABSENT, i32(k.end), i32(k.start), i32(k.end), 0};
  }

  // Gives the lowest empty slot to a new route.
  DEVICE i32 open_route(i32 kind_index) const {
    i32 route = 0;
    ROLLED
    while (route < work->top && routes[route].count) ++route;
    if (route == work->top) {
      ++work->top;
      routes[route] = {};
      marks[route] = {0, 1};
      stamps[depot(route)] = 0;
      prefixes[depot(route)] = {};
      stops[depot(route)] = depot_stop(route, 0);
    }
    touch(route) = {};
    routes[route].kind = kind_index;
    edit(depot(route)) = depot_stop(route, kind_index);
    return route;
  }

  // Takes out `count` tasks from `first` on, and returns the stop after them.
  DEVICE i32 remove(i32 first, i32 count) const {
    const i32 before = stops[first].previous;
    Totals<Model>& route = touch(stops[first].route);
    if (count == route.count) enlist(route, -1);
    route.count -= count;
    route.length -= stops[before].gap;
    i32 s = first;
    ROLLED
    for (i32 k = 0; k < count; ++k) {
      Stop<Model>& stop = edit(s);
      route.length -= t.ways[stop.way].cost + stop.gap;
      route.load -= t.ways[stop.way].demand;
      stop.route = ABSENT;
      work->removed[work->removed_count++] = s;
      s = stop.next;
    }
    route.length += join(before, s);
    return s;
  }

  // The task was removed in this step, so the journal has it.
  DEVICE void insert(i32 way, i32 place) const {
    const i32 task = way >> 1, next = stops[place].next;
    const Way w = t.ways[way];
    Stop<Model>&before = edit(place), &after = edit(next);
    const auto there = inward_row<Model>(t, w.from)[before.to],
               onward = distance<Model>(t, w.to, after.from);
    Totals<Model>& route = touch(before.route);
    route.length += w.cost + there + onward - before.gap;
    stops[task] = {next, place, before.route, way, w.from, w.to, after.from, onward};
    before.next = after.previous = task;
    before.next_from = w.from;
    before.gap = there;
    route.load += t.ways[way].demand;
    if (++route.count == 1) enlist(route, +1);
  }

  // Brings a route's gauge, or its ordered totals and moments, up to date. Lanes may take a route
  // each.
  DEVICE void retime(i32 route, bool duration_known = false) const {
    if constexpr (Model::ordered) {
      const i32 home = depot(route);
      const Clock clock{t, kind(route)};
      const i64 duration = duration_known || stops[home].next == home
                               ? routes[route].duration
                               : duration_of<Model>(t, routes[route].kind, ring(route));
      Trip<Model> trip(t, routes[route].kind);
      moments[home] = {trip.time, clock.kind.close, 0, 0, 0};
      ROLLED
      for (i32 s = stops[home].next; s != home; s = stops[s].next) {
        trip.visit(t, stops[s].way);
        moments[s] = {trip.time, 0, trip.time - clock.kind.open - trip.idle,
                      double(trip.totals.length), 0};
      }
      if (trip.totals.count) trip.finish(t, duration);
      routes[route] = trip.totals;
      if (!trip.totals.count) routes[route].length = stops[home].gap;
      moments[home].busy = trip.time - clock.kind.open - trip.idle;
      spans[route] = {clock.kind.close, trip.time};
      double latest = clock.kind.close, urgency = 0;
      ROLLED
      for (i32 s = stops[home].previous; s != home; s = stops[s].previous) {
        const Stop<Model>& stop = stops[s];
        if (t.timed) {
          latest = clock.serve_back(clock.travel_back(latest, stop.to, stop.next_from), stop.way);
        }
        moments[s].latest = latest;
        moments[s].urgency = urgency;
        urgency += double(t.duties[stop.way].urgency);
      }
      moments[home].urgency = urgency;
      if (t.durations)
        spans[route].latest_departure =
            clock.travel_back(latest, stops[home].to, stops[home].next_from);
    } else {
      const Totals<Model>& own = routes[route];
      const Kind& k = kind(route);
      gauges[route] = {own.count ? float(k.capacity - own.load) : CLOSED,
                       float(route_cost<Model>(t, own)), float(k.max_length - own.length),
                       float(k.rate)};
    }
  }

  DEVICE void retime_touched(const Team& team, bool durations_known = false) const {
    team.for_each(work->touched,
                  [&](i32 k) INLINE { retime(work->touched_routes[k], durations_known); });
  }

  DEVICE void begin_step() const {
    ++work->stamp;
    work->saved_stops = work->touched = work->removed_count = 0;
  }

  // The change in the routes' energies since the step began.
  DEVICE double change() const {
    double total = 0;
    ROLLED
    for (i32 k = 0; k < work->touched; ++k) {
      total += route_energy<Model>(t, work->state, routes[work->touched_routes[k]], work->bent) -
               route_energy<Model>(t, work->state, saved_routes[k], work->bent);
    }
    return total;
  }

  // How far the solution now passes a limit.
  DEVICE i64 excess_now(i32 limit) const {
    i64 total = work->state.excess[limit];
    ROLLED
    for (i32 k = 0; k < work->touched; ++k) {
      total += excess<Model>(t, routes[work->touched_routes[k]], limit) -
               excess<Model>(t, saved_routes[k], limit);
    }
    return total;
  }

  // Whether no limit is passed by more than `allowed`, or at all if that is null.
  DEVICE bool within(const i64* allowed) const {
    UNROLL
    for (i32 limit = 0; limit < ROUTE_LIMITS<Model>; ++limit) {
      if (excess_now(limit) > (allowed ? allowed[limit] : 0)) return false;
    }
    return true;
  }

  DEVICE void keep(const Team& team) const {
    team.for_each(ROUTE_LIMITS<Model>,
                  [&](i32 k) INLINE { work->state.excess[k] = excess_now(k); });
    team.for_each(work->touched, [&](i32 k) INLINE { marks[work->touched_routes[k]].stale = 1; });
  }

  DEVICE void undo(const Team& team) const {
    team.for_each(work->saved_stops, [&](i32 k) INLINE { stops[saved_ids[k]] = saved_stops[k]; });
    team.once([&]() INLINE {
      ROLLED
      for (i32 k = 0; k < work->touched; ++k) {
        Totals<Model>& route = routes[work->touched_routes[k]];
        enlist(route, -1);
        route = saved_routes[k];
        enlist(route, +1);
      }
    });
    retime_touched(team, true);
  }

  // The greatest route cost for sign +1, and minus the least for sign -1.
  DEVICE i64 extreme(const Team& team, i64 sign) const {
    return greatest(team, work->top, -LIMIT, [&](i32 r) INLINE {
      return routes[r].count ? sign * route_cost<Model>(t, routes[r]) : -LIMIT;
    });
  }
};
