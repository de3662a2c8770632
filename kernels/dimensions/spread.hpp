// The sum of the squared distances from a route's tasks to their centre. It follows from the sums
// of their coordinates and of the squares of those.
// A team holds one chain; lanes fetch a stop each.
// Twin: gpusolve/model/objectives/dimensions/spread.py
#pragma once
#include "dimensions/dimension.hpp"

struct Spread : Dimension {
  static constexpr i32 ID = DimensionId::SPREAD;
  static constexpr i64 QUANTITIES = i64(1) << Quantity::SPREAD;
  static constexpr bool IS_EXACT = true;

  struct Moments {
    i64 x;
    i64 y;
    i64 squares;

    INLINED void add(const Centre& point) {
      x += point.x;
      y += point.y;
      squares += point.x * point.x + point.y * point.y;
    }

    DEVICE i64 spread(i64 count) const {
      return count ? squares - squared_over(x, count) - squared_over(y, count) : 0;
    }
  };

  using Progress = Moments;

  INLINED static void visit(const Tables& tables, auto& builder, const Drive&, const Way& way) {
    kept_for<Spread>(builder.progress).add(centre_of(tables, way));
  }

  INLINED static void arrive(const Tables&, auto& builder, const Drive&) {
    builder.totals.spread = kept_for<Spread>(builder.progress).spread(builder.totals.tasks);
  }

  struct Arrays {
    Moments* moments;  // of each route
  };

  INLINED static Arrays cut_from(const Room& room) { return {room.hot.take<Moments>(room.routes)}; }

  APART static void renew(const Team& team, const auto& chain, i32 route, bool) {
    Moments all{};
    team.carry(
        chain.stops[chain.depot(route)].next, chain.tasks(), all,
        [&](i32 s) INLINE { return chain.stops[s].next; },
        [&](i32 s) INLINE { return centre_of(chain.tables, chain.ways[2 * s]); },
        [](Moments& sums, const Centre& point) INLINE { sums.add(point); },
        [](i32, const Moments&) INLINE { return false; }, [](i32, const Moments&) INLINE {});
    set(team, chain, route, all);
  }

  DEVICE static void inserted(const Team& team, const auto& chain, const Trial& trial) {
    Moments all = chain.routes[trial.route].tasks > 1 ? moments(chain)[trial.route] : Moments{};
    all.add(centre_of(chain.tables, trial.way));
    set(team, chain, trial.route, all);
  }

  INLINED static bool needs_trials(const auto&, const Insertion&) { return true; }

  INLINED static float floor(const auto& chain, const Insertion& insertion, i32 route) {
    return chain.work.rough.weights[Measure::SPREAD] * added(chain, insertion.forward, route);
  }

  INLINED static float price(const auto& chain, const Trial& trial, auto& quote) {
    const float change = added(chain, trial.way, trial.route);
    quote.added.spread = i64(change);
    return chain.work.rough.weights[Measure::SPREAD] * change;
  }

 private:
  INLINED static Moments* moments(const auto& chain) {
    return kept_for<Spread>(chain.arrays).moments;
  }

  INLINED static Centre centre_of(const Tables& tables, const Way& way) {
    return tables.centres[tables.numbering.task_of(way.number)];
  }

  // sum² ÷ count, rounded down. The square itself might overflow.
  INLINED static i64 squared_over(i64 sum, i64 count) {
    const i64 mean = sum / count;
    const i64 rest = sum - mean * count;
    return mean * (sum + rest) + rest * rest / count;
  }

  INLINED static void set(const Team& team, const auto& chain, i32 route, const Moments& all) {
    team.once([&]() INLINE {
      moments(chain)[route] = all;
      chain.routes[route].spread = all.spread(chain.routes[route].tasks);
    });
  }

  // The same wherever in the route the task goes.
  INLINED static float added(const auto& chain, const Way& way, i32 route) {
    const i64 count = chain.routes[route].tasks;
    if (!count) return 0;
    const Centre point = centre_of(chain.tables, way);
    const float across = float(count * point.x - moments(chain)[route].x);
    const float up = float(count * point.y - moments(chain)[route].y);
    return (across * across + up * up) / float(count * (count + 1));
  }
};
