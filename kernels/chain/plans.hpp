// Turns a plan into a chain and back, and measures a chain.
// A team holds one chain; lanes take a visit or a route each.
// Twin: tests/oracle/checks.py
#pragma once
#include "chain/refresh.hpp"

// Starts a chain with no routes and every task absent. With no `state`, it weighs nothing.
template <class Model>
DEVICE void clear(const Team& team, const Chain<Model>& chain, const ChainState* state) {
  const Tables& tables = chain.tables;
  Work& work = *chain.work;
  if (state) {
    copy_record(team, work.state, *state);
  } else {
    team.for_each(Measure::COUNT, [&](i32 measure) INLINE {
      work.state.weights[measure] = 0;
      work.state.measured[measure] = 0;
    });
  }
  team.for_each(i32(tables.tasks), [&](i32 task) INLINE {
    chain.stops[task] = {task, task, ABSENT, 2 * task, 0, 0, 0, 0};
    chain.stamps[task] = 0;
  });
  if constexpr (Model::mixed) {
    team.for_each(i32(tables.type_count), [&](i32 type) INLINE { chain.in_use[type] = 0; });
  }
  team.once([&]() INLINE {
    work.stamp = 0;
    work.used = 0;
    work.slots = 0;
    work.last_cover = 0;
    work.tasks = i32(tables.tasks);
    work.tour = tables.tour;
    work.whole = true;
    work.pinned = false;
    work.max_routes = i32(tables.max_routes);
    work.min_routes = i32(tables.min_routes);
    work.longest = 0;
    work.shortest = 0;
    work.band = {};
    work.convex = work.state.is_convex();
    work.balances = work.state.balances();
    for (i32 limit = 0; limit < Limit::COUNT; ++limit) work.state.excess[limit] = 0;
    chain.summaries[ABSENT] = {CLOSED, 0, 0, 0};
    chain.begin_step();
  });
}

// Fills state.excess from all the routes.
template <class Model>
DEVICE void count_excess(const Team& team, const Chain<Model>& chain) {
  team.for_each(ROUTE_LIMITS<Model>, [&](i32 limit) INLINE {
    i64 total = 0;
    for (i32 route = 0; route < chain.work->slots; ++route) {
      total += excess<Model>(chain.tables, chain.routes[route], limit);
    }
    chain.work->state.excess[limit] = total;
  });
}

// Gives a cleared chain the routes of a plan.
template <class Model>
DEVICE void load(const Team& team, const Chain<Model>& chain, const i32* plan) {
  const i32 tasks = chain.work->tasks;
  const auto task_at = [&](i32 k) INLINE { return task_visited(plan[k]); };
  const i32 count = team.scan(
      tasks, [&](i32 k) INLINE { return i32(opens_route(plan[k])); },
      [&](i32 k, i32 opened_before, i32 opens) INLINE {
        const i32 route = opened_before + opens - 1;
        const bool closes = k + 1 == tasks || opens_route(plan[k + 1]);
        Stop<Model>& stop = chain.stops[task_at(k)];
        chain.set_way(stop, way_of(plan[k]));
        stop.route = route;
        stop.previous = opens ? chain.depot(route) : task_at(k - 1);
        stop.next = closes ? chain.depot(route) : task_at(k + 1);
        if (!opens) return;
        chain.reset_slot(route, kind_opened(plan[k]));
        chain.stops[chain.depot(route)].next = task_at(k);
      });
  team.for_each(tasks + count, [&](i32 k) INLINE {
    const i32 s = k < tasks ? task_at(k) : chain.depot(k - tasks);
    Stop<Model>& stop = chain.stops[s];
    stop.next_from = chain.stops[stop.next].from;
    stop.gap = distance<Model>(chain.tables, stop.to, stop.next_from);
    if (!chain.is_task(stop.next)) chain.stops[stop.next].previous = s;
  });
  team.for_each(count, [&](i32 route) INLINE {
    if constexpr (!Model::ordered) {
      const i32 kind = chain.routes[route].kind;
      chain.routes[route] = measure_route<Model>(chain.tables, kind, chain.ring(route));
    }
    refresh(chain, route);
  });
  team.once([&]() INLINE {
    chain.work->slots = count;
    for (i32 route = 0; route < count; ++route) chain.count_vehicle(chain.routes[route], +1);
  });
  count_excess(team, chain);
}

// Writes the chain's routes as a plan.
template <class Model>
DEVICE void store(const Team& team, const Chain<Model>& chain, i32* plan) {
  team.scan(
      chain.work->slots, [&](i32 route) INLINE { return chain.routes[route].tasks; },
      [&](i32 route, i32 before, i32 tasks) INLINE {
        i32* visit = plan + before;
        chain.ring(route).forward([&](i32 way) INLINE { *visit++ = way; });
        if (tasks) plan[before] = opening(plan[before], chain.routes[route].kind);
      });
}

// Fills state.measured for the measures with a bit in `wanted`.
template <class Model>
DEVICE void measure_chain(const Team& team, const Chain<Model>& chain, i64 wanted) {
  ROLLED
  for (i32 measure = 0; wanted >> measure; ++measure) {
    if (!has_bit(wanted, measure)) continue;
    i64 value = 0;
    if (is_extreme(measure)) {
      value = chain.extreme(team, +1);
      if (measure == Measure::IMBALANCE) value += chain.extreme(team, -1);
    } else {
      const auto add_route = [&](i32 route, i64& total) INLINE {
        const Totals<Model>& own = chain.routes[route];
        if (own.tasks) total = capped_sum(total, term<Model>(chain.tables, own, measure));
      };
      value = team.reduce(chain.work->slots, value, add_route,
                          [](i64 a, i64 b) { return capped_sum(a, b); });
    }
    team.once([&]() INLINE { chain.work->state.measured[measure] = value; });
  }
}

// Fills work.values with the objectives' values.
template <class Model>
DEVICE void find_values(const Team& team, const Chain<Model>& chain) {
  Work& work = *chain.work;
  measure_chain(team, chain, chain.tables.measured);
  team.for_each(i32(chain.tables.objectives), [&](i32 objective) INLINE {
    work.values[objective] = objective_value(chain.tables, work.state.measured, objective);
  });
}
