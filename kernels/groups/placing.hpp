// Puts the waiting stops of a group back. It finds the best offer on each day that the group could
// use, and then takes the pattern whose offers add up to the least.
// A team holds one chain; lanes take a candidate or a pattern each.
// Twin: tests/oracle/checks.py
#pragma once
#include "groups/pairs.hpp"
#include "search/queue.hpp"
#include "search/recreate.hpp"

constexpr float LAST_RESORT = 1e30f;  // a score above any other, of which a period's still add up

// What placing keeps between insertions, and works in.
struct Calendar {
  i32 depots[MAX_DAYS][DEPOTS_LISTED];  // to look beside on each day
  i32 listed[MAX_DAYS];
  i32 most_routes[MAX_DAYS];  // where the pools alone would allow more
  i32 near_days[MAX_NEAR];    // of the task's near tasks, or ABSENT
  i32 candidates[MAX_CANDIDATES + SIMD_WIDTH];
  Offer offers[MAX_DAYS];
  i64 costs[MAX_DAYS];  // these two only where the busiest day counts
  float aim;
};

template <class Model>
DEVICE i32 routes_on(const Chain<Model>& chain, i32 day) {
  i32 count = 0;
  ROLLED
  for (i32 route = 0; route < chain.counts.slots; ++route) {
    count += chain.routes[route].tasks && day_of(chain, route) == day;
  }
  return count;
}

template <class Model>
DEVICE bool is_fully_booked(const Chain<Model>& chain, const Calendar& calendar, i32 day) {
  return chain.tables.daily_routes && routes_on(chain, day) >= calendar.most_routes[day];
}

// Fills calendar.costs, and returns the greatest.
template <class Model>
DEVICE i64 cost_the_days(const Team& team, const Chain<Model>& chain, Calendar& calendar) {
  return greatest(team, i32(chain.tables.days), i64(0), [&](i32 day) INLINE {
    i64 cost = 0;
    ROLLED
    for (i32 route = 0; route < chain.counts.slots; ++route) {
      if (day_of(chain, route) != day) continue;
      cost += term_if_used<Model>(chain.tables, chain.routes[route], Measure::COST);
    }
    return calendar.costs[day] = cost;
  });
}

// As list_depots does, for each day.
template <class Model>
DEVICE void list_daily_depots(const Team& team, const Chain<Model>& chain, Calendar& calendar,
                              Random& random) {
  const i32 slots = chain.counts.slots;
  const i32 start = random.below(slots);
  const i32 days = i32(chain.tables.days);
  team.for_each(days, [&](i32 day) INLINE { calendar.listed[day] = 0; });
  team.once([&]() INLINE {
    ROLLED
    for (i32 k = -chain.counts.touched; k < minimum(slots, days * ROUTES_SEEN); ++k) {
      const i32 route = k < 0 ? chain.work.touched_routes[-1 - k] : wrapped(start + k, slots);
      if (!chain.routes[route].tasks || (k >= 0 && chain.touched(route))) continue;
      const i32 day = day_of(chain, route);
      i32& listed = calendar.listed[day];
      if (listed < DEPOTS_LISTED) calendar.depots[day][listed++] = chain.depot(route);
    }
  });
}

template <class Model>
class GroupPlacer {
 public:
  INLINED GroupPlacer(const Team& team, Chain<Model>& chain, Calendar& calendar,
                      const Insertion& insertion, const Group& group)
      : team(team),
        chain(chain),
        calendar(calendar),
        insertion(insertion),
        group(group),
        delivery(partner_of(chain, insertion.task)) {}

  // As place_task does. It returns ROUGHLY_INFINITE if no pattern has a vehicle on all its days.
  DEVICE float place(bool alone, bool is_counted) {
    const bool must_open = alone || chain.counts.used < insertion.prices.min_routes;
    find_offers(must_open);
    const RoughChoice best = best_pattern();
    const bool may_leave = !must_open && !group.served && !group.is_divided;
    const float worth = may_leave ? Model::worth(chain, insertion) : ROUGHLY_INFINITE;
    if (worth < ROUGHLY_INFINITE && worth <= best.score) {
      return Model::leave_out(team, chain, insertion);
    }
    if (!best.made()) return ROUGHLY_INFINITE;
    const i32 days = group.lacking(chain.tables, pattern_at(best.tag));
    float change = 0;
    ROLLED
    for (i32 day = 0; days >> day; ++day) {
      if (!has_bit(days, day)) continue;
      const Offer offer = calendar.offers[day];
      if (offer.kind != ABSENT && chain.counts.used == insertion.prices.max_routes) {
        return ROUGHLY_INFINITE;
      }
      change += take(offer, day, is_counted);
    }
    return is_counted ? change : best.score;
  }

 private:
  const Team& team;
  Chain<Model>& chain;
  Calendar& calendar;
  const Insertion& insertion;
  const Group& group;
  const i32 delivery;

  INLINED bool is_shipment() const { return delivery != ABSENT; }

  DEVICE void find_offers(bool must_open) const {
    const Tables& tables = chain.tables;
    i32 days = 0;
    ROLLED
    for (i32 k = 0; k < group.patterns; ++k) days |= group.lacking(tables, k);
    team.for_each(i32(insertion.prices.near_width), [&](i32 k) INLINE {
      const i32 route = chain.stops[insertion.near[k]].route;
      calendar.near_days[k] = route == ABSENT ? ABSENT : day_of(chain, route);
    });
    const bool evens_days = chain.work.rough.weights[Measure::BUSIEST_DAY] > 0;
    if (evens_days) cost_the_days(team, chain, calendar);
    ROLLED
    for (i32 day = 0; days >> day; ++day) {
      if (!has_bit(days, day)) continue;
      Offer offer = best_on(day, must_open);
      if (evens_days && offer.is_made()) offer.first.score += crowding(offer, day);
      team.once([&]() INLINE { calendar.offers[day] = offer; });
    }
  }

  DEVICE Offer best_on(i32 day, bool must_open) const {
    const Insertion own = on_day(day);
    const bool may_open = chain.counts.used < insertion.prices.max_routes;
    const KindRange kinds = kinds_on<Model>(chain.tables, day);
    Offer best{};
    Offer fresh{};
    if (is_shipment()) {
      if constexpr (HAS<Model, DimensionId::SHIPMENTS>) {
        const PairScorer<Model> scorer(chain, own, delivery);
        if (own.depot_count) best = scorer.best_offer(team);
        if (may_open) fresh = scorer.best_new_route(team, kinds, bound(best, must_open));
      }
    } else {
      if (own.depot_count) best.first = best_place(team, chain, own, ROUGHLY_INFINITE);
      const RoughChoice lone = may_open
                                   ? best_new_route(team, chain, own, bound(best, must_open), kinds)
                                   : RoughChoice{};
      if (lone.made())
        fresh = {{lone.score, ABSENT, lone.tag % MAX_MODES}, {}, lone.tag / MAX_MODES};
    }
    if (fresh.is_made() && !is_fully_booked(chain, calendar, day)) return fresh;
    if (!best.is_made()) return last_resort(day);
    if (must_open) best.first.score = maximum(best.first.score, LAST_RESORT / 2);
    return best;
  }

  INLINED static float bound(const Offer& best, bool must_open) {
    return must_open ? ROUGHLY_INFINITE : best.first.score;
  }

  // The insertion with candidates of one day only. Under windows, and for a shipment, a good place
  // may lie far off.
  DEVICE Insertion on_day(i32 day) const {
    const Prices& prices = insertion.prices;
    const i32 width = i32(prices.near_width);
    const i32 most = is_shipment() || Model::looks_far(chain) ? width : prices.near_count;
    const auto near_that_day = [&](i32 k) INLINE {
      return calendar.near_days[k] == day ? insertion.near[k] : ABSENT;
    };
    const i32 near = minimum(most, team.compact(width, near_that_day, [&](i32 k, i32 s) INLINE {
      calendar.candidates[k] = s;
    }));
    const i32 depots = calendar.listed[day];
    team.for_each(depots + SIMD_WIDTH, [&](i32 k) INLINE {
      calendar.candidates[near + k] = k < depots ? calendar.depots[day][k] : insertion.task;
    });
    Insertion own = insertion;
    own.look_only_beside(calendar.candidates, near + depots);
    return own;
  }

  // First in any route of the day.
  DEVICE Offer last_resort(i32 day) const {
    const i32 route = team.first(chain.counts.slots, [&](i32 k) INLINE {
      return chain.routes[k].tasks && day_of(chain, k) == day;
    });
    if (route == chain.counts.slots) return {};
    return {{LAST_RESORT, chain.depot(route), 0}, {0, insertion.task, 0}};
  }

  // What an offer is charged for taking its day past the aim.
  DEVICE float crowding(const Offer& offer, i32 day) const {
    float added = insertion.forward.alone;
    if (offer.kind == ABSENT) {
      const Trial trial =
          trial_after(chain, insertion.task, offer.first.after, offer.first.variant);
      added = float(trial.detour()) * chain.summary(trial.route).rate;
    }
    const float over = positive(added - positive(calendar.aim - float(calendar.costs[day])));
    return chain.work.rough.weights[Measure::BUSIEST_DAY] * over;
  }

  // Patterns are taken from a random one on, so that ties favour no day.
  INLINED i32 pattern_at(i32 turn) const { return (turn + insertion.blink) % group.patterns; }

  DEVICE RoughChoice best_pattern() const {
    const auto price = [&](i32 turn, RoughChoice& best) INLINE {
      const i32 days = group.lacking(chain.tables, pattern_at(turn));
      float score = days ? 0 : ROUGHLY_INFINITE;
      ROLLED
      for (i32 day = 0; days >> day && score < ROUGHLY_INFINITE; ++day) {
        if (!has_bit(days, day)) continue;
        const Offer& offer = calendar.offers[day];
        score = offer.is_made() ? score + offer.first.score : ROUGHLY_INFINITE;
      }
      best.offer(score, turn);
    };
    return argmin(team, group.patterns, price, RoughChoice{});
  }

  // Serves the first visit that waits. Returns what that adds to its route's energy, if asked.
  DEVICE float take(Offer offer, i32 day, bool is_counted) const {
    i32 task = ABSENT;
    for_each_member(chain, insertion.task, [&](i32 s, const Member&) INLINE {
      if (task == ABSENT && s != ABSENT && chain.stops[s].route == ABSENT) task = s;
    });
    if (offer.kind != ABSENT) {
      offer.first.after = open_for_a_task(team, chain, offer.kind);
      const i32 last = minimum(calendar.listed[day], DEPOTS_LISTED - 1);
      team.once([&]() INLINE {
        calendar.depots[day][last] = offer.first.after;
        calendar.listed[day] = last + 1;
      });
    }
    if (offer.delivery.after == insertion.task) offer.delivery.after = task;
    const i32 route = chain.stops[offer.first.after].route;
    const float before = is_counted ? chain.rough_energy(chain.slot(route)) : 0;
    ROLLED
    for (i32 half = 0; half <= i32(is_shipment()); ++half) {
      insert_trial(team, chain, half ? partner_of(chain, task) : task,
                   half ? offer.delivery : offer.first);
    }
    OBSERVE(VISIT_PLACED, chain, offer.first.score);
    return is_counted ? chain.rough_energy(chain.slot(route)) - before : 0;
  }
};
