// Scores the places where a task could go, in the ordered model and in single precision.
// A team holds one chain; a lane takes one place.
// Twin: tests/oracle/energy.py
#pragma once
#include "search/estimates.hpp"

// When a vehicle would reach an inserted task and the stop after it.
struct Passage {
  float arrival;
  float onward;
  float latest_onward;  // that misses no later window
  float direct;         // when it reaches that stop now
};

// By how much an insertion after `place` lengthens its route's duration.
template <class Model>
DEVICE float added_duration(const Chain<Model>& chain, i32 place, i32 route, i32 way,
                            const Passage& passage) {
  const StopTimes& times = chain.stop_times[place];
  const RoughService& service = chain.tables.rough_services[way];
  const RouteTimes& span = chain.route_times[route];
  const float busy = chain.stop_times[chain.depot(route)].busy;
  const float busy_before = chain.is_task(place) ? times.busy : 0;
  const float begun = minimum(maximum(passage.arrival, service.open), service.close);
  const float direct = passage.direct - times.done;
  const float inward = passage.arrival - times.done;
  const float outward = passage.onward - begun;
  const float back = maximum(span.earliest_return, passage.onward + busy - busy_before - direct);
  const float latest_begin = minimum(service.close, passage.latest_onward - outward);
  const float leave = minimum(span.latest_departure, latest_begin - inward - busy_before);
  const float before = maximum(busy, span.earliest_return - span.latest_departure);
  return positive(maximum(busy + inward + outward - direct, back - leave) - before);
}

// What an insertion adds to the measures and limits whose pricing is MEASURED. It walks the route.
template <class Model>
DEVICE float remeasured_score(const Chain<Model>& chain, i32 place, i32 route, i32 way) {
  const Tables& tables = chain.tables;
  const RoughState& state = chain.work.rough;
  const Totals<Model>& before = chain.routes[route];
  RouteBuilder<Model, Roughly> builder(tables, before.kind);
  chain.ring(route, place, way).forward([&](i32 each) INLINE { builder.visit(tables, each); });
  builder.finish(tables, before.duration);
  const Totals<Model>& after = builder.totals;
  float score = 0;
  for_each_bit<REMEASURED_MEASURES>([&](i32 measure) INLINE {
    const i64 rise =
        excess_over(term<Model>(tables, after, measure), term<Model>(tables, before, measure));
    score += state.weights[measure] * float(rise);
  });
  for_each_bit<REMEASURED_LIMITS>([&](i32 limit) INLINE {
    const i64 rise =
        excess_over(excess<Model>(tables, after, limit), excess<Model>(tables, before, limit));
    score += state.penalties[limit] * float(rise);
  });
  return score;
}

// What an insertion adds to the charge for users' formulas, once the refundable part is refunded.
template <class Model>
DEVICE float written_score(const Chain<Model>& chain, i32 route, const Charge& before,
                           const Way& served, i64 detour, float ticks) {
  OrderedTotals longer = chain.routes[route];
  longer.length += detour;
  longer.served += served.cost;
  longer.load += served.demand;
  ++longer.tasks;
  Amounts amounts = amounts_of(chain.tables, longer);
  amounts.duration += double(ticks);
  const double after = charge_for(chain, amounts).total;
  return positive(rough_charge(after - before.total + before.refundable));
}

// A way to serve after the stop `place`.
struct Trial {
  i32 place;
  i32 way;
  i32 leaves = 0;  // in the rounds model, the node at which that stop would end
};

// The score of a trial. Every part that is added to the summed ones is at least
// zero, so a score that reaches `bound` can stop before the dearer parts.
template <class Model>
DEVICE float ordered_score(const Chain<Model>& chain, const Insertion& insertion, Trial trial,
                           const RoutePrice& price, float bound) {
  const Tables& tables = chain.tables;
  const RoughState& state = chain.work.rough;
  const i32 place = trial.place;
  const i32 way = trial.way;
  const Stop<Model>& stop = chain.stops[place];
  const RouteSummary& summary = whole(chain.summary(stop.route));
  const i32 leaves = Model::rounds ? trial.leaves : stop.to;
  const Way& served = tables.ways[way];
  const i64 there = inward_row<Model>(tables, served.from)[leaves];
  const i64 onward = distance<Model>(tables, served.to, stop.next_from);
  float length = float(there + served.cost + onward - stop.gap);
  if (leaves == stop.to)
    length = positive(length);  // only a call at a tip less can shorten a route
  const float added = length * summary.rate;
  const float overload = positive(float(insertion.forward.demand) - positive(summary.spare_load));
  float total = price.floor + insertion.prices.overload * overload + insertion.prices.cost * added;
  if (chain.convex || chain.balances) {
    total += shape_score(whole(chain.work.band), whole(chain.work.curve), summary.cost, added);
  }
  total += state.penalties[Limit::LENGTH] * positive(length - positive(summary.spare_length));
  if (total >= bound || (Model::rounds && !tables.rounds.walks)) return total;

  const StopTimes& times = chain.stop_times[place];
  float ticks = 0;
  if (uses(tables, Measure::LATENCY)) {
    const float wait = times.length + float(there + served.cost);
    const float delays = float(tables.services[way].urgency) * wait + times.urgency * length;
    total += state.weights[Measure::LATENCY] * summary.rate * delays;
  }
  if (is_timed(tables)) {
    const OrderedTotals& route = chain.routes[stop.route];
    const ClockOf<Model, Roughly> clock{tables, route.kind};
    Passage passage{};
    passage.arrival = clock.travel(times.done, leaves, served.from, there);
    const float late_here = rough_late_ticks(passage.arrival, clock.service(way).close);
    total += state.penalties[Limit::WINDOWS] * late_here;
    if (total >= bound) return total;

    const float done = clock.serve(passage.arrival, way);
    passage.onward = clock.travel(done, served.to, stop.next_from, onward);
    passage.latest_onward = chain.stop_times[stop.next].latest;
    const bool lasts = tracks(tables, Quantity::DURATION);
    float late_later = rough_late_ticks(passage.onward, passage.latest_onward);
    if (lasts || (late_later > 0 && route.lateness)) {
      passage.direct = clock.travel(times.done, stop.to, stop.next_from, stop.gap);
      // Only what the insertion adds counts.
      late_later = positive(late_later - rough_late_ticks(passage.direct, passage.latest_onward));
    }
    total += state.penalties[Limit::WINDOWS] * late_later;
    if (lasts && total < bound) {
      ticks = added_duration(chain, place, stop.route, way, passage) * TICKS<float>;
      const float spare = float(tables.kinds[route.kind].max_duration - route.duration);
      total += state.weights[Measure::DURATION] * ticks +
               state.penalties[Limit::DURATION] * positive(ticks - positive(spare));
    }
  }
  if constexpr (Model::written) {
    if (is_written(chain) && total < bound) {
      const i64 detour = there + served.cost + onward - stop.gap;
      total += written_score(chain, stop.route, price.charge, served, detour, ticks);
    }
  }
  if (tables.remeasures && total < bound) total += remeasured_score(chain, place, stop.route, way);
  return total;
}

template <class Model>
DEVICE Place best_ordered_place(const Team& team, const Chain<Model>& chain,
                                const Insertion& insertion) {
  if constexpr (Model::written) {
    find_floors(team, chain, insertion,
                [&](i32 route) INLINE { return written_price(chain, route).floor; });
  }
  const bool two_ways = insertion.has_two_ways();
  const auto best_direction = [&](i32 place, float bound) INLINE {
    const RoutePrice price = written_price(chain, chain.stops[place].route);
    RoughChoice best{bound};
    ROLLED
    for (i32 direction = 0; direction <= i32(two_ways); ++direction) {
      const Trial trial{place, 2 * insertion.task + direction};
      best.offer(ordered_score(chain, insertion, trial, price, best.score), direction);
    }
    return best;
  };
  const ScoredPlace best =
      best_scored_place(team, chain, insertion, two_ways, ROUGHLY_INFINITE, best_direction);
  if (best.after == ABSENT) return {};
  return {best.manner.score, best.after, best.manner.tag};
}
