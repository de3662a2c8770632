// One solution as linked routes, with a journal so that a step can be undone.
// A team holds one chain. The methods that change it, and take no team, run inside team.once.
// Twin: tests/oracle/checks.py
#pragma once
#include "chain/records.hpp"

constexpr i32 TOUR_WINDOW = 256;

// A route's ways. The forward walk visits `extra` after stop `place`, unless that is ABSENT.
template <class Model>
struct Ring {
  const Stop<Model>* stops;
  i32 depot;
  i32 place;
  i32 extra;

  template <class Visit>
  DEVICE void forward(Visit visit) const {
    constexpr i32 NOWHERE = ABSENT - 1;
    bool extra_is_next = place == depot;
    ROLLED
    for (i32 s = stops[depot].next; extra_is_next || s != depot;) {
      visit(extra_is_next ? extra : stops[s].way);
      const i32 visited = extra_is_next ? NOWHERE : s;
      if (!extra_is_next) s = stops[s].next;
      extra_is_next = visited == place;
    }
  }

  template <class Visit>
  DEVICE void backward(Visit visit) const {
    ROLLED
    for (i32 s = stops[depot].previous; s != depot; s = stops[s].previous) visit(stops[s].way);
  }
};

template <class Model>
struct Chain {
  // The ordered model's code needs the registers that these pointers would hold, so there they are
  // read from scratch at each use.
  template <class T>
  using Held = typename Either<Model::ordered, T* const&, T*>::Type;

  Work* work;
  Held<Stop<Model>> stops;
  Held<Stop<Model>> saved_stops;
  Held<Totals<Model>> routes;
  Held<Totals<Model>> saved_routes;
  Held<i32> stamps;
  Held<i32> saved_ids;
  Held<i32> in_use;
  Held<RouteSummary> summaries;
  Held<RouteMarks> marks;
  Held<Prefix> prefixes;
  Held<StopTimes> stop_times;
  Held<RouteTimes> route_times;
  const Tables& tables;
  const Annealing* settings;  // null outside the annealing search

  DEVICE static Chain in(const Team& team, const ChainSpace<Model>& room, const Tables& tables,
                         const Annealing* settings) {
    if constexpr (Model::ordered) team.once([&]() INLINE { *room.copy = room; });
    const ChainSpace<Model>& held = Model::ordered ? *room.copy : room;
    return {room.work,     held.stops,      held.saved_stops, held.routes,    held.saved_routes,
            held.stamps,   held.saved_ids,  held.in_use,      held.summaries, held.marks,
            held.prefixes, held.stop_times, held.route_times, tables,         settings};
  }

  DEVICE i32 depot(i32 route) const { return i32(tables.tasks) + route; }
  DEVICE bool is_task(i32 stop) const { return stop < tables.tasks; }
  DEVICE i32 previous(i32 stop) const { return stops[stop].previous; }
  DEVICE i32 position(i32 stop) const { return prefixes[stop].position; }
  DEVICE const Kind& kind(i32 route) const { return kind_of<Model>(tables, routes[route].kind); }
  DEVICE i64 cost(const Totals<Model>& route) const { return route_cost<Model>(tables, route); }
  DEVICE bool touched(i32 route) const { return marks[route].stamp == work->stamp; }

  DEVICE Ring<Model> ring(i32 route, i32 place = ABSENT, i32 extra = 0) const {
    return {stops, depot(route), place, extra};
  }

  DEVICE double energy(const Totals<Model>& route) const {
    return route_energy<Model>(tables, work->state, route, work->convex);
  }

  // The end of work->candidates, after the near tasks and their padding.
  DEVICE i32* listed_depots() const {
    return work->candidates + (work->near_count + SIMD_WIDTH - 1) / SIMD_WIDTH * SIMD_WIDTH;
  }

  // Steps pick their tasks from a window that slides along the tour, so their data stays in the
  // cache.
  DEVICE i32 task_around(i32 start, Random& random) const {
    const i32 k = start + random.below(minimum(work->tasks, TOUR_WINDOW));
    return task_visited(work->tour[wrapped(k, work->tasks)]);
  }

  // Whether the fleet has a vehicle of this kind's type left.
  DEVICE bool available(i32 kind_index) const {
    if constexpr (Model::mixed) {
      const i64 type = tables.kinds[kind_index].type;
      return in_use[type] < tables.type_limits[type];
    } else {
      return true;
    }
  }

  // A stop to change. The journal takes each stop once a step, before its first change.
  DEVICE Stop<Model>& edit(i32 stop) const {
    const i32 count = work->saved_stops;
    saved_ids[count] = stop;
    saved_stops[count] = stops[stop];
    work->saved_stops = count + (stamps[stop] != work->stamp);
    stamps[stop] = work->stamp;
    return stops[stop];
  }

  // The same for a route's totals.
  DEVICE Totals<Model>& touch(i32 route) const {
    if (!touched(route)) {
      marks[route].stamp = work->stamp;
      work->touched_routes[work->touched] = route;
      saved_routes[work->touched++] = routes[route];
    }
    return routes[route];
  }

  // Counts a route in (+1) or out (-1) of the fleet, if it serves anything.
  DEVICE void count_vehicle(const Totals<Model>& route, i32 change) const {
    if (!route.tasks) return;
    work->used += change;
    if constexpr (Model::mixed) in_use[tables.kinds[route.kind].type] += change;
  }

  // Makes b follow a, and returns the distance between them.
  DEVICE i64 join(i32 a, i32 b) const {
    Stop<Model>& first = edit(a);
    Stop<Model>& second = edit(b);
    first.next = b;
    second.previous = a;
    first.next_from = second.from;
    first.gap = distance<Model>(tables, first.to, second.from);
    return first.gap;
  }

  DEVICE void set_way(Stop<Model>& stop, i32 way) const {
    stop.way = way;
    stop.from = tables.ways[way].from;
    stop.to = tables.ways[way].to;
  }

  // The depot of an empty route. It is entered at the route's end, and left at its start.
  DEVICE Stop<Model> depot_stop(i32 route, i32 kind_index) const {
    const Kind& own = kind_of<Model>(tables, kind_index);
    return {.next = depot(route),
            .previous = depot(route),
            .route = route,
            .way = ABSENT,
            .from = i32(own.end),
            .to = i32(own.start),
            .next_from = i32(own.end),
            .gap = 0};
  }

  // Readies a slot that has not been used before.
  DEVICE void reset_slot(i32 route, i32 kind_index) const {
    routes[route] = {};
    routes[route].kind = kind_index;
    marks[route] = {.stamp = 0, .stale = 1};
    stamps[depot(route)] = 0;
    prefixes[depot(route)] = {};
    stops[depot(route)] = depot_stop(route, kind_index);
  }

  // Gives the lowest empty slot to a new route.
  DEVICE i32 open_route(i32 kind_index) const {
    i32 route = 0;
    ROLLED
    while (route < work->slots && routes[route].tasks) ++route;
    if (route == work->slots) {
      ++work->slots;
      reset_slot(route, 0);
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
    if (count == route.tasks) count_vehicle(route, -1);
    route.tasks -= count;
    route.length -= stops[before].gap;
    i32 s = first;
    ROLLED
    for (i32 k = 0; k < count; ++k) {
      Stop<Model>& stop = edit(s);
      route.length -= tables.ways[stop.way].cost + stop.gap;
      route.load -= tables.ways[stop.way].demand;
      stop.route = ABSENT;
      work->removed[work->removed_count++] = s;
      s = stop.next;
    }
    route.length += join(before, s);
    return s;
  }

  // Serves a way after the stop `place`. Its task was removed in this step, so the journal has it.
  DEVICE void insert(i32 way, i32 place) const {
    const i32 task = task_of(way);
    const i32 next = stops[place].next;
    const Way served = tables.ways[way];
    Stop<Model>& before = edit(place);
    Stop<Model>& after = edit(next);
    const auto there = inward_row<Model>(tables, served.from)[before.to];
    const auto onward = distance<Model>(tables, served.to, after.from);
    Totals<Model>& route = touch(before.route);
    route.length += served.cost + there + onward - before.gap;
    stops[task] = {next, place, before.route, way, served.from, served.to, after.from, onward};
    after.previous = task;
    before.next = task;
    before.next_from = served.from;
    before.gap = there;
    route.load += tables.ways[way].demand;
    if (++route.tasks == 1) count_vehicle(route, +1);
  }

  DEVICE void begin_step() const {
    ++work->stamp;
    work->saved_stops = 0;
    work->touched = 0;
    work->removed_count = 0;
  }

  // The change in the routes' energies since the step began.
  DEVICE double change() const {
    double total = 0;
    ROLLED
    for (i32 k = 0; k < work->touched; ++k) {
      total += energy(routes[work->touched_routes[k]]) - energy(saved_routes[k]);
    }
    return total;
  }

  // How far the solution now passes a limit.
  DEVICE i64 excess_now(i32 limit) const {
    i64 total = work->state.excess[limit];
    ROLLED
    for (i32 k = 0; k < work->touched; ++k) {
      total += excess<Model>(tables, routes[work->touched_routes[k]], limit) -
               excess<Model>(tables, saved_routes[k], limit);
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

  // The greatest route cost for sign +1, and minus the least for sign -1.
  DEVICE i64 extreme(const Team& team, i64 sign) const {
    return greatest(team, work->slots, -SATURATED, [&](i32 route) INLINE {
      return routes[route].tasks ? sign * cost(routes[route]) : -SATURATED;
    });
  }
};
