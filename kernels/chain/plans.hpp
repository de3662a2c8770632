// Turns a plan into a chain and back, and measures a chain.
// A team holds one chain; lanes take a visit or a route each.
// Twin: tests/twins/chain.py
#pragma once
#include "chain/chain.hpp"

// Starts a chain with no routes and every task absent.
template <class Model>
DEVICE void clear(const Team& team, const Chain<Model>& c, const ChainState* state) {
  Work& work = *c.work;
  if (state) {
    copy_record(team, work.state, *state);
  } else {
    team.for_each(MEASURES,
                  [&](i32 m) INLINE { work.state.weights[m] = 0, work.state.measured[m] = 0; });
  }
  team.for_each(i32(c.t.tasks), [&](i32 task) INLINE {
    c.stops[task] = {task, task, ABSENT, 2 * task, 0, 0, 0, 0};
    c.stamps[task] = 0;
  });
  if constexpr (Model::mixed) team.for_each(i32(c.t.type_count), [&](i32 k) { c.in_use[k] = 0; });
  team.once([&]() INLINE {
    const double* w = work.state.weights;
    work.stamp = work.used = work.top = work.last_cover = 0;
    work.tasks = i32(c.t.tasks), work.tour = c.t.tour, work.whole = 1, work.pinned = 0;
    work.max_routes = i32(c.t.max_routes), work.min_routes = i32(c.t.min_routes);
    work.longest = work.shortest = 0;
    work.high = work.low = work.high_weight = work.low_weight = 0;
    work.bent = w[SQUARES] + w[ABSOLUTE_DEVIATION] + w[SQUARED_DEVIATION] + w[OVERTIME] > 0;
    work.banded = w[LONGEST] + w[IMBALANCE] > 0;
    for (i32 k = 0; k < FLEET; ++k) work.state.excess[k] = 0;
    c.gauges[ABSENT] = {CLOSED, 0, 0, 0};
    c.begin_step();
  });
}

template <class Model>
DEVICE void count_excess(const Team& team, const Chain<Model>& c) {
  team.for_each(ROUTE_LIMITS<Model>, [&](i32 limit) INLINE {
    i64 total = 0;
    for (i32 r = 0; r < c.work->top; ++r) total += excess<Model>(c.t, c.routes[r], limit);
    c.work->state.excess[limit] = total;
  });
}

template <class Model>
DEVICE void load(const Team& team, const Chain<Model>& c, const i32* plan) {
  const i32 tasks = c.work->tasks;
  const auto task_at = [&](i32 k) INLINE { return way_of(plan[k]) >> 1; };
  const i32 count = team.scan(
      tasks, [&](i32 k) INLINE { return i32(opens_route(plan[k])); },
      [&](i32 k, i32 before, i32 opens) INLINE {
        const i32 route = before + opens - 1;
        Stop<Model>& stop = c.stops[task_at(k)];
        c.set_way(stop, way_of(plan[k]));
        stop.route = route;
        stop.previous = opens ? c.depot(route) : task_at(k - 1);
        stop.next = k + 1 == tasks || opens_route(plan[k + 1]) ? c.depot(route) : task_at(k + 1);
        if (!opens) return;
        c.routes[route] = {};
        c.routes[route].kind = kind_opened(plan[k]);
        c.stops[c.depot(route)] = c.depot_stop(route, kind_opened(plan[k]));
        c.stops[c.depot(route)].next = task_at(k);
        c.stamps[c.depot(route)] = 0;
        c.marks[route] = {0, 1};
        c.prefixes[c.depot(route)] = {};
      });
  team.for_each(tasks + count, [&](i32 k) INLINE {
    const i32 s = k < tasks ? task_at(k) : c.depot(k - tasks);
    Stop<Model>& stop = c.stops[s];
    stop.next_from = c.stops[stop.next].from;
    stop.gap = distance<Model>(c.t, stop.to, stop.next_from);
    if (!c.is_task(stop.next)) c.stops[stop.next].previous = s;
  });
  team.for_each(count, [&](i32 r) INLINE {
    if constexpr (!Model::ordered)
      c.routes[r] = measure_route<Model>(c.t, c.routes[r].kind, c.ring(r));
    c.retime(r);
  });

  team.once([&]() INLINE {
    c.work->top = count;
    for (i32 r = 0; r < count; ++r) c.enlist(c.routes[r], +1);
  });
  count_excess(team, c);
}

template <class Model>
DEVICE void store(const Team& team, const Chain<Model>& c, i32* plan) {
  team.scan(
      c.work->top, [&](i32 r) INLINE { return c.routes[r].count; },
      [&](i32 r, i32 before, i32 count) INLINE {
        i32* visit = plan + before;
        c.ring(r).forward([&](i32 way) INLINE { *visit++ = way; });
        if (count) plan[before] = opening(plan[before], c.routes[r].kind);
      });
}

// Fills state.measured for the measures with a bit in `wanted`.
template <class Model>
DEVICE void measure(const Team& team, const Chain<Model>& c, i64 wanted) {
  ROLLED
  for (i32 m = 0; wanted >> m; ++m) {
    if (!(wanted >> m & 1)) continue;
    i64 value = 0;
    if (m == LONGEST || m == IMBALANCE) {
      value = c.extreme(team, +1) + (m == IMBALANCE ? c.extreme(team, -1) : 0);
    } else {
      value = team.reduce(
          c.work->top, value,
          [&](i32 r, i64& total) INLINE {
            if (c.routes[r].count) total = capped_sum(total, term<Model>(c.t, c.routes[r], m));
          },
          [](i64 a, i64 b) { return capped_sum(a, b); });
    }
    team.once([&]() INLINE { c.work->state.measured[m] = value; });
  }
}
