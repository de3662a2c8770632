// One solution as linked routes, with a journal so that a step can be undone.
// A team holds one chain. A method that changes it and takes no team runs inside `alone`.
// Twin: tests/oracle/checks.py
#pragma once
#include "chain/space.hpp"
#include "numeric/random.hpp"

// Steps pick their tasks from a window that slides along the tour, so their data stays in the
// cache. A task that looks far reads far more of its row of distances, so steps then keep to fewer
// tasks, and for longer, unless one window holds them all.
constexpr i32 TOUR_WINDOW = 256;
constexpr i32 NARROWING = 8;

// A route of a chain, to be measured. See route/builder.hpp.
template <class Model>
struct Ring {
  Table<Way> ways;
  Stops<Model> stops;
  i32 depot;
  Drive first;
  Drive last;

  template <class Visit>
  DEVICE Drive forward(Visit visit) const {
    Drive drive = first;
    ROLLED
    for (i32 s = stops[depot].next; s != depot;) {
      const Stop<Model>& stop = stops[s];
      s = stop.next;
      visit(drive, ways[stop.way]);
      drive = stop.drive();
    }
    return last;
  }

  template <class Visit>
  DEVICE Drive backward(Visit visit) const {
    ROLLED
    for (i32 s = stops[depot].previous; s != depot;) {
      const Stop<Model>& stop = stops[s];
      s = stop.previous;
      visit(ways[stop.way], stop.next == depot ? last : stop.drive());
    }
    return first;
  }
};

// The routes whose heads and tails no longer fit their links.
enum class Outdated : i32 { NONE, TOUCHED, ALL };

// Every lane has its own copy of these, in registers, and keeps it equal to the others'.
struct Counts {
  i32 saved;    // entries of the journal
  i32 touched;  // routes, in this step
  i32 removed;  // tasks, in this step
  i32 used;     // routes that serve a task
  i32 slots;    // routes ever opened; some may be empty
};

template <class Model>
struct Chain : ChainArrays<Model> {
  using ChainArrays<Model>::stops, ChainArrays<Model>::routes, ChainArrays<Model>::kept;
  using ChainArrays<Model>::prefixes;

  Work& work;
  const Tables& tables;  // of the whole problem, or of the part that the team holds

  // What steps read most of those, in registers.
  typename Model::Distances distances{tables};
  typename Model::template Held<Table<Way>> ways = tables.ways;
  typename Model::Fleet::Capacity capacity{tables};
  typename Model::template Held<i64> task_count = tables.tasks;

  Counts counts{};
  i32 stamp = 0;          // of this step
  i32 used_at_first = 0;  // as the step began

  // These share a register. Only a model with more than 23 dimensions needs a second.
  static constexpr i32 ACTIVE_BITS = BIT_WIDTH<Model::DIMENSIONS | 1 << 22> + 1;  // with a sign
  static_assert(DimensionId::COUNT < 32, "sets of dimensions are held in an i32");
  i32 active : ACTIVE_BITS = 0;  // a bit for each dimension that steps heed; see dimension.hpp
  Outdated outdated : 3 = Outdated::NONE;
  bool convex : 1 = false;    // state.is_convex()
  bool balances : 1 = false;  // state.balances()
  bool shaped : 1 = false;    // either of those, or whether lengths are limited
  bool whole : 1 = true;      // whether it is a whole solution, and not a part
  bool pinned : 1 = false;    // whether its routes are stretches, which must each keep a task

  DEVICE Chain(const ChainArrays<Model>& arrays, Work& work, const Tables& tables)
      : ChainArrays<Model>(arrays), work(work), tables(tables) {}

  DEVICE static Chain in(const ChainSpace<Model>& space, const Tables& tables) {
    Carver hot{space.hot};
    Carver cold{space.cold};
    return {ChainArrays<Model>::cut_from(hot, cold, tables, tables.tasks, tables.max_routes),
            *space.work, tables};
  }

  INLINED i32 tasks() const { return i32(task_count); }
  INLINED i32 depot(i32 route) const { return tasks() + route; }
  INLINED bool is_task(i32 stop) const { return stop < tasks(); }
  INLINED i32 previous(i32 stop) const { return stops[stop].previous; }
  INLINED i32 position(i32 stop) const { return prefixes[stop].position; }
  INLINED Read<Slot<Model>> slot(i32 route) const { return ::whole(routes[route]); }
  INLINED const Kind& kind(i32 route) const { return kind_of<Model>(tables, routes[route].kind); }
  INLINED i64 cost(const Totals<Model>& route) const { return route_cost<Model>(tables, route); }
  INLINED bool touched(i32 route) const { return routes[route].stamp == stamp; }
  INLINED RouteSummary& summary(i32 route) const { return this->summaries[route - ABSENT]; }

  INLINED bool is_active(i32 dimension) const { return has_bit(active, dimension); }
  INLINED i32 narrowing() const { return Model::looks_far(*this) ? NARROWING : 1; }

  INLINED typename Model::Distance distance(i64 from, i64 to) const {
    return distances.outward(from)[to];
  }

  INLINED Drive drive(i32 from, i32 to) const { return {distance(from, to), from, to}; }

  DEVICE Ring<Model> ring(i32 route) const {
    const Stop<Model>& home = stops[depot(route)];
    return {ways, stops, depot(route), home.drive(), stops[home.previous].drive()};
  }

  // With the energy of the dimensions' quantities, if the set holds one that has any.
  INLINED double energy(const Totals<Model>& route, i32 dimensions) const {
    return route_energy<Model>(tables, work.state, route, shaped, dimensions & Model::MEASURED);
  }

  DEVICE float rough_energy(const Totals<Model>& route) const {
    return route_energy<Model>(tables, work.rough, route, shaped, active & Model::MEASURED);
  }

  DEVICE void summarise(i32 route, const Totals<Model>& own) const {
    const Kind& its = kind_of<Model>(tables, own.kind);
    store_whole(summary(route),
                {.spare_load = own.tasks ? float(capacity.of(its) - own.load) : CLOSED,
                 .cost = float(cost(own)),
                 .spare_length = shaped ? float(its.max_length - own.length) : ROUGHLY_INFINITE,
                 .rate = float(Model::Fleet::rate(tables, own.kind))});
  }

  INLINED i32 task_on_tour(i32 place) const {
    return Model::task_served(tables, way_of(tables.tour[place]));
  }

  // A task in the window that begins at this place of the tour.
  DEVICE i32 task_around(i32 start, Random& random) const {
    const i32 window = tasks() > TOUR_WINDOW ? TOUR_WINDOW / narrowing() : tasks();
    return task_on_tour(wrapped(start + random.below(window), tasks()));
  }

  // Whether the fleet has a vehicle of this kind's pool left.
  DEVICE bool available(i32 kind_index) const {
    if (!counted_pools<Model>(tables)) return true;
    const i64 pool = tables.kinds[kind_index].pool;
    return this->in_use[pool] < tables.pool_limits[pool];
  }

  // The greatest route cost for sign +1, and minus the least for sign -1.
  DEVICE i64 extreme(const Team& team, i64 sign) const {
    if (!counts.used) return 0;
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
    if (counted_pools<Model>(tables)) this->in_use[tables.kinds[route.kind].pool] += change;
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
      gap = distance(first.to, from);
      first.next = b;
      first.next_from = from;
      first.gap = gap;
    });
    return gap;
  }

  INLINED void set_way(Stop<Model>& stop, i32 way) const {
    const Way& served = ways[way];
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

  // Gives the lowest empty slot to a new route. None before `route` is empty.
  DEVICE i32 open_route(i32 kind_index, i32 route = 0) {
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
