// Decoders: they cut a chromosome into routes, and enter each task at its nearer end.
// Scalar code: a lane holds one chromosome.
// Twin: tests/twins/decode.py
#pragma once
#include "route/objectives.hpp"

constexpr i32 ANY_TYPE = -1;

// The cheapest split of the first tasks into some number of routes, by its last route.
struct Label {
  i64 cost;
  i32 from;
  i32 kind;
};

template <class Model>
struct Decoder {
  const Tables& tables;
  i32* plan;
  i32* in_use;  // routes of each vehicle type that is counted
  Tally<Model> tally;
  double* figures = nullptr;  // if not null, each route's Figures go here, this far apart:
  i64 figure_stride = 0;

  // Tallies the plan's routes as they stand. The tasks that are left out come before those.
  DEVICE void read() {
    i32 first = 0;
    while (first < tables.tasks && !opens_route(plan[first])) ++first;
    ROLLED
    for (i32 begin = first, end = first + 1; begin < tables.tasks; begin = end++) {
      while (end < tables.tasks && !opens_route(plan[end])) ++end;
      count(measure_ways<Model>(tables, kind_opened(plan[begin]), visits(begin, end)));
    }
  }

  // Starts a new route at a delimiter, and before a task that would break a limit, while the fleet
  // allows. With `types`, the tasks of each vehicle type get routes of their own.
  DEVICE void greedy(const i32* genes, i32 length, const i32* types) {
    const i32 tasks = i32(tables.tasks);
    const i32 passes = types ? i32(tables.type_count) : 1;
    i32 begin = 0;  // the open route's place in the plan
    i32 end = 0;
    i32 routes = 0;
    i32 type = ANY_TYPE;
    RouteBuilder<Model> route(tables, 0);
    ROLLED
    for (i32 pass = 0; pass < passes; ++pass) {
      bool cut = true;
      ROLLED
      for (i32 k = 0; k < length; ++k) {
        const i32 task = genes[k];
        if (task >= tasks) {
          cut = true;
          continue;
        }
        if (types && i32(u32(types[task]) % u32(passes)) != pass) continue;
        if (end > begin) {
          RouteBuilder<Model> longer = route;
          extend(longer, end, task);
          cut |= !fits(longer, begin, end + 1) || tasks - end <= tables.min_routes - routes;
          if (!cut || routes == tables.max_routes) {
            route = longer;
            ++end;
            cut = false;
            continue;
          }
          close(route, begin, end, type);
        }
        type = types ? pass : ANY_TYPE;
        route = RouteBuilder<Model>(tables, first_kind(task, type));
        begin = end++;
        ++routes;
        cut = false;
        extend(route, begin, task);
      }
    }
    close(route, begin, end, type);
  }

  // Fills one route at a time with every task that is left and still fits, in the genes' order.
  // The tasks that are left wait in the plan, behind those that have a route.
  DEVICE void first_fit(const i32* genes, const i32* types) {
    const i32 tasks = i32(tables.tasks);
    const i32 passes = types ? i32(tables.type_count) : 1;
    const auto type_of = [&](i32 task) INLINE {
      return types ? i32(u32(types[task]) % u32(passes)) : ANY_TYPE;
    };
    i32 end = 0;
    ROLLED
    for (i32 k = 0; k < passes * tasks; ++k) {
      if (!types || type_of(genes[k % tasks]) == k / tasks) plan[end++] = genes[k % tasks];
    }
    end = 0;
    ROLLED
    for (i32 routes = 1; end < tasks; ++routes) {
      const i32 begin = end;
      const i32 type = type_of(plan[begin]);
      RouteBuilder<Model> route(tables, first_kind(plan[begin], type));
      ROLLED
      for (i32 k = begin; k < tasks; ++k) {
        const i32 task = plan[k];
        const bool must = k == begin || routes == tables.max_routes;
        if (!must && (type_of(task) != type || tasks - end <= tables.min_routes - routes)) break;
        const i32 waiting = plan[end];
        RouteBuilder<Model> longer = route;
        extend(longer, end, task);
        if (!must && !fits(longer, begin, end + 1)) {
          plan[end] = waiting;
          continue;
        }
        route = longer;
        ROLLED
        for (i32 place = k; place > end; --place) {
          plan[place] = place > end + 1 ? plan[place - 1] : waiting;
        }
        ++end;
      }
      close(route, begin, end, type);
    }
  }

  // The cheapest split that keeps every limit, by Bellman's recursion. Returns false if there is
  // none. Labels are [layer][position]. Unless routes are `counted` there is one layer; otherwise
  // layer r holds the splits into r + 1 routes.
  DEVICE bool optimal(const i32* genes, Label* labels, i32 layers, bool counted) {
    const i32 tasks = i32(tables.tasks);
    fill_labels(genes, labels, layers, counted);
    const auto cost_in = [&](i32 layer) INLINE { return labels[layer * (tasks + 1) + tasks].cost; };
    i32 layer = i32(maximum(tables.min_routes - 1, i64(0)));
    for (i32 other = layer; other < layers; ++other) {
      layer = cost_in(other) < cost_in(layer) ? other : layer;
    }
    if (cost_in(layer) == SATURATED) return false;
    ROLLED
    for (i32 end = tasks; end > 0; layer -= counted) {
      const Label label = labels[layer * (tasks + 1) + end];
      i32 at = i32(kind_of<Model>(tables, label.kind).start);
      for (i32 k = label.from; k < end; ++k) {
        const i32 way = nearer_way(at, genes[k]);
        plan[k] = way;
        at = tables.ways[way].to;
      }
      plan[label.from] = opening(plan[label.from], label.kind);
      end = label.from;
    }
    return true;
  }

 private:
  DEVICE Visits visits(i32 begin, i32 end) const { return {plan + begin, end - begin}; }

  DEVICE i32 nearer_way(i32 at, i32 task) const {
    const auto row = typename Model::Distances(tables).outward(at);
    return 2 * task + (row[tables.ways[2 * task + 1].from] < row[tables.ways[2 * task].from]);
  }

  // Adds a task to a route, and writes its visit at a place in the plan.
  DEVICE void extend(RouteBuilder<Model>& route, i32 place, i32 task) const {
    const i32 way = nearer_way(route.at, task);
    plan[place] = way;
    route.visit(tables, way);
  }

  DEVICE void show(const Totals<Model>& route, double* first) const {
    if (first - figures >= tables.max_routes) return;
    UNROLL
    for (i32 code = 0; code < SHOWN_QUANTITIES; ++code) {
      first[code * figure_stride] = operand(tables, route, code);
    }
  }

  DEVICE void count(const Totals<Model>& route) {
    if (figures) show(route, figures + tally.measured[Measure::VEHICLES]);
    tally.add(tables, route);
    if (counted_pools<Model>(tables)) {
      const i64 pool = tables.kinds[route.kind].pool;
      tally.breaks(FLEET, ++in_use[pool] > tables.pool_limits[pool]);
    }
  }

  DEVICE void fill_labels(const i32* genes, Label* labels, i32 layers, bool counted) const {
    const i32 tasks = i32(tables.tasks);
    const i32 kinds = kind_count<Model>(tables);
    for (i32 k = 0; k < layers * (tasks + 1); ++k) labels[k] = {SATURATED, 0, 0};
    ROLLED
    for (i32 start = 0; start < tasks * kinds; ++start) {
      const i32 begin = start / kinds;
      const i32 kind = start % kinds;
      RouteBuilder<Model> builder(tables, kind);
      ROLLED
      for (i32 end = begin + 1; end <= tasks; ++end) {
        extend(builder, end - 1, genes[end - 1]);
        const Totals<Model> route = finished(builder, begin, end);
        if (!keeps_the_limits(route)) break;
        ROLLED
        for (i32 layer = counted && begin; layer < (begin ? layers : 1); ++layer) {
          const i64 before = begin ? labels[(layer - counted) * (tasks + 1) + begin].cost : 0;
          const i64 cost = capped_sum(before, term<Model>(tables, route, Measure::COST));
          Label& label = labels[layer * (tasks + 1) + end];
          if (cost < label.cost) label = {cost, begin, kind};
        }
      }
    }
  }

  // Only limits and costs are read from this, and completing it takes a walk or many.
  DEVICE Totals<Model> finished(const RouteBuilder<Model>& route, i32 begin, i32 end) const {
    Totals<Model> totals = route.finished(tables);
    if (tables.bound_count || excess<Model>(tables, totals, Limit::DURATION)) {
      const Driven<Model, Visits> driven{tables, totals.kind, visits(begin, end)};
      Model::complete(tables, driven, totals);
    }
    return totals;
  }

  DEVICE bool fits(const RouteBuilder<Model>& route, i32 begin, i32 end) const {
    if (!Model::has_any(tables) && !tables.length_limited) {
      return !excess<Model>(tables, route.totals, Limit::CAPACITY);
    }
    return keeps_the_limits(finished(route, begin, end));
  }

  DEVICE bool keeps_the_limits(const Totals<Model>& route) const {
    return !total_excess<Model>(tables, route) && !outgrows_a_limit<Model>(tables, route);
  }

  // The best kind for a route: one that is left, that keeps the limits, of the type asked for, and
  // then, for a route still to be filled, the largest; last of all the cheapest.
  template <class WaysOf>
  DEVICE i32 best_kind(i32 type, bool filling, WaysOf ways_of) const {
    i32 best = -1;
    i64 best_violation = 0;
    i64 best_misfit = 0;
    i64 best_cost = 0;
    ROLLED
    for (i32 k = 0; k < tables.kind_count; ++k) {
      const Kind& kind = tables.kinds[k];
      if (tables.counted_pools && in_use[kind.pool] >= tables.pool_limits[kind.pool]) continue;
      const Totals<Model> route = measure_ways<Model>(tables, k, ways_of(kind));
      const i64 violation = total_excess<Model>(tables, route);
      const i64 cost = term<Model>(tables, route, Measure::COST);
      const i64 misfit = type >= 0 ? kind.type != type : filling ? -kind.capacity : 0;
      const bool better = violation != best_violation ? violation < best_violation
                          : misfit != best_misfit     ? misfit < best_misfit
                                                      : cost < best_cost;
      if (best >= 0 && !better) continue;
      best = k;
      best_violation = violation;
      best_misfit = misfit;
      best_cost = cost;
    }
    return best;
  }

  // The kind that a route is filled with, from its first task on.
  DEVICE i32 first_kind(i32 task, i32 type) const {
    if (kind_count<Model>(tables) == 1) return 0;
    i32 way;
    return best_kind(type, true, [&](const Kind& kind) INLINE {
      way = nearer_way(i32(kind.start), task);
      return Visits{&way, 1};
    });
  }

  // Gives a full route its final kind, and tallies it.
  DEVICE void close(const RouteBuilder<Model>& route, i32 begin, i32 end, i32 type) {
    const Visits ways = visits(begin, end);
    const bool chooses = kind_count<Model>(tables) > 1;
    const i32 kind = chooses ? best_kind(type, false, [&](const Kind&) INLINE { return ways; }) : 0;
    const bool afresh = chooses || Model::has_any(tables);
    count(afresh ? measure_ways<Model>(tables, kind, ways) : route.finished(tables));
    plan[begin] = opening(plan[begin], kind);
  }
};
