// Puts removed tasks back, each in its cheapest place: beside a near task, at either end of a
// route, or in a new route. A team holds one chain; a lane scores the two places around one stop.
// Twin: gpusolve/reference/chain_moves.py
#pragma once
#include "chain/chain.hpp"
#include "numeric/random.hpp"

constexpr i32 ROUTES_SCANNED = 32;

// A route's energy for its cost, apart from the linear part, with the band that steers insertions.
template <class Model>
DEVICE double steering(const Chain<Model>& c, double cost) {
  const Work& work = *c.work;
  double energy =
      work.high_weight * above(cost, work.high) + work.low_weight * above(work.low, cost);
  if (work.bent) energy += bent_energy(c.t, work.state, cost);
  return energy;
}

// Scores the places for one task. With `linear`, a place's score is its detour and the load's
// penalty.
template <class Model, bool linear, bool two_ways>
struct Placing {
  using Distance = typename Model::Distance;
  const Chain<Model>& c;
  i32 task, blink;

  // Offers the places after stop `s` and before it, with tags from 4 * index.
  DEVICE void around(i32 s, i32 index, Choice& best) const {
    const Stop<Model>& stop = c.stops[s];
    if (stop.route == ABSENT) return;
    const Totals<Model>& route = c.routes[stop.route];
    const i64 demand = c.t.ways[2 * task].demand;
    const i64 over = least(above(route.load + demand, c.kind(stop.route).capacity), demand);
    double floor = c.work->state.penalties[LOAD] * double(over);
    if constexpr (!linear) floor -= steering(c, double(route_cost<Model>(c.t, route)));
    if (floor >= best.score) return;
    after(s, floor, 4 * index, best);
    after(stop.previous, floor, 4 * index + 2, best);
  }

  DEVICE void after(i32 place, double floor, i32 tag, Choice& best) const {
    if (((place + blink) & 63) == 0 && blink >= 0) return;
    const Stop<Model>& stop = c.stops[place];
    const Distance forward = detour(stop, 0), backward = two_ways ? detour(stop, 1) : forward;
    if constexpr (linear) {
      const double rate = Model::mixed ? double(c.kind(stop.route).rate) : 1.0;
      const Distance added = most(least(forward, backward), Distance(0));
      best.offer(floor + c.work->state.weights[COST] * rate * double(added),
                 tag + (backward < forward));
    } else {
      ROLLED
      for (i32 way = 0; way < 1 + two_ways; ++way) {
        best.offer(score(place, 2 * task + way, way ? backward : forward, floor, best.score),
                   tag + way);
      }
    }
  }

  DEVICE Distance detour(const Stop<Model>& stop, i32 way) const {
    const Way& w = c.t.ways[2 * task + way];
    return inward_row<Model>(c.t, w.from)[stop.to] + Distance(w.cost) +
           outward_row<Model>(c.t, w.to)[stop.next_from] - stop.gap;
  }

  // Every part added to `floor` is at least zero, so a score that reaches `bound` can stop early.
  DEVICE double score(i32 place, i32 way, i64 added, double floor, double bound) const {
    const Tables& t = c.t;
    const ChainState& state = c.work->state;
    const Stop<Model>& stop = c.stops[place];
    const Totals<Model>& route = c.routes[stop.route];
    const Kind& kind = c.kind(stop.route);
    const i64 rate = Model::mixed ? kind.rate : 1;
    added = most(added, i64(0));
    const i64 over = least(above(route.length + added, kind.max_length), added);
    double total = floor + (state.weights[COST] * double(rate * added) +
                            state.penalties[LENGTH] * double(over) +
                            steering(c, double(rate * (route.length + added))));
    if constexpr (Model::ordered) {
      if (total >= bound) return total;
      const Way& w = t.ways[way];
      const Moment& moment = c.moments[place];
      if (measures(t, LATENCY)) {
        const double reached = moment.length + double(distance<Model>(t, stop.to, w.from) + w.cost);
        total += state.weights[LATENCY] * double(rate) *
                 (double(t.duties[way].urgency) * reached + moment.urgency * double(added));
      }
      if (t.timed) {
        const Clock clock{t, kind};
        const double arrival = clock.travel(moment.done, stop.to, w.from);
        const double onward = clock.travel(clock.serve(arrival, way), w.to, stop.next_from);
        const double direct = clock.travel(moment.done, stop.to, stop.next_from);
        const double latest = c.moments[stop.next].latest;
        const i64 late = late_ticks(arrival, t.duties[way].close) + late_ticks(onward, latest);
        total += state.penalties[WINDOWS] * double(above(late, late_ticks(direct, latest)));
      }
      if (c.work->walked && total < bound) {
        const auto longer = measure_route<Model>(t, route.kind, c.ring(stop.route, place, way));
        total +=
            above(walked_energy<Model>(t, state, longer), walked_energy<Model>(t, state, route));
      }
    }
    return total;
  }
};

// Where the lanes look: near tasks first, then the depots of the touched routes, then other depots.
template <class Model>
struct Candidates {
  const Chain<Model>& c;
  const i32* near;
  i32 near_count, first_route;

  DEVICE i32 depot_count() const {
    const i32 top = c.work->top;
    return top > ROUTES_SCANNED ? ROUTES_SCANNED + c.work->touched : top;
  }

  DEVICE i32 route(i32 k) const {
    const i32 top = c.work->top;
    if (top <= ROUTES_SCANNED) return k;
    if (k >= ROUTES_SCANNED) return c.work->touched_routes[k - ROUTES_SCANNED];
    return first_route + k - (first_route + k < top ? 0 : top);
  }

  DEVICE i32 stop(i32 index) const {
    return index < near_count ? near[index] : c.depot(route(index - near_count));
  }

  template <bool linear, bool two_ways>
  DEVICE Choice best(const Team& team, i32 task, i32 blink) const {
    const Placing<Model, linear, two_ways> placing{c, task, blink};
    if constexpr (Model::ordered) {  // one loop keeps the large body in the kernel once
      return argmin(team, near_count + depot_count(), [&](i32 k, Choice& choice) INLINE {
        if (k < near_count || c.routes[route(k - near_count)].count)
          placing.around(stop(k), k, choice);
      });
    } else {
      const Choice beside = argmin(team, near_count, [&](i32 k, Choice& choice) INLINE {
        placing.around(near[k], k, choice);
      });
      return argmin(
          team, depot_count(),
          [&](i32 k, Choice& choice) INLINE {
            const i32 r = route(k);
            if (c.routes[r].count) placing.around(c.depot(r), near_count + k, choice);
          },
          beside);
    }
  }
};

// The best new route for one task, if it scores below `bound`. The tag is 2 * kind + way.
template <class Model>
DEVICE Choice best_opening(const Team& team, const Chain<Model>& c, i32 task, double bound) {
  const Tables& t = c.t;
  const Work& work = *c.work;
  const i32 kinds = Model::mixed ? i32(t.kind_count) : 1;
  return argmin(
      team, 2 * kinds,
      [&](i32 k, Choice& best) INLINE {
        if (!c.available(k >> 1)) return;
        const i32 way = 2 * task + (k & 1);
        Totals<Model> alone = measure_route<Model>(t, k >> 1, OneWay{way});
        double energy = route_energy<Model>(t, work.state, alone, false);
        if (work.bent | work.banded) energy += steering(c, double(route_cost<Model>(t, alone)));
        best.offer(energy, k);
      },
      Choice{bound, -1});
}

// Inserts one task, and returns its score. With `apart`, it opens a route if the fleet has one
// left.
template <class Model>
DEVICE double place_task(const Team& team, const Chain<Model>& c, i32 task, bool apart,
                         Random& random) {
  const Tables& t = c.t;
  const Work& work = *c.work;
  const bool may_open = work.used < t.max_routes;
  const u64 bits = random.bits();
  const Candidates<Model> candidates{c, t.near + task * t.near_count,
                                     least(i32(c.settings->places), i32(t.near_count)),
                                     i32((bits >> 32) * u64(work.top) >> 32)};
  Choice place;
  if (work.used >= t.min_routes && !(apart && may_open)) {
    // One place in 64 is skipped, unless that might leave none.
    const i32 blink = work.used > 1 || may_open ? i32(bits & 63) : -1;
    const bool two_ways = t.ways[2 * task].from != t.ways[2 * task + 1].from;
    if (Model::ordered || work.bent || work.banded || t.length_limited) {
      place = two_ways || Model::ordered
                  ? candidates.template best<false, true>(team, task, blink)
                  : candidates.template best<false, false>(team, task, blink);
    } else if constexpr (!Model::ordered) {
      place = two_ways ? candidates.template best<true, true>(team, task, blink)
                       : candidates.template best<true, false>(team, task, blink);
    }
  }
  const Choice fresh = may_open ? best_opening(team, c, task, place.score) : Choice{};
  team.once([&]() INLINE {
    i32 way = 0, after = 0;
    if (fresh.tag >= 0) {
      way = i32(fresh.tag & 1);
      after = c.depot(c.open_route(i32(fresh.tag >> 1)));
    } else if (place.tag >= 0) {
      way = i32(place.tag & 1);
      after = candidates.stop(i32(place.tag >> 2));
      if (place.tag & 2) after = c.stops[after].previous;
    } else {  // every place was skipped and the fleet is out, so slot 0 serves something
      after = c.depot(0);
    }
    c.insert(2 * task + way, after);
    c.retime(c.stops[task].route);
  });
  return fresh.tag >= 0 ? fresh.score : place.tag >= 0 ? place.score : 0;
}

// Orders the removed tasks at random, by demand, far first or near first (4:4:2:1).
template <class Model>
DEVICE void queue_removed(const Team& team, const Chain<Model>& c, Random& random) {
  Work& work = *c.work;
  const i32 rule = random.below(11), count = work.removed_count;
  const Random ties = random.fork(0);
  team.for_each(count, [&](i32 k) INLINE {
    const Way& way = c.t.ways[2 * work.removed[k]];
    const i64 size = rule < 4   ? 0
                     : rule < 8 ? way.demand
                                : distance<Model>(c.t, c.t.kind.start, way.from);
    const i32 coarse = i32(bit_cast<i64>(double(size + 1)) >> 44) - (1023 << 8);
    work.keys[k] = (rule == 10 ? coarse : -coarse) * 16384 + ties.fork(k).below(256) * 64 + k;
  });
  team.for_each(count, [&](i32 k) INLINE {
    i32 earlier = 0;
    for (i32 other = 0; other < count; ++other) earlier += work.keys[other] < work.keys[k];
    work.queue[earlier] = work.removed[k];
  });
}
