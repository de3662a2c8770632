// Puts removed tasks back one by one, each in its best place or in a new route.
// A team holds one chain; lanes take a removed task, a route or a vehicle kind each.
// Twin: tests/twins/chain_moves.py
#pragma once
#include "moves/places.hpp"

constexpr i32 ROUTES_SEEN = 32;

// Orders the removed tasks at random, by demand, far first or near first (4:4:2:1).
template <class Model>
DEVICE void queue_removed(const Team& team, const Chain<Model>& c, Random& random) {
  Work& work = *c.work;
  const i32 rule = random.below(11), count = work.removed_count;
  const u64 ties = random.bits() | 1;
  team.for_each(count, [&](i32 k) INLINE {
    const Way& way = c.t.ways[2 * work.removed[k]];
    const i64 size = rule < 4   ? 0
                     : rule < 8 ? way.demand
                                : distance<Model>(c.t, c.t.kind.start, way.from);
    const i32 coarse = (bit_cast<i32>(float(size + 1)) >> 15) - (127 << 8);
    work.keys[k] =
        (rule == 10 ? coarse : -coarse) * 16384 + i32(Random::mix(ties + k) >> 56) * 64 + k;
  });
  team.for_each(count, [&](i32 k) INLINE {
    i32 earlier = 0;
    for (i32 other = 0; other < count; ++other) earlier += work.keys[other] < work.keys[k];
    work.queue[earlier] = work.removed[k];
  });
}

// A route's first and last drives pass many tasks that are near none of its own. So the candidates
// end with depots: of the touched routes, and then of others that have room for a removed task.
template <class Model>
DEVICE void list_depots(const Team& team, const Chain<Model>& c, Random& random) {
  Work& work = *c.work;
  const i32 top = work.top, start = random.below(top), touched = least(work.touched, DEPOTS_LISTED);
  const i64 lightest = -greatest(team, work.removed_count, -LIMIT,
                                 [&](i32 k) INLINE { return -c.t.ways[2 * work.queue[k]].demand; });
  const auto route = [&](i32 k) INLINE { return start + k - (start + k < top ? 0 : top); };
  team.for_each(DEPOTS_LISTED, [&](i32 k) INLINE {
    c.listed_depots()[k] =
        k < touched ? c.depot(work.touched_routes[k]) : work.queue[work.removed_count - 1];
  });
  team.scan(
      least(top, ROUTES_SEEN),
      [&](i32 k) INLINE {
        const i32 r = route(k);
        return i32(!c.touched(r)) & i32(c.routes[r].count > 0) &
               i32(c.routes[r].load + lightest <= c.kind(r).capacity);
      },
      [&](i32 k, i32 before, i32 listed) INLINE {
        if (listed && touched + before < DEPOTS_LISTED)
          c.listed_depots()[touched + before] = c.depot(route(k));
      });
}

// The best new route for one task, if it scores below `bound`. The tag is 2 * kind + way.
template <class Model>
DEVICE Choice best_opening(const Team& team, const Chain<Model>& c, i32 task, double bound) {
  const Tables& t = c.t;
  const Work& work = *c.work;
  if (work.state.weights[COST] * double(t.ways[2 * task].alone) >= bound) return {};
  const auto offer = [&](i32 k, Choice& best) INLINE {
    if (!c.available(k >> 1)) return;
    Trip<Model> trip(t, k >> 1);
    trip.visit(t, 2 * task + (k & 1));
    trip.finish(t, 0);
    if constexpr (Model::ordered) {  // a lone task needs no waiting
      if (t.durations)
        trip.totals.duration = to_ticks(trip.time - t.kinds[k >> 1].open - trip.idle);
    }
    const Totals<Model>& alone = trip.totals;
    double energy = route_energy<Model>(t, work.state, alone, false);
    if (work.bent | work.banded) energy += steering(c, double(route_cost<Model>(t, alone)));
    best.offer(energy, k);
  };
  return argmin(team, Model::mixed ? 2 * i32(t.kind_count) : 2, offer, Choice{bound, -1});
}

// Inserts one task, and adds its score to work.change. With `alone`, it opens a route if the fleet
// has one left.
template <class Model>
DEVICE void place_task(const Team& team, const Chain<Model>& c, i32 task, bool alone, i32 blink) {
  const Tables& t = c.t;
  Work& work = *c.work;
  const bool may_open = work.used < work.max_routes;
  Choice place;
  if (work.used >= work.min_routes && work.used && !(alone && may_open)) {
    const i32 near = work.near_count,
              count = i32(c.listed_depots() - work.candidates) + DEPOTS_LISTED;
    team.for_each(count - DEPOTS_LISTED, [&](i32 k) INLINE {
      work.candidates[k] = k < near ? t.near[task * t.near_count + k] : task;
    });
    place = best_place(team, c, task, count, blink);
  }
  const Choice fresh = may_open ? best_opening(team, c, task, place.score) : Choice{};
  team.once([&]() INLINE {
    i32 after = c.depot(0);  // if no place was seen and the fleet is out, slot 0 serves something
    if (fresh.tag >= 0) {
      after = c.listed_depots()[DEPOTS_LISTED - 1] = c.depot(c.open_route(i32(fresh.tag >> 1)));
    } else if (place.tag >= 0) {
      const i32 stop = work.candidates[place.tag >> 2];
      after = place.tag & 2 ? c.stops[stop].previous : stop;
    }
    c.insert(2 * task + i32(fresh.tag >= 0   ? fresh.tag & 1
                            : place.tag >= 0 ? place.tag & 1
                                             : 0),
             after);
    work.change += fresh.tag >= 0 ? fresh.score : place.tag >= 0 ? place.score : 0;
    c.retime(c.stops[task].route);
    if (Model::ordered && work.change > -NEVER / 2)
      work.change = c.change();  // its scores are rougher
  });
}
