// Scores the places where a task could go: on either side of its near tasks and of some depots.
// A team holds one chain; a lane, or one of a CPU's SIMD lanes, scores the two places around one
// stop.
// Twin: tests/twins/places.py
#pragma once
#include "chain/chain.hpp"

// A choice's tag is 4 * the candidate's index, + 2 for the place before its stop, + the way.
constexpr i32 TAG_BITS = 9;
static_assert(4 * MAX_CANDIDATES <= 1 << TAG_BITS, "a tag fits under a score");

// A route's energy for its cost, apart from the linear part, with the band that steers insertions.
template <class Model>
DEVICE double steering(const Chain<Model>& c, double cost) {
  const Work& work = *c.work;
  double energy =
      work.high_weight * above(cost, work.high) + work.low_weight * above(work.low, cost);
  if (work.bent) energy += bent_energy(c.t, work.state, cost);
  return energy;
}

// What a candidate's two places need from memory. Detours are [place][way].
template <class Length, i32 ways, i32 gauges>
struct Fetched {
  Length detours[2][ways];
  i32 places[2];
  float gauge[gauges];  // the first of Gauge's fields
};

DEVICE float positive(float number) { return number > 0 ? number : 0; }
DEVICE i32 steerable(i32 detour) { return detour; }
DEVICE float steerable(i64 detour) { return float(detour); }

// Scores in single precision and without branches, from lengths and loads alone. Scores only steer:
// the step is judged in whole numbers. Unless `shaped`, a score is the detour and the load's
// penalty.
template <class Model, bool shaped, i32 ways>
DEVICE Choice best_summed_place(const Team& team, const Chain<Model>& c, i32 task, i32 count,
                                i32 blink) {
  using Distance = typename Model::Distance;
  using Item = Fetched<decltype(steerable(Distance())), ways, Model::mixed ? 4 : shaped ? 3 : 1>;
  const Tables& t = c.t;
  const Slopes& k = c.work->slopes;
  const Way* way = t.ways + 2 * task;
  const Distance* there[2] = {inward_row<Model>(t, way[0].from), inward_row<Model>(t, way[1].from)};
  const Distance* onward[2] = {outward_row<Model>(t, way[0].to), outward_row<Model>(t, way[1].to)};
  const float demand = float(way->demand);
  const auto fetch = [&](i32 index) INLINE {
    const i32 s = c.work->candidates[index];
    const Stop<Model>&stop = c.stops[s], &before = c.stops[stop.previous];
    const Gauge& gauge = c.gauges[stop.route];
    Item item;
    UNROLL
    for (i32 w = 0; w < ways; ++w) {
      const Distance served =
          Model::mixed ? Distance(way[w].cost) : 0;  // added before any rounding
      item.detours[0][w] =
          steerable(there[w][stop.to] + onward[w][stop.next_from] - stop.gap + served);
      item.detours[1][w] =
          steerable(there[w][before.to] + onward[w][stop.from] - before.gap + served);
    }
    item.places[0] = s, item.places[1] = stop.previous;
    item.gauge[0] = gauge.spare;
    if constexpr (Model::mixed || shaped) item.gauge[1] = gauge.cost, item.gauge[2] = gauge.slack;
    if constexpr (Model::mixed) item.gauge[3] = gauge.rate;
    return item;
  };
  const i32 key = team.template least_key<MAX_CANDIDATES>(
      count, fetch, [&](i32 index, const Item& item) INLINE {
        const float floor = k.load * positive(demand - positive(item.gauge[0]));
        i32 best = NO_KEY;
        UNROLL
        for (i32 tag = 0; tag < 4; tag += 3 - ways) {
          float length =
              float(item.detours[tag >> 1][tag & 1] + (Model::mixed ? 0 : i32(way[tag & 1].cost)));
          float added = length = positive(length);
          if constexpr (Model::mixed) added *= item.gauge[3];
          float score = floor + k.cost * added;
          if constexpr (shaped) {
            const float cost = item.gauge[1];
            const auto beyond = [&](float edge)
                                    INLINE { return positive(added - positive(edge - cost)); };
            score += k.high * beyond(k.high_edge) - k.low * (added - beyond(k.low_edge));
            score += k.length * positive(length - positive(item.gauge[2]));
            score += (k.curve * (cost + cost + added) + k.tilt) * added + k.kink * beyond(k.target);
          }
          const i32 bits = bit_cast<i32>(score),
                    skipped = -i32(((item.places[tag >> 1] + blink) & 63) == 0);
          const i32 own_key = ((shaped ? bits ^ (bits >> 31 & NO_KEY) : bits) & -(1 << TAG_BITS)) |
                              (4 * index + tag);
          best = least(best, (own_key & ~skipped) | (NO_KEY & skipped));
        }
        const i32 closed = -i32(item.gauge[0] == CLOSED);
        return (best & ~closed) | (NO_KEY & closed);
      });
  if (key == NO_KEY) return {};
  const i32 bits = key & -(1 << TAG_BITS);
  return {double(bit_cast<float>(bits ^ (bits >> 31 & NO_KEY))), key - bits};
}

// The ordered model's score. Every part added to `floor` is at least zero, so a score that reaches
// `bound` can stop before the dearer parts.
template <class Model>
DEVICE double ordered_score(const Chain<Model>& c, i32 place, i32 way, double floor, double bound) {
  const Tables& t = c.t;
  const ChainState& state = c.work->state;
  const Stop<Model>& stop = c.stops[place];
  const Totals<Model>& route = c.routes[stop.route];
  const Kind& kind = c.kind(stop.route);
  const Way& w = t.ways[way];
  const i64 there = inward_row<Model>(t, w.from)[stop.to] + w.cost;
  const i64 added = above(there + distance<Model>(t, w.to, stop.next_from), i64(stop.gap));
  const i64 over = least(above(route.length + added, kind.max_length), added);
  double total = floor + (state.weights[COST] * double(kind.rate * added) +
                          state.penalties[LENGTH] * double(over) +
                          steering(c, double(kind.rate * (route.length + added))));
  if (total >= bound) return total;
  const Moment& moment = c.moments[place];
  if (measures(t, LATENCY)) {
    total += state.weights[LATENCY] * double(kind.rate) *
             (double(t.duties[way].urgency) * (moment.length + double(there)) +
              moment.urgency * double(added));
  }
  if (t.timed) {
    const Clock clock{t, kind};
    const double arrival = clock.travel(moment.done, stop.to, w.from);
    total += state.penalties[WINDOWS] * double(late_ticks(arrival, t.duties[way].close));
    if (total >= bound) return total;
    const double onward = clock.travel(clock.serve(arrival, way), w.to, stop.next_from);
    const double latest = c.moments[stop.next].latest;
    i64 late = late_ticks(onward, latest);
    if (late && route.late)
      late = above(late, late_ticks(clock.travel(moment.done, stop.to, stop.next_from), latest));
    total += state.penalties[WINDOWS] * double(late);
    if (t.durations && total < bound) {
      const Duty& duty = t.duties[way];
      const Span& span = c.spans[stop.route];
      const double whole = c.moments[c.depot(stop.route)].busy,
                   before = c.is_task(place) ? moment.busy : 0;
      const double begun = least(most(arrival, duty.open), duty.close);
      const double direct = clock.travel(moment.done, stop.to, stop.next_from) - moment.done;
      const double longer = arrival - moment.done + onward - begun - direct;
      const double back = most(span.earliest_return, onward + whole - before - direct);
      const double latest_begin = least(duty.close, latest - (onward - begun));
      const double leave =
          least(span.latest_departure, latest_begin - (arrival - moment.done) - before);
      const double grown = most(whole + longer, back - leave) -
                           most(whole, span.earliest_return - span.latest_departure);
      const i64 ticks = to_ticks(most(grown, 0.0));
      total += state.weights[DURATION] * double(ticks) +
               state.penalties[SHIFT] *
                   double(least(above(route.duration + ticks, kind.max_duration), ticks));
    }
  }
  if (measures(t, PRIORITY) && total < bound) {
    Trip<Model> trip(t, route.kind);
    c.ring(stop.route, place, way).forward([&](i32 each) INLINE { trip.visit(t, each); });
    trip.finish(t, 0);
    total += state.weights[PRIORITY] * double(above(trip.totals.priority, route.priority)) +
             state.penalties[TOO_LARGE] * double(above(trip.totals.overflow, route.overflow));
  }
  return total;
}

template <class Model>
DEVICE Choice best_ordered_place(const Team& team, const Chain<Model>& c, i32 task, i32 count,
                                 i32 blink, bool two_ways) {
  const Work& work = *c.work;
  const i64 demand = c.t.ways[2 * task].demand;
  return argmin(team, count, [&](i32 index, Choice& best) INLINE {
    const i32 s = work.candidates[index], r = c.stops[s].route;
    if (r == ABSENT || !c.routes[r].count) return;
    const i64 over = least(above(c.routes[r].load + demand, c.kind(r).capacity), demand);
    const double floor = work.state.penalties[LOAD] * double(over) -
                         steering(c, double(route_cost<Model>(c.t, c.routes[r])));
    ROLLED
    for (i32 k = 0; k < 4 && floor < best.score; k += 2 - two_ways) {
      const i32 place = k & 2 ? c.stops[s].previous : s;
      if (((place + blink) & 63) == 0) continue;
      best.offer(ordered_score(c, place, 2 * task + (k & 1), floor, best.score), 4 * index + k);
    }
  });
}

// The best place among work.candidates. One place in 64 is skipped, which `blink` chooses.
template <class Model>
DEVICE Choice best_place(const Team& team, const Chain<Model>& c, i32 task, i32 count, i32 blink) {
  const bool two_ways = c.t.ways[2 * task].from != c.t.ways[2 * task + 1].from;
  if constexpr (Model::ordered) {
    return best_ordered_place(team, c, task, count, blink, two_ways);
  } else if (c.work->bent || c.work->banded || c.t.length_limited) {
    return two_ways ? best_summed_place<Model, true, 2>(team, c, task, count, blink)
                    : best_summed_place<Model, true, 1>(team, c, task, count, blink);
  } else {
    return two_ways ? best_summed_place<Model, false, 2>(team, c, task, count, blink)
                    : best_summed_place<Model, false, 1>(team, c, task, count, blink);
  }
}
