// Scores the places where a task could go, in the ordered model.
// A team holds one chain; a lane takes one candidate stop.
// Twin: tests/oracle/energy.py
#pragma once
#include "search/places.hpp"

// When a vehicle would reach an inserted task and the stop after it.
struct Passage {
  double arrival;
  double onward;
  double latest_onward;  // that misses no later window
};

// By how many ticks an insertion after `place` lengthens its route's duration.
DEVICE i64 added_duration(const Chain<Ordered>& chain, const Clock& clock, i32 place, i32 way,
                          const Passage& passage) {
  const Stop<Ordered>& stop = chain.stops[place];
  const StopTimes& times = chain.stop_times[place];
  const Service& service = chain.tables.services[way];
  const RouteTimes& span = chain.route_times[stop.route];
  const double busy = chain.stop_times[chain.depot(stop.route)].busy;
  const double busy_before = chain.is_task(place) ? times.busy : 0;
  const double begun = minimum(maximum(passage.arrival, service.open), service.close);
  const double direct = clock.travel(times.done, stop.to, stop.next_from) - times.done;
  const double busier = passage.arrival - times.done + passage.onward - begun - direct;
  const double back = maximum(span.earliest_return, passage.onward + busy - busy_before - direct);
  const double latest_begin =
      minimum(service.close, passage.latest_onward - (passage.onward - begun));
  const double leave =
      minimum(span.latest_departure, latest_begin - (passage.arrival - times.done) - busy_before);
  const double grown = maximum(busy + busier, back - leave) -
                       maximum(busy, span.earliest_return - span.latest_departure);
  return to_ticks(maximum(grown, 0.0));
}

// What an insertion adds to the measures and limits whose pricing is MEASURED. It walks the route.
DEVICE double remeasured_score(const Chain<Ordered>& chain, i32 place, i32 way) {
  const Tables& tables = chain.tables;
  const ChainState& state = chain.work->state;
  const i32 route = chain.stops[place].route;
  const OrderedTotals& before = chain.routes[route];
  RouteBuilder<Ordered> builder(tables, before.kind);
  chain.ring(route, place, way).forward([&](i32 each) INLINE { builder.visit(tables, each); });
  builder.finish(tables, before.duration);
  const OrderedTotals& after = builder.totals;
  double score = 0;
  for_each_bit<REMEASURED_MEASURES>([&](i32 measure) INLINE {
    const i64 rise =
        excess_over(term<Ordered>(tables, after, measure), term<Ordered>(tables, before, measure));
    score += state.weights[measure] * double(rise);
  });
  for_each_bit<REMEASURED_LIMITS>([&](i32 limit) INLINE {
    const i64 rise =
        excess_over(excess<Ordered>(tables, after, limit), excess<Ordered>(tables, before, limit));
    score += state.penalties[limit] * double(rise);
  });
  return score;
}

// The score of serving a way after `place`. Every part that is added to `floor` is at least zero,
// so a score that reaches `bound` can stop before the dearer parts.
DEVICE double ordered_score(const Chain<Ordered>& chain, i32 place, i32 way, double floor,
                            double bound) {
  const Tables& tables = chain.tables;
  const ChainState& state = chain.work->state;
  const Stop<Ordered>& stop = chain.stops[place];
  const OrderedTotals& route = chain.routes[stop.route];
  const Kind& kind = chain.kind(stop.route);
  const Way& served = tables.ways[way];
  const i64 there = inward_row<Ordered>(tables, served.from)[stop.to] + served.cost;
  const i64 added =
      excess_over(there + distance<Ordered>(tables, served.to, stop.next_from), stop.gap);
  const i64 overlength = minimum(excess_over(route.length + added, kind.max_length), added);
  double total = floor + (state.weights[Measure::COST] * double(kind.rate * added) +
                          state.penalties[Limit::LENGTH] * double(overlength) +
                          steering(chain, double(kind.rate * (route.length + added))));
  if (total >= bound) return total;

  const StopTimes& times = chain.stop_times[place];
  if (uses(tables, Measure::LATENCY)) {
    const double own_wait = double(tables.services[way].urgency) * (times.length + double(there));
    total += state.weights[Measure::LATENCY] * double(kind.rate) *
             (own_wait + times.urgency * double(added));
  }
  if (is_timed(tables)) {
    const Clock clock{tables, kind};
    const double arrival = clock.travel(times.done, stop.to, served.from);
    const i64 late_here = late_ticks(arrival, tables.services[way].close);
    total += state.penalties[Limit::WINDOWS] * double(late_here);
    if (total >= bound) return total;

    const double onward = clock.travel(clock.serve(arrival, way), served.to, stop.next_from);
    const double latest = chain.stop_times[stop.next].latest;
    i64 late_later = late_ticks(onward, latest);
    if (late_later && route.lateness) {  // only what the insertion adds counts
      const double direct = clock.travel(times.done, stop.to, stop.next_from);
      late_later = excess_over(late_later, late_ticks(direct, latest));
    }
    total += state.penalties[Limit::WINDOWS] * double(late_later);
    if (tracks(tables, Quantity::DURATION) && total < bound) {
      const i64 ticks = added_duration(chain, clock, place, way, {arrival, onward, latest});
      const i64 overtime = minimum(excess_over(route.duration + ticks, kind.max_duration), ticks);
      total += state.weights[Measure::DURATION] * double(ticks) +
               state.penalties[Limit::DURATION] * double(overtime);
    }
  }
  if (tables.remeasures && total < bound) total += remeasured_score(chain, place, way);
  return total;
}

template <class Model>
DEVICE Choice best_ordered_place(const Team& team, const Chain<Model>& chain, i32 task, i32 count,
                                 i32 blink, bool two_ways) {
  const Work& work = *chain.work;
  const i64 demand = chain.tables.ways[2 * task].demand;
  return argmin(team, count, [&](i32 index, Choice& best) INLINE {
    const i32 stop = work.candidates[index];
    const i32 route = chain.stops[stop].route;
    if (route == ABSENT || !chain.routes[route].tasks) return;
    const i64 load = chain.routes[route].load + demand;
    const i64 overload = minimum(excess_over(load, chain.kind(route).capacity), demand);
    const double floor = work.state.penalties[Limit::CAPACITY] * double(overload) -
                         steering(chain, double(chain.cost(chain.routes[route])));
    ROLLED
    for (i32 tag = 0; tag < TAGS_PER_CANDIDATE && floor < best.score; tag += 2 - two_ways) {
      const i32 place = tag & BEFORE ? chain.previous(stop) : stop;
      if (is_skipped(place, blink)) continue;
      const double score = ordered_score(chain, place, 2 * task + (tag & 1), floor, best.score);
      best.offer(score, TAGS_PER_CANDIDATE * index + tag);
    }
  });
}
