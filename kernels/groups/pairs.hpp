// Finds the best two places for a shipment. The pickup's places get a first score as any task's do.
// From each that can still win, a lane follows the route onward with the pickup on board, and tries
// the delivery after each stop. A team holds one chain.
// Twin: tests/oracle/checks.py
#pragma once
#include "dimensions/shipments.hpp"
#include "dimensions/windows.hpp"
#include "groups/members.hpp"
#include "route/labels.hpp"
#include "search/scorer.hpp"

// Where one visit of a group could go. In a new route, the first place is after no stop.
struct Offer {
  Place first;        // its score is that of the whole offer
  Place delivery{};   // after the pickup itself, if nothing lies between them
  i32 kind = ABSENT;  // of a new route

  INLINED bool is_made() const { return first.after != ABSENT || kind != ABSENT; }
};

// The ways of the route that an offer would make.
template <class Model>
struct WithPair {
  const Chain<Model>& chain;
  i32 tasks[2];  // the pickup and the delivery
  Place places[2];
  i32 home;

  template <class Visit>
  DEVICE void forward(Visit visit) const {
    ROLLED
    for (i32 s = next(home); s != home; s = next(s)) visit(way_at(s));
  }

  template <class Visit>
  DEVICE void backward(Visit visit) const {
    ROLLED
    for (i32 s = previous(home); s != home; s = previous(s)) visit(way_at(s));
  }

 private:
  // The stop that followed the one which a task now follows.
  INLINED i32 onward(i32 half) const {
    const i32 before = places[half].after == tasks[0] ? places[0].after : places[half].after;
    return before == ABSENT ? home : chain.stops[before].next;
  }

  INLINED i32 next(i32 s) const {
    if (s == places[0].after) return tasks[0];
    if (s == places[1].after) return tasks[1];
    return s == tasks[0] ? onward(0) : s == tasks[1] ? onward(1) : chain.stops[s].next;
  }

  INLINED i32 previous(i32 s) const {
    if (s == tasks[0]) return places[0].after;
    if (s == tasks[1]) return places[1].after;
    return s == onward(1) ? tasks[1] : s == onward(0) ? tasks[0] : chain.previous(s);
  }

  INLINED i32 way_at(i32 s) const {
    const Numbering& numbering = chain.tables.numbering;
    if (s == tasks[0]) return way_in_variant(numbering, s, places[0].variant);
    if (s == tasks[1]) return way_in_variant(numbering, s, places[1].variant);
    const i32 way = chain.stops[s].way;
    if (s != places[0].after && s != places[1].after) return way;
    const i32 variant = s == places[0].after ? places[0].variant : places[1].variant;
    return numbering.with_unloading(way, has_call(variant, CALL_BEFORE));
  }
};

// What a pickup does to the stops that follow it, in their times and in the first kind of load.
template <class Model, bool timed>
struct Escort {
  const Chain<Model>& chain;
  const Trial& pickup;
  float amount;
  float overload = 0;
  float late = 0;  // ticks
  float done = 0;  // at the last stop passed

  INLINED Escort(const Chain<Model>& chain, const Trial& pickup)
      : chain(chain),
        pickup(pickup),
        amount(float(member_of(chain.tables, pickup.way).shipped[0])) {
    weigh(pickup.before);
    if constexpr (timed) {
      done = Windows::ends(chain)[pickup.before].head.done;
      late = serve(done, pickup.there, pickup.way);
    }
  }

  INLINED void pass(const Drive& drive, i32 s) {
    weigh(s);
    if constexpr (timed) {
      const Way& way = chain.ways[chain.stops[s].way];
      const float now = serve(done, drive, way);
      if (now > 0) late += positive(now - was_late(chain.previous(s), close_of(way)));
    }
  }

  // The least that the penalties come to, with the delivery here or later.
  INLINED float floor(const Way& delivery) const {
    return charge(late + (timed ? rough_late_ticks(done, close_of(delivery)) : 0));
  }

  INLINED float with(const Trial& delivery) const {
    if constexpr (timed) {
      float time = done;
      const float here = serve(time, delivery.there, delivery.way);
      const float latest = Windows::ends(chain)[delivery.after].tail.latest;
      float later = rough_late_ticks(times().after(time, delivery.onward), latest);
      if (later > 0) later = positive(later - was_late(chain.previous(delivery.after), latest));
      return charge(late + here + later);
    }
    return charge(0);
  }

 private:
  INLINED Windows times() const { return {chain.tables, pickup.kind}; }
  INLINED float close_of(const Way& way) const {
    return chain.tables.rough_services[way.number].close;
  }

  INLINED float charge(float ticks) const {
    const float* penalties = chain.work.rough.penalties;
    return penalties[Limit::ABOARD] * overload + penalties[Limit::WINDOWS] * ticks;
  }

  INLINED void weigh(i32 s) {
    if (!chain.is_active(DimensionId::SHIPMENTS)) return;
    overload = maximum(overload, amount - positive(Shipments::spare(chain)[s]));
  }

  // Moves a time past a way, and returns how late it comes there.
  INLINED float serve(float& time, const Drive& drive, const Way& way) const {
    const Windows own = times();
    const Windows::Visit visit{chain.tables.rough_services[way.number], way.cost, own.NO_RELEASE};
    const float arrival = own.after(time, drive);
    time = own.end_of(visit, own.start_of(visit, arrival));
    return rough_late_ticks(arrival, visit.service.close);
  }

  // By how much the drive from a stop misses a moment as the route is now.
  INLINED float was_late(i32 s, float moment) const {
    if (!chain.routes[pickup.route].lateness) return 0;
    const float left = Windows::ends(chain)[s].head.done;
    return rough_late_ticks(times().after(left, chain.stops[s].drive()), moment);
  }
};

template <class Model>
class PairScorer {
 public:
  INLINED PairScorer(const Chain<Model>& chain, const Insertion& pickup, i32 delivery)
      : chain(chain), pickup(pickup), delivery(delivery) {
    const Insertion other(chain, pickup.prices, delivery, 0);
    modes[0] = Model::modes(chain, pickup, 1 + pickup.has_two_ways());
    modes[1] = Model::modes(chain, other, 1 + other.has_two_ways());
  }

  // In a route that has one of the pickup's candidates. They are many, so the place before one is
  // mostly the place after another. It is tried only at a route's front.
  DEVICE Offer best_offer(const Team& team) const {
    struct Keyed {
      i32 key;
      Offer offer;
    };
    const i32 candidates = pickup.candidate_count();
    find_floors(team, chain, pickup, modes[0]);
    team.for_each(candidates, [&](i32 index) INLINE {
      const bool follows_a_task = chain.is_task(chain.previous(pickup.candidate(index)));
      float& floor = chain.floors[candidates + index];
      floor = follows_a_task ? ROUGHLY_INFINITE : floor;
    });
    scan_places<EveryPlace>(team, chain, pickup);
    const auto refine = [&](i32 place, i32 key_to_beat) INLINE {
      const i32 s = pickup.candidate(place < candidates ? place : place - candidates);
      Offer best{{score_of(key_to_beat + TAG_MASK + 1)}};
      try_pickup(place < candidates ? s : chain.previous(s), best);
      const i32 key = maximum(key_for(best.first.score, place), chain.estimates[place]);
      return Keyed{best.is_made() ? key : NO_KEY, best};
    };
    const auto place_of = [](i32 key) INLINE { return key & TAG_MASK; };
    const Keyed none{key_for(ROUGHLY_INFINITE, 0), {}};
    return team.least_refined(2 * candidates, chain.estimates, none, refine, place_of).offer;
  }

  // The best route for the two alone, if it scores below the bound.
  DEVICE Offer best_new_route(const Team& team, KindRange kinds, float bound) const {
    const float alone = maximum(pickup.forward.alone, chain.ways[2 * delivery].alone);
    if (pickup.prices.cost * alone + chain.work.rough.weights[Measure::VEHICLES] >= bound)
      return {};
    const auto offer_of = [&](i32 item, float score) INLINE {
      return Offer{.first = {score, ABSENT, item % modes[0]},
                   .delivery = {0, pickup.task, item / modes[0] % modes[1]},
                   .kind = kinds.first + item / (modes[0] * modes[1])};
    };
    const auto price = [&](i32 item, RoughChoice& best) INLINE {
      const Offer offer = offer_of(item, 0);
      if (!chain.available(offer.kind)) return;
      const Totals<Model> route = measured(offer, ABSENT, offer.kind);
      float score = chain.rough_energy(route) + Model::steered(chain, route);
      if (chain.balances) score += straying(whole(chain.work.band), float(chain.cost(route)));
      best.offer(score, item);
    };
    const RoughChoice best =
        argmin(team, kinds.count * modes[0] * modes[1], price, RoughChoice{bound});
    return best.made() ? offer_of(best.tag, best.score) : Offer{};
  }

 private:
  const Chain<Model>& chain;
  const Insertion& pickup;
  i32 delivery;
  i32 modes[2];

  // Calls try_one(variant) for each way to serve one half after a stop. A call at a tip helps only
  // other tasks, unless it ends the wait for a release. So a shipment just moves or drops one.
  template <class Try>
  INLINED void for_each_variant(i32 half, i32 before, Try try_one) const {
    const Tables& tables = chain.tables;
    const bool is_task = chain.is_task(before);
    const bool has_call = is_task && tables.numbering.unloads(chain.stops[before].way);
    const bool may_call =
        before != pickup.task && tables.numbering.has_tips() && (has_call || has_releases(tables));
    ROLLED
    for (i32 calls = 0; calls < (!may_call ? 1 : is_task ? CALLS : CALL_BEFORE); ++calls) {
      ROLLED
      for (i32 mode = 0; mode < modes[half]; ++mode) try_one(calls * MAX_MODES + mode);
    }
  }

  APART void try_pickup(i32 before, Offer& best) const {
    for_each_variant(0, before, [&](i32 variant) INLINE {
      if constexpr (HAS<Model, DimensionId::WINDOWS>) {
        if (chain.is_active(DimensionId::WINDOWS))
          return try_deliveries<true>(before, variant, best);
      }
      try_deliveries<false>(before, variant, best);
    });
  }

  // No score is below the floor that is reached before it, so none depends on the bound.
  template <bool timed>
  INLINED void try_deliveries(i32 before, i32 variant, Offer& best) const {
    const Trial first = trial_after(chain, pickup.task, before, variant);
    const Way& any_way = chain.ways[2 * delivery];
    const float least = length_score(first.route, first.detour());
    Escort<Model, timed> escort(chain, first);
    float floor = -ROUGHLY_INFINITE;
    ROLLED
    for (i32 s = pickup.task;;) {
      floor = maximum(floor, least + escort.floor(any_way));
      if (floor >= best.first.score) return;
      const bool is_next = s == pickup.task;
      for_each_variant(1, s, [&](i32 own) INLINE {
        if (!is_next && pickup.skips(s + before)) return;
        if (is_next && has_call(variant, CALL_AFTER)) own += CALL_BEFORE * MAX_MODES;
        const Trial second = is_next ? next_to(first, own) : trial_after(chain, delivery, s, own);
        const float of_length = length_score(first.route, first.detour() + second.detour());
        if (of_length >= best.first.score) return;
        Offer offer{{maximum(floor, of_length + escort.with(second)), before, variant},
                    {0, s, own}};
        if (offer.first.score < best.first.score && needs_measuring()) {
          offer.first.score = maximum(offer.first.score, of_length + rise(offer, first.route));
        }
        if (offer.first.score < best.first.score) best = offer;
      });
      const Drive drive = is_next ? first.onward : chain.stops[s].drive();
      s = is_next ? first.after : chain.stops[s].next;
      if (!chain.is_task(s)) return;
      escort.pass(drive, s);
    }
  }

  // The delivery, straight after its pickup.
  INLINED Trial next_to(const Trial& first, i32 variant) const {
    Trial second = first;
    second.way = chain.ways[way_in_variant(chain.tables.numbering, delivery, variant)];
    second.there = chain.drive(first.way.to, second.way.from);
    second.onward = chain.drive(second.way.to, first.onward.to);
    second.direct = first.onward;
    return second;
  }

  INLINED float length_score(i32 route, i64 detour) const {
    if (!chain.shaped) return pickup.prices.cost * chain.summary(route).rate * float(detour);
    const Tariff<Model, true> tariff{chain, pickup};
    typename Tariff<Model, true>::Fetched summary;
    tariff.fetch(summary, route);
    return tariff.score(summary, float(detour));
  }

  // Whether an escort leaves out something that is active.
  INLINED bool needs_measuring() const {
    constexpr i32 ESCORTED = 1 << DimensionId::WINDOWS | 1 << DimensionId::SHIPMENTS;
    const Tables& tables = chain.tables;
    if (chain.active & (Model::MEASURED | 1 << DimensionId::FORMULAS) & ~ESCORTED) return true;
    return has_releases(tables) || tables.kinds_of_load > 1;
  }

  CALLED Totals<Model> measured(const Offer& offer, i32 home, i32 kind) const {
    const WithPair<Model> ways{chain, {pickup.task, delivery}, {offer.first, offer.delivery}, home};
    return measure_ways<Model>(chain.tables, kind, ways);
  }

  // What an offer adds to the dimensions' energy.
  INLINED float rise(const Offer& offer, i32 route) const {
    const auto energy = [&](const Totals<Model>& totals) INLINE {
      return dimensions_energy<Model>(chain.tables, chain.work.rough, totals) +
             Model::steered(chain, totals);
    };
    const Totals<Model>& now = chain.routes[route];
    return energy(measured(offer, chain.depot(route), now.kind)) - energy(now);
  }
};
