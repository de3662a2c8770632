// Decoders: they cut a chromosome into routes, and enter each task at its nearer end.
// Scalar code: a lane holds one chromosome.
// Twin: tests/twins/decode.py
#pragma once
#include "route/objectives.hpp"

// The cheapest split of the first tasks into some number of routes.
struct Label {
  i64 cost;
  i32 from, kind;
};

template <class Model>
struct Decoder {
  const Tables& t;
  i32* plan;
  i32* in_use;  // routes of each vehicle type
  Tally<Model> tally;

  DEVICE i32 nearer_way(i32 at, i32 task) const {
    const auto* row = outward_row<Model>(t, at);
    return 2 * task + (row[t.ways[2 * task + 1].from] < row[t.ways[2 * task].from]);
  }

  DEVICE void count(const Totals<Model>& route) {
    tally.add(t, route);
    if constexpr (Model::mixed) {
      const i64 type = t.kinds[route.kind].type;
      tally.breaks(FLEET, ++in_use[type] > t.type_limits[type]);
    }
  }

  // Tallies the plan as it stands.
  DEVICE void read() {
    ROLLED
    for (i32 begin = 0, end = 1; begin < t.tasks; begin = end++) {
      while (end < t.tasks && !opens_route(plan[end])) ++end;
      count(measure_route<Model>(t, kind_opened(plan[begin]), Visits{plan + begin, end - begin}));
    }
  }

  // Starts a new route at a delimiter, and before a task that would break a limit, while the fleet
  // allows. With `types`, the tasks of each vehicle type get routes of their own.
  DEVICE void greedy(const i32* genes, i32 length, const i32* types) {
    const i32 tasks = i32(t.tasks), passes = types ? i32(t.type_count) : 1;
    i32 begin = 0, end = 0, routes = 0;
    Trip<Model> trip(t, 0);
    i32 type = -1;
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
          Trip<Model> longer = trip;
          longer.visit(t, plan[end] = nearer_way(trip.at, task));
          cut |= !fits(longer, begin, end + 1) || tasks - end <= t.min_routes - routes;
          if (!cut || routes == t.max_routes) {
            trip = longer, ++end, cut = false;
            continue;
          }
          close(trip, begin, end, type);
        }
        type = types ? pass : -1;
        trip = Trip<Model>(t, opener(task, type));
        begin = end++, ++routes, cut = false;
        trip.visit(t, plan[begin] = nearer_way(trip.at, task));
      }
    }
    close(trip, begin, end, type);
  }

  // The cheapest split that keeps every limit, by Bellman's recursion. Returns false if there is
  // none. Labels are [layer][position]. With one layer the number of routes is free; otherwise
  // layer r holds the splits into r + 1 routes.
  DEVICE bool optimal(const i32* genes, Label* labels, i32 layers, bool counted) {
    const i32 tasks = i32(t.tasks), kinds = i32(t.kind_count);
    for (i32 k = 0; k < layers * (tasks + 1); ++k) labels[k] = {LIMIT, 0, 0};
    ROLLED
    for (i32 start = 0; start < tasks * kinds; ++start) {
      const i32 begin = start / kinds, kind = start % kinds;
      Trip<Model> trip(t, kind);
      ROLLED
      for (i32 end = begin + 1; end <= tasks; ++end) {
        trip.visit(t, plan[end - 1] = nearer_way(trip.at, genes[end - 1]));
        const Totals<Model> route = finished(trip, begin, end);
        if (total_excess<Model>(t, route)) break;
        ROLLED
        for (i32 layer = counted && begin; layer < (begin ? layers : 1); ++layer) {
          const i64 before = begin ? labels[(layer - counted) * (tasks + 1) + begin].cost : 0;
          const i64 cost = capped_sum(before, term<Model>(t, route, COST));
          Label& label = labels[layer * (tasks + 1) + end];
          if (cost < label.cost) label = {cost, begin, kind};
        }
      }
    }
    i32 layer = i32(most(t.min_routes - 1, i64(0)));
    const auto last = [&](i32 r) INLINE { return labels[r * (tasks + 1) + tasks].cost; };
    for (i32 r = layer; r < layers; ++r) layer = last(r) < last(layer) ? r : layer;
    if (last(layer) == LIMIT) return false;
    ROLLED
    for (i32 end = tasks; end > 0; layer -= counted) {
      const Label label = labels[layer * (tasks + 1) + end];
      i32 at = i32(kind_of<Model>(t, label.kind).start);
      for (i32 k = label.from; k < end; ++k) at = t.ways[plan[k] = nearer_way(at, genes[k])].to;
      plan[label.from] = opening(plan[label.from], label.kind);
      end = label.from;
    }
    return true;
  }

 private:
  DEVICE Totals<Model> finished(const Trip<Model>& trip, i32 begin, i32 end) const {
    return trip.finished(
        t, duration_of<Model>(t, trip.totals.kind, Visits{plan + begin, end - begin}));
  }

  DEVICE bool fits(const Trip<Model>& trip, i32 begin, i32 end) const {
    if (!Model::ordered && !t.length_limited) return !excess<Model>(t, trip.totals, LOAD);
    return !total_excess<Model>(t, finished(trip, begin, end));
  }

  // The best kind for a route: one that is left, that keeps the limits, of the type asked for, and
  // then, for a route still to be filled, the largest; last of all the cheapest.
  template <class Ways>
  DEVICE i32 best_kind(i32 type, bool filling, Ways ways) const {
    i32 best = -1;
    i64 best_violation = 0, best_fit = 0, best_cost = 0;
    ROLLED
    for (i32 k = 0; k < t.kind_count; ++k) {
      const Kind& kind = t.kinds[k];
      if (in_use[kind.type] >= t.type_limits[kind.type]) continue;
      const Totals<Model> route = measure_route<Model>(t, k, ways(kind));
      const i64 violation = total_excess<Model>(t, route), cost = term<Model>(t, route, COST);
      const i64 fit = type >= 0 ? kind.type != type : filling ? -kind.capacity : 0;
      const bool better = violation != best_violation ? violation < best_violation
                          : fit != best_fit           ? fit < best_fit
                                                      : cost < best_cost;
      if (best < 0 || better)
        best = k, best_violation = violation, best_fit = fit, best_cost = cost;
    }
    return best;
  }

  DEVICE i32 opener(i32 task, i32 type) const {
    if (!Model::mixed || t.kind_count == 1) return 0;
    return best_kind(type, true, [&](const Kind& kind) INLINE {
      return OneWay{nearer_way(i32(kind.start), task)};
    });
  }

  DEVICE void close(const Trip<Model>& trip, i32 begin, i32 end, i32 type) {
    const Visits visits{plan + begin, end - begin};
    i32 kind = 0;
    if constexpr (Model::mixed) {
      if (t.kind_count > 1)
        kind = best_kind(type, false, [&](const Kind&) INLINE { return visits; });
      count(measure_route<Model>(t, kind, visits));
    } else {
      count(finished(trip, begin, end));
    }
    plan[begin] = opening(plan[begin], kind);
  }
};
