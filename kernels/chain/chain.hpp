// One solution as linked routes, with a journal so that a step can be undone.
// A team holds one chain. A method that changes it and takes no team runs inside `alone`.
// Twin: tests/oracle/checks.py
#pragma once
#include "chain/space.hpp"
#include "numeric/random.hpp"

// Steps pick their tasks from a window that slides along the tour, so their data stays in the
// cache. Under time windows a task reads far more of its row of distances, so the ordered model
// keeps to fewer tasks, and for longer, unless one window holds them all.
constexpr i32 TOUR_WINDOW = 256;

template <class Model>
constexpr i32 WINDOW_NARROWING = Model::ordered && !Model::rounds ? 8 : 1;

// A route's ways. The forward walk visits `extra` after stop `place`, unless that is ABSENT.
template <class Model>
struct Ring {
  Stops<Model> stops;
  i32 depot;
  i32 place;
  i32 extra;

  template <class Visit>
  DEVICE void forward(Visit visit) const {
    constexpr i32 NOWHERE = ABSENT - 1;
    bool extra_is_next = place == depot;
    ROLLED
    for (i32 s = stops[depot].next; extra_is_next || s != depot;) {
      const Stop<Model>& stop = stops[s];
      const i32 visited = extra_is_next ? NOWHERE : s;
      if (!extra_is_next) s = stop.next;
      visit(extra_is_next ? extra : stop.way);
      extra_is_next = visited == place;
    }
  }

  template <class Visit>
  DEVICE void backward(Visit visit) const {
    ROLLED
    for (i32 s = stops[depot].previous; s != depot;) {
      const Stop<Model>& stop = stops[s];
      s = stop.previous;
      visit(stop.way);
    }
  }
};

// Every lane has its own copy of these, in registers, and keeps it equal to the others'.
struct Counts {
  i32 saved;    // entries of the journal
  i32 touched;  // routes, in this step
  i32 removed;  // tasks, in this step
  i32 used;     // routes that serve a task
  i32 slots;    // routes ever opened; some may be empty
};

template <class Model>
struct Chain : HotArrays<Model>, ColdArrays<Model> {
  using HotArrays<Model>::stops, HotArrays<Model>::routes, HotArrays<Model>::kept;
  using ColdArrays<Model>::prefixes;

  Work& work;
  const Tables& tables;  // of the whole problem, or of the part that the team holds
  Counts counts{};
  i32 stamp = 0;          // of this step
  i32 used_at_first = 0;  // as the step began
  bool convex = false;    // state.is_convex()
  bool balances = false;  // state.balances()
  bool whole = true;      // whether it is a whole solution, and not a part
  bool pinned = false;    // whether its routes are stretches, which must each keep a task

  DEVICE static Chain in(const ChainSpace<Model>& space, const Tables& tables) {
    Carver hot{space.hot};
    Carver cold{space.cold};
    return {HotArrays<Model>::cut_from(hot, tables.tasks, tables.max_routes, tables.type_count),
            ColdArrays<Model>::cut_from(cold, tables.tasks + tables.max_routes), *space.work,
            tables};
  }

  INLINED i32 tasks() const { return i32(tables.tasks); }
  INLINED i32 depot(i32 route) const { return tasks() + route; }
  INLINED bool is_task(i32 stop) const { return stop < tasks(); }
  INLINED i32 previous(i32 stop) const { return stops[stop].previous; }
  INLINED i32 position(i32 stop) const { return prefixes[stop].position; }
  INLINED Read<Slot<Model>> slot(i32 route) const { return ::whole(routes[route]); }
  INLINED Read<Kind> kind(i32 route) const { return kind_of<Model>(tables, routes[route].kind); }
  INLINED i64 cost(const Totals<Model>& route) const { return route_cost<Model>(tables, route); }
  INLINED bool touched(i32 route) const { return routes[route].stamp == stamp; }
  INLINED RouteSummary& summary(i32 route) const { return this->summaries[route - ABSENT]; }

  DEVICE Ring<Model> ring(i32 route, i32 place = ABSENT, i32 extra = 0) const {
    return {stops, depot(route), place, extra};
  }

  INLINED double energy(const Totals<Model>& route) const {
    return route_energy<Model>(tables, work.state, route, convex);
  }

  DEVICE float rough_energy(const Totals<Model>& route) const {
    return route_energy<Model>(tables, work.rough, route, convex);
  }

  // A task in the window that begins at this place of the tour.
  DEVICE i32 task_around(i32 start, Random& random) const {
    const i32 window = tasks() > TOUR_WINDOW ? TOUR_WINDOW / WINDOW_NARROWING<Model> : tasks();
    const i32 k = start + random.below(window);
    return task_visited(tables.tour[wrapped(k, tasks())]);
  }

  // Whether the fleet has a vehicle of this kind's type left.
  DEVICE bool available(i32 kind_index) const {
    if constexpr (Model::mixed) {
      const i64 type = tables.kinds[kind_index].type;
      return this->in_use[type] < tables.type_limits[type];
    } else {
      return true;
    }
  }

  // The greatest route cost for sign +1, and minus the least for sign -1.
  DEVICE i64 extreme(const Team& team, i64 sign) const {
    if (Model::rounds && !counts.used) return 0;
    return greatest(team, counts.slots, -SATURATED, [&](i32 route) INLINE {
      const Slot<Model>& own = slot(route);
      return own.tasks ? sign * cost(own) : -SATURATED;
    });
  }

  DEVICE void begin_step() {
    ++stamp;
    counts.saved = 0;
    counts.touched = 0;
    counts.removed = 0;
    used_at_first = counts.used;
  }

  // Runs body on one lane, and then gives all lanes that lane's counts.
  template <class Body>
  DEVICE void alone(const Team& team, Body body) {
    counts = team.broadcast([&]() INLINE {
      body();
      return counts;
    });
  }

  // Calls change(the stop), and notes in this entry of the journal what the stop was before.
  template <class Change>
  INLINED void edit_at(i32 entry, i32 stop, Change change) const {
    this->saved_ids[entry] = stop;
    stops.alter(stop, this->saved_stops + entry, change);
  }

  // The same, in the next entry.
  template <class Change>
  INLINED void edit(i32 stop, Change change) {
    edit_at(counts.saved++, stop, change);
  }

  // A route's totals, to change.
  DEVICE Totals<Model>& touch(i32 route) {
    if (!touched(route)) {
      routes[route].stamp = stamp;
      work.touched_routes[counts.touched++] = route;
    }
    return routes[route];
  }

  // Counts a route in (+1) or out (-1) of the fleet, if it serves anything.
  DEVICE void count_vehicle(const Totals<Model>& route, i32 change) {
    if (!route.tasks) return;
    counts.used += change;
    if constexpr (Model::mixed) this->in_use[tables.kinds[route.kind].type] += change;
  }

  // Makes b follow a, and returns the distance between them.
  DEVICE i64 join(i32 a, i32 b) {
    i32 from;
    typename Model::Distance gap;
    edit(b, [&](Stop<Model>& second) INLINE {
      second.previous = a;
      from = second.from;
    });
    edit(a, [&](Stop<Model>& first) INLINE {
      gap = distance<Model>(tables, first.to, from);
      first.next = b;
      first.next_from = from;
      first.gap = gap;
    });
    return gap;
  }

  INLINED void set_way(Stop<Model>& stop, i32 way) const {
    const Way& served = tables.ways[way];
    stop.way = way;
    stop.from = served.from;
    stop.to = served.to;
  }

  // The depot of an empty route. It is entered at the route's end, and left at its start.
  DEVICE Stop<Model> depot_stop(i32 route, i32 kind_index) const {
    const Kind& own = kind_of<Model>(tables, kind_index);
    return {.next = depot(route),
            .previous = depot(route),
            .route = route,
            .way = 2 * depot(route),
            .from = i32(own.end),
            .to = i32(own.start),
            .next_from = i32(own.end),
            .gap = 0};
  }

  // Readies a slot that has not been used before.
  DEVICE void reset_slot(i32 route, i32 kind_index) const {
    Slot<Model> empty{};
    empty.kind = kind_index;
    empty.stale = 1;
    store_whole(routes[route], empty);
    store_whole(kept[route], empty);
    store_whole(prefixes[depot(route)], {});
    stops.put(depot(route), depot_stop(route, kind_index));
  }

  // Gives the lowest empty slot to a new route.
  DEVICE i32 open_route(i32 kind_index) {
    i32 route = 0;
    ROLLED
    while (route < counts.slots && routes[route].tasks) ++route;
    if (route == counts.slots) {
      ++counts.slots;
      reset_slot(route, 0);
    }
    touch(route) = {};
    routes[route].kind = kind_index;
    edit(depot(route), [&](Stop<Model>& stop) INLINE { stop = depot_stop(route, kind_index); });
    return route;
  }
};
