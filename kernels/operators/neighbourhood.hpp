// The classic moves as splices, judged by dominance: 2-opt, relocate, swap, tail exchange, turning
// a task. A team holds one chain; a lane judges one move.
// Twin: tests/twins/neighbours.py
#pragma once
#include "chain/plans.hpp"
#include "chain/splice.hpp"
#include "dimensions/models.hpp"

using Move = Splice<6>;

enum Neighbourhood { TWO_OPT, RELOCATE, RELOCATE_TURNED, SWAP, TAILS, NEIGHBOURHOODS };

// The move of a neighbourhood between stops x and y. Its `a` is ABSENT if there is none.
// Turning a task is the 2-opt between it and the stop before it.
template <class Model>
DEVICE Move move_between(const Chain<Model>& chain, i32 neighbourhood, i32 x, i32 y) {
  const i32 a = chain.stops[x].route;
  const i32 b = chain.stops[y].route;
  const i32 home_a = chain.depot(a);
  const i32 home_b = chain.depot(b);
  const i32 last_a = chain.previous(home_a);
  const i32 last_b = chain.previous(home_b);
  const i32 before_x = chain.previous(x);
  const i32 before_y = chain.previous(y);
  const bool ascending = chain.position(x) < chain.position(y);
  const Piece task_x{before_x, x, neighbourhood == RELOCATE_TURNED};
  const Piece task_y{before_y, y};
  const Piece up_to_x{home_a, before_x};
  const Piece up_to_y{home_b, before_y};
  const Piece through_x{home_a, x};
  const Piece through_y{home_b, y};
  const Piece after_x{x, last_a};
  const Piece after_y{y, last_b};
  if (x == y) return {};
  if (neighbourhood == TAILS) {
    if (a == b) return {};
    return {a, b, 2, {through_x, after_y, through_y, after_x}};
  }
  if (neighbourhood == TWO_OPT) {
    if (a != b) return {a, b, 2, {through_x, reversed(home_b, y), reversed(x, last_a), after_y}};
    if (!ascending) return {};
    return {a, ABSENT, 3, {through_x, reversed(x, y), after_y}};
  }
  if (!chain.is_task(x)) return {};
  if (neighbourhood == SWAP) {
    if (!chain.is_task(y) || (a == b && !ascending)) return {};
    if (a != b) return {a, b, 3, {up_to_x, task_y, after_x, up_to_y, task_x, after_y}};
    return {a, ABSENT, 5, {up_to_x, task_y, {x, before_y}, task_x, after_y}};
  }
  if (a != b) return {a, b, 2, {up_to_x, after_x, through_y, task_x, after_y}};
  if (ascending) return {a, ABSENT, 4, {up_to_x, {x, y}, task_x, after_y}};
  return {a, ABSENT, 4, {through_y, task_x, {y, before_x}, after_x}};
}

// Measures the solution, ready for judge().
template <class Model>
DEVICE void survey(const Team& team, const Chain<Model>& chain) {
  refresh_prefixes(team, chain);
  find_extreme_routes(team, chain);
  Model::adopt(team, chain);
  find_values(team, chain);
}

// The two routes that a move replaces, and the two that it makes. Any of them may be empty.
template <class Model>
struct Replaced {
  Totals<Model> routes[4];
};

// It is never below -1, even where a formula's value passes zero.
DEVICE double relative_change(i64 before, i64 after) {
  const double change =
      before < 0 || after < 0 ? double(after) - double(before) : double(after - before);
  return maximum(change / double(maximum(absolute(before), i64(1))), -1.0);
}

// Below zero if the move helps, and lower the more it does. A move helps if it lowers the
// violation, or keeps it and dominates. The values after the move go to `values`, unless that is
// null.
template <class Model>
DEVICE double judge(const Chain<Model>& chain, const Move& move, i64* values = nullptr) {
  const Tables& tables = chain.tables;
  const Work& work = chain.work;
  if (move.a == ABSENT) return 0;
  Totals<Model> first{};
  Totals<Model> second{};
  i64 violation = 0;
  i64 routes = chain.counts.used;
  Extremes extremes;
  predict(chain, move, [&](i32 route, Totals<Model> made, i32 begin, i32 end) INLINE {
    if (Model::present(tables) & Model::MEASURED) {
      const Spliced<Model> ways{chain.stops, move.pieces, begin, end};
      made = measure_ways<Model>(tables, made.kind, ways);
    }
    const Totals<Model>& old = chain.routes[route];
    violation += total_excess<Model>(tables, made) - total_excess<Model>(tables, old);
    routes += (made.tasks > 0) - (old.tasks > 0);
    if (made.tasks) extremes.add(chain.cost(made));
    if (old.tasks) extremes.drop(chain.cost(old));
    if (begin) {
      second = made;
    } else {
      first = made;
    }
  });
  violation += excess_over(tables.min_routes, routes);
  violation -= excess_over(tables.min_routes, i64(chain.counts.used));
  if (violation > 0 && !formula_count<Model>(tables)) return 0;

  const auto measure_after = [&](i32 measure) INLINE {
    if (formula_count<Model>(tables) && measure >= Measure::FORMULAS) {
      const Totals<Model>& one = chain.routes[move.a];
      const Totals<Model>& other = chain.routes[maximum(move.b, 0)];
      const Replaced<Model> replaced{one, move.b == ABSENT ? Totals<Model>{} : other, first,
                                     second};
      return Model::measure_after(chain, measure, replaced);
    }
    const auto term_of = [&](const Totals<Model>& route)
                             INLINE { return term_if_used<Model>(tables, route, measure); };
    if (measure == Measure::LONGEST) return extremes.longest(work);
    if (measure == Measure::IMBALANCE) return extremes.longest(work) - extremes.shortest(work);
    if (work.state.measured[measure] == SATURATED) return SATURATED;
    i64 rest = work.state.measured[measure] - term_of(chain.routes[move.a]);
    if (move.b != ABSENT) rest -= term_of(chain.routes[move.b]);
    return capped_sum(capped_sum(rest, term_of(first)), term_of(second));
  };
  if (formula_count<Model>(tables)) {
    violation +=
        written_excess(tables, tables.bounds, measure_after) - work.state.excess[Limit::WRITTEN];
    // A quotient may pass its range, or come back into it, with any move.
    ROLLED
    for (i64 objective = 0; objective < tables.objectives; ++objective) {
      violation += combined<Model>(tables, objective, measure_after) == SATURATED;
      violation -= work.values[objective] == SATURATED;
    }
    if (violation > 0) return 0;
  }
  double gain = 0;
  ROLLED
  for (i64 objective = 0; objective < tables.objectives; ++objective) {
    const i64 before = work.values[objective];
    const i64 after = combined<Model>(tables, objective, measure_after);
    if (!violation && after > before) return 0;
    gain += relative_change(before, after);
    if (values) values[objective] = after;
  }
  return violation ? double(violation) - MAX_OBJECTIVES : gain;  // no gain is below -1 each
}

template <class Model>
DEVICE void make_move(const Team& team, Chain<Model>& chain, i32 neighbourhood, i32 x, i32 y) {
  chain.begin_step();
  chain.alone(team,
              [&]() INLINE { apply_splice(chain, move_between(chain, neighbourhood, x, y)); });
  if (Model::present(chain.tables) & Model::MEASURED) measure_touched(team, chain);
  keep_step(team, chain, excess_now(team, chain));
}
