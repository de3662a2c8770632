// The classic moves as splices, judged by dominance: 2-opt, relocate, swap, tail exchange, turning
// a task. A team holds one chain; a lane judges one move.
// Twin: tests/twins/neighbours.py
#pragma once
#include "chain/plans.hpp"
#include "chain/splice.hpp"

using Move = Splice<6>;

enum Rule { TWO_OPT, RELOCATE, RELOCATE_TURNED, SWAP, TAILS, RULES };

// The move of a rule between stops x and y. Its `a` is ABSENT if there is none.
// Turning a task is the 2-opt between it and the stop before it.
template <class Model>
DEVICE Move move_between(const Chain<Model>& c, i32 rule, i32 x, i32 y) {
  const i32 a = c.stops[x].route, b = c.stops[y].route;
  const i32 home_a = c.depot(a), home_b = c.depot(b);
  const i32 last_a = c.stops[home_a].previous, last_b = c.stops[home_b].previous;
  const i32 before_x = c.stops[x].previous, before_y = c.stops[y].previous;
  const bool ascending = c.prefixes[x].position < c.prefixes[y].position;
  const Piece none{home_a, home_a, false};
  const Move nothing{ABSENT, ABSENT, 0, {none, none, none, none, none, none}};
  const Piece task_x{before_x, x, rule == RELOCATE_TURNED}, task_y{before_y, y, false};
  const Piece head_a{home_a, x, false}, tail_a{x, last_a, false}, short_a{home_a, before_x, false};
  const Piece head_b{home_b, y, false}, tail_b{y, last_b, false}, short_b{home_b, before_y, false};
  if (x == y) return nothing;
  if (rule == TAILS)
    return a == b ? nothing : Move{a, b, 2, {head_a, tail_b, head_b, tail_a, none, none}};
  if (rule == TWO_OPT) {
    if (a != b)
      return {a, b, 2, {head_a, {home_b, y, true}, {x, last_a, true}, tail_b, none, none}};
    return ascending ? Move{a, ABSENT, 3, {head_a, {x, y, true}, tail_b, none, none, none}}
                     : nothing;
  }
  if (!c.is_task(x)) return nothing;
  if (rule == SWAP) {
    if (!c.is_task(y) || (a == b && !ascending)) return nothing;
    if (a != b) return {a, b, 3, {short_a, task_y, tail_a, short_b, task_x, tail_b}};
    return {a, ABSENT, 5, {short_a, task_y, {x, before_y, false}, task_x, tail_b, none}};
  }
  if (a != b) return {a, b, 2, {short_a, tail_a, head_b, task_x, tail_b, none}};
  if (ascending) return {a, ABSENT, 4, {short_a, {x, y, false}, task_x, tail_b, none, none}};
  return {a, ABSENT, 4, {head_b, task_x, {y, before_x, false}, tail_a, none, none}};
}

// Measures the solution, ready for judge().
template <class Model>
DEVICE void survey(const Team& team, const Chain<Model>& c) {
  refresh_prefixes(team, c);
  find_podiums(team, c);
  measure(team, c, c.t.measured);
  team.for_each(i32(c.t.objectives), [&](i32 j) INLINE {
    c.work->values[j] = objective_value(c.t, c.work->state.measured, j);
  });
}

// Below zero if the move helps, and lower the more it does. A move helps if it lowers the
// violation, or keeps it and dominates. The values after the move go to `values`, unless that is
// null.
template <class Model>
DEVICE double judge(const Chain<Model>& c, const Move& move, i64* values = nullptr) {
  const Tables& t = c.t;
  const Work& work = *c.work;
  if (move.a == ABSENT) return 0;
  Totals<Model> first{}, second{};
  i64 violation = 0, routes = work.used;
  Ends ends;
  sketch(c, move, [&](i32 r, Totals<Model> made, i32 begin, i32 end) INLINE {
    if constexpr (Model::ordered) {
      made = measure_route<Model>(t, made.kind, Spliced<Model>{c.stops, move.pieces, begin, end});
    }
    const Totals<Model>& old = c.routes[r];
    violation += total_excess<Model>(t, made) - total_excess<Model>(t, old);
    routes += (made.count > 0) - (old.count > 0);
    if (made.count) ends.add(route_cost<Model>(t, made));
    if (old.count) ends.drop(route_cost<Model>(t, old));
    if (begin) {
      second = made;
    } else {
      first = made;
    }
  });
  violation += above(t.min_routes, routes) - above(t.min_routes, i64(work.used));
  if (violation > 0) return 0;

  const auto part = [&](const Totals<Model>& route, i32 m)
                        INLINE { return route.count ? term<Model>(t, route, m) : 0; };
  const auto measured = [&](i32 m) INLINE {
    if (m == LONGEST) return ends.longest(work);
    if (m == IMBALANCE) return ends.longest(work) - ends.shortest(work);
    if (work.state.measured[m] == LIMIT) return LIMIT;
    const i64 rest = work.state.measured[m] - part(c.routes[move.a], m) -
                     (move.b == ABSENT ? 0 : part(c.routes[move.b], m));
    return capped_sum(capped_sum(rest, part(first, m)), part(second, m));
  };
  double gain = 0;
  ROLLED
  for (i64 j = 0; j < t.objectives; ++j) {
    const i64 value = combined(t, j, measured);
    if (!violation && value > work.values[j]) return 0;
    gain += double(value - work.values[j]) / double(most(work.values[j], i64(1)));
    if (values) values[j] = value;
  }
  return violation ? double(violation) - MAX_OBJECTIVES : gain;
}

template <class Model>
DEVICE void make_move(const Team& team, const Chain<Model>& c, i32 rule, i32 x, i32 y) {
  team.once([&]() INLINE {
    c.begin_step();
    apply_splice(c, move_between(c, rule, x, y));
  });
  c.retime_touched(team);
  c.keep(team);
}
