// Turns a plan into a chain and back, and measures a chain.
// A team holds one chain; lanes take a visit or a route each.
// Twin: tests/oracle/checks.py
#pragma once
#include "chain/ending.hpp"

// Starts a chain with no routes and every task absent. With no `state`, it weighs nothing.
template <class Model>
DEVICE void clear(const Team& team, Chain<Model>& chain, const ChainState* state) {
  const Tables& tables = chain.tables;
  Work& work = chain.work;
  if (state) {
    copy_record(team, work.state, *state);
    chain.convex = work.state.is_convex();
    chain.balances = work.state.balances();
    chain.shaped = chain.convex || chain.balances || tables.length_limited;
  } else {
    team.for_each(Measure::COUNT, [&](i32 measure) INLINE { work.state.measured[measure] = 0; });
  }
  team.for_each(chain.tasks(), [&](i32 task) INLINE {
    chain.stops.put(task, {task, task, ABSENT, 2 * task, 0, 0, 0, 0});
  });
  team.for_each(counted_pools<Model>(tables), [&](i32 pool) INLINE { chain.in_use[pool] = 0; });
  Model::clear(team, chain);
  team.once([&]() INLINE {
    work.last_cover = 0;
    work.longest = 0;
    work.shortest = 0;
    work.band = {};
    for (i32 limit = 0; limit < Limit::COUNT; ++limit) work.state.excess[limit] = 0;
    chain.summary(ABSENT) = {CLOSED, 0, 0, 0};
  });
  chain.begin_step();
}

// Takes the routes' totals as those that the next step begins with.
template <class Model>
DEVICE void adopt_routes(const Team& team, const Chain<Model>& chain) {
  team.for_each(chain.counts.slots,
                [&](i32 route) INLINE { store_whole(chain.kept[route], chain.slot(route)); });
  team.for_each(ROUTE_LIMITS<Model>, [&](i32 limit) INLINE {
    i64 total = 0;
    for (i32 route = 0; route < chain.counts.slots; ++route) {
      total += excess<Model>(chain.tables, chain.routes[route], limit);
    }
    chain.work.state.excess[limit] = total;
  });
}

// Gives a cleared chain the routes of a plan.
template <class Model>
DEVICE void load(const Team& team, Chain<Model>& chain, const i32* plan) {
  const Tables& tables = chain.tables;
  const i32 left_out =
      team.first(chain.tasks(), [&](i32 k) INLINE { return opens_route(plan[k]); });
  const i32 tasks = chain.tasks() - left_out;
  plan += left_out;
  const auto task_at = [&](i32 k) INLINE { return Model::task_served(tables, way_of(plan[k])); };
  const auto closes = [&](i32 k) INLINE { return k + 1 == tasks || opens_route(plan[k + 1]); };
  const i32 count = team.scan(
      tasks, [&](i32 k) INLINE { return i32(opens_route(plan[k])); },
      [&](i32 k, i32 opened_before, i32 opens) INLINE {
        Stop<Model> stop{};
        chain.set_way(stop, way_of(plan[k]));
        stop.route = opened_before + opens - 1;
        stop.previous = opens ? chain.depot(stop.route) : task_at(k - 1);
        stop.next = closes(k) ? chain.depot(stop.route) : task_at(k + 1);
        chain.stops.put(task_at(k), stop);
        if (!opens) return;
        chain.reset_slot(stop.route, kind_opened(plan[k]));
        chain.stops.alter(stop.previous, nullptr, [&](Stop<Model>& home) INLINE {
          home.next = task_at(k);
          home.next_from = stop.from;
          home.gap = chain.distance(home.to, stop.from);
        });
      });
  team.for_each(tasks, [&](i32 k) INLINE {
    chain.stops.alter(task_at(k), nullptr, [&](Stop<Model>& stop) INLINE {
      if (closes(k)) {
        chain.stops.alter(stop.next, nullptr, [&](Stop<Model>& home) INLINE {
          home.previous = task_at(k);
          stop.next_from = home.from;
        });
      } else {
        stop.next_from = chain.ways[way_of(plan[k + 1])].from;
      }
      stop.gap = chain.distance(stop.to, stop.next_from);
    });
  });
  team.for_each(count, [&](i32 route) INLINE {
    Totals<Model>& totals = chain.routes[route];
    totals = measure_route<Model>(tables, totals.kind, chain.ring(route));
  });
  chain.alone(team, [&]() INLINE {
    chain.counts.slots = count;
    for (i32 route = 0; route < count; ++route) chain.count_vehicle(chain.routes[route], +1);
  });
  adopt_routes(team, chain);
}

// Writes the chain's routes as a plan.
template <class Model>
DEVICE void store(const Team& team, const Chain<Model>& chain, i32* plan) {
  const auto tasks_of = [&](i32 route) INLINE { return chain.routes[route].tasks; };
  const auto left_out = [&](i32 task)
                            INLINE { return chain.stops[task].route == ABSENT ? task : ABSENT; };
  if (Model::has_any(chain.tables) && sum(team, chain.counts.slots, tasks_of) < chain.tasks()) {
    plan += team.compact(chain.tasks(), left_out,
                         [&](i32 before, i32 task) INLINE { plan[before] = 2 * task; });
  }
  team.scan(chain.counts.slots, tasks_of, [&](i32 route, i32 before, i32 tasks) INLINE {
    i32 s = chain.stops[chain.depot(route)].next;
    ROLLED
    for (i32 k = 0; k < tasks; ++k) {
      const Stop<Model>& stop = chain.stops[s];
      plan[before + k] = k ? stop.way : opening(stop.way, chain.routes[route].kind);
      s = stop.next;
    }
  });
}

// The sum of values that are not negative, or SATURATED. The lanes add up their high words apart.
template <class Value>
DEVICE i64 capped_total(const Team& team, i32 count, Value value) {
  const auto add = [&](i32 k, i64& total) INLINE { total = capped_sum(total, value(k)); };
  const i64 share = team.fold(count, i64(0), add);
  if (team.total(share >> 32) > SATURATED >> 32) return SATURATED;
  return minimum(team.total(share), SATURATED);
}

// Fills state.measured for the measures with a bit in `wanted`. The dimensions have surveyed the
// chain.
template <class Model>
DEVICE void measure_chain(const Team& team, const Chain<Model>& chain, i64 wanted) {
  ROLLED
  for (i32 measure = 0; wanted >> measure; ++measure) {
    if (!has_bit(wanted, measure)) continue;
    i64 value = 0;
    if (is_extreme(measure)) {
      value = chain.extreme(team, +1);
      if (measure == Measure::IMBALANCE) value += chain.extreme(team, -1);
    } else if (measure < Measure::FORMULAS) {
      value = capped_total(team, chain.counts.slots, [&](i32 route) INLINE {
        return term_if_used<Model>(chain.tables, chain.slot(route), measure);
      });
    }
    value = Model::measure(chain, measure, value);
    team.once([&]() INLINE { chain.work.state.measured[measure] = value; });
  }
}

// Fills work.values with the objectives' values.
template <class Model>
DEVICE void find_values(const Team& team, const Chain<Model>& chain) {
  Work& work = chain.work;
  measure_chain(team, chain, chain.tables.measured);
  team.for_each(i32(chain.tables.objectives), [&](i32 objective) INLINE {
    work.values[objective] = objective_value<Model>(chain.tables, work.state.measured, objective);
  });
}
