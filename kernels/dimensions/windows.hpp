// Time windows, and the releases of trips. A vehicle that is late goes on as if it had come just in
// time, and its lateness is that time warp (Nagata, Bräysy and Dullaert, 2010). A step steers by
// times in single precision, and only measuring uses the exact ones.
// Twin: gpusolve/model/objectives/dimensions/windows.py
#pragma once
#include "dimensions/segments.hpp"
#include "route/clock.hpp"

struct Windows : Segments<Windows, Quantity::LATENESS> {
  static constexpr i32 ID = DimensionId::WINDOWS;
  static constexpr float NO_RELEASE = Clock<Roughly>::NO_RELEASE;

  struct Visit {
    RoughService service;
    i64 length;
    float release;  // for `extend`, only where it holds up the drive to the stop
  };

  struct Head {
    float done;  // the earliest end of its last stop
    float busy;  // the time so far without waiting, if a duration needs that

    bool operator==(const Head&) const = default;
  };

  struct Tail {
    float latest;   // start of its first stop, that makes no later one late
    float release;  // the latest in the rest of that stop's trip

    bool operator==(const Tail&) const = default;
  };

  Clock<Roughly> clock;
  RoughHours hours;
  TipNodes tips;
  float stay;    // at a tip
  bool simple;   // whether a drive's time follows from its length
  bool is_busy;  // whether heads keep `busy`

  INLINED Windows(const Tables& tables, i32 kind, bool is_busy = false)
      : clock{tables, kind},
        hours(tables.rough_hours[kind]),
        tips(tables.tip_nodes),
        stay(Roughly::tip_time(tables, kind)),
        simple(!zone_count(tables) && !has_releases(tables)),
        is_busy(is_busy) {}

  INLINED static Visit visit_of(const Tables& tables, const Way& way) {
    return {tables.rough_services[way.number], way.cost, Clock<Roughly>{tables, 0}.release_of(way)};
  }

  // A trip waits until all its tasks are released.
  INLINED static Visit visit_at(const auto& chain, i32 s, const auto& stop) {
    const Tables& tables = chain.tables;
    const Way& way = chain.ways[stop.way];
    const bool waits =
        has_releases(tables) &&
        (!chain.is_task(stop.previous) || tables.numbering.unloads(chain.stops[stop.previous].way));
    const float release = waits ? ends(chain)[s].tail.release : NO_RELEASE;
    return {tables.rough_services[way.number], way.cost, release};
  }

  INLINED Head start() const { return {hours.open, 0}; }
  INLINED Tail end() const { return {hours.close, NO_RELEASE}; }

  INLINED i64 extend(Head& head, const Drive& drive, const Visit& visit) const {
    float waited = 0;
    const float arrival = simple
                              ? head.done + steady_time(drive)
                              : clock.travel(head.done, drive, visit.release, Waiting{{}, waited});
    const float begun = start_of(visit, arrival);
    const float done = end_of(visit, begun);
    if (is_busy) head.busy += (arrival - head.done - waited) + (done - begun);
    head.done = done;
    return clock.late_ticks(arrival, visit.service.close);
  }

  INLINED void prepend(const Visit& visit, const Drive& drive, Tail& tail) const {
    const RoughService& service = visit.service;
    if (simple) {
      const float start = tail.latest - (steady_time(drive) + steady_time(visit));
      tail.latest = maximum(minimum(start, service.close), service.open);
      return;
    }
    tail.latest = clock.serve_back(clock.travel_back(tail.latest, drive), service, visit.length);
    const bool ends_trip = tips.calls(drive.from, drive.to);
    tail.release = ends_trip ? visit.release : maximum(visit.release, tail.release);
  }

  INLINED i64 join(const Head& head, const Drive& drive, const Tail& tail) const {
    return clock.late_ticks(after(head.done, drive), tail.latest);
  }

  // When a drive that begins at this time ends.
  INLINED float after(float time, const Drive& drive) const {
    return simple ? time + steady_time(drive) : clock.travel(time, drive);
  }

  INLINED float start_of(const Visit& visit, float arrival) const {
    const RoughService& service = visit.service;
    return maximum(clock.is_late(arrival, service.close) ? service.close : arrival, service.open);
  }

  INLINED float end_of(const Visit& visit, float begun) const {
    return simple ? begun + steady_time(visit) : clock.serve(begun, visit.service, visit.length);
  }

  INLINED float steady_time(const Drive& drive) const {
    return float(drive.length) * hours.pace + (tips.calls(drive.from, drive.to) ? stay : 0);
  }

  INLINED float steady_time(const Visit& visit) const {
    return float(visit.length) * hours.pace + visit.service.time;
  }

  // Measuring, for a vehicle that leaves as early as it may.

  struct Progress {
    double time;
    double warp;  // the time that lateness has put back
  };

  INLINED static void depart(const Tables& tables, auto& builder) {
    kept_for<Windows>(builder.progress) = {tables.kinds[builder.totals.kind].open, 0};
  }

  INLINED static void visit(const Tables& tables, auto& builder, const Drive& drive,
                            const Way& way) {
    const Clock<Exactly> clock{tables, builder.totals.kind};
    Progress& progress = kept_for<Windows>(builder.progress);
    const Service& service = clock.service(way);
    const double arrival = clock.travel(progress.time, drive);
    if (clock.is_late(arrival, service.close)) {
      builder.totals.lateness += clock.late_ticks(arrival, service.close);
      progress.warp += arrival - service.close;
    }
    progress.time = clock.serve(arrival, service, way.cost);
  }

  INLINED static void arrive(const Tables& tables, auto& builder, const Drive& drive) {
    const Clock<Exactly> clock{tables, builder.totals.kind};
    Progress& progress = kept_for<Windows>(builder.progress);
    progress.time = clock.travel(progress.time, drive);
    builder.totals.lateness += clock.late_ticks(progress.time, clock.hours().close);
  }

  DEVICE static void complete(const Tables& tables, const auto& route, auto& totals) {
    if (has_releases(tables))
      totals.lateness = lateness_of(Clock<Exactly>{tables, totals.kind}, route);
  }

  // The search.

  INLINED static Windows of(const auto& chain, i32 kind) {
    return {chain.tables, kind, may_wait(chain.tables) && chain.is_active(DimensionId::DURATION)};
  }

  DEVICE static void renew(const Team& team, const auto& chain, i32 route, bool measured) {
    const i64 lateness = renew_route(team, chain, of(chain, chain.routes[route].kind), route);
    if (!measured) set(team, chain, route, lateness);
  }

  // Rough times do not add up, so the lateness is found afresh. In a route that was on time, all of
  // it lies among the heads that change.
  DEVICE static void inserted(const Team& team, const auto& chain, const Trial& trial) {
    const Windows own = of(chain, trial.kind);
    const auto& route = chain.routes[trial.route];
    const bool is_local = !route.lateness && !has_releases(chain.tables);
    if (route.tasks == 1) set_depot(team, chain, own, trial.route);
    renew_tails(team, chain, own, trial.after, true);
    const i32 before = is_local ? trial.before : chain.depot(trial.route);
    set(team, chain, trial.route, renew_heads(team, chain, own, before, is_local));
  }

  struct Estimate;

  INLINED static bool needs_trials(const auto& chain, const Insertion&) {
    return !is_steady(chain.tables) || has_releases(chain.tables);
  }

  INLINED static bool looks_far(const auto& chain) { return chain.tables.tight_windows; }

  // When a vehicle would reach an inserted task and the stop after it.
  struct Notes {
    float arrival;
    float onward;
  };

  APART static float price(const auto& chain, const Trial& trial, auto& quote) {
    const Tables& tables = chain.tables;
    const Windows own(tables, trial.kind);
    const Visit visit{tables.rough_services[trial.way.number], trial.way.cost, NO_RELEASE};
    const float done = ends(chain)[trial.before].head.done;
    const float penalty = chain.work.rough.penalties[Limit::WINDOWS];
    const float arrival = own.after(done, trial.there);
    const float here = rough_late_ticks(arrival, visit.service.close);
    if (quote.is_lost(penalty * here)) return penalty * here;

    const float latest = ends(chain)[trial.after].tail.latest;
    const i64 was_late = chain.routes[trial.route].lateness;
    const float onward = own.after(own.end_of(visit, own.start_of(visit, arrival)), trial.onward);
    kept_for<Windows>(quote) = {arrival, onward};
    float later = rough_late_ticks(onward, latest);
    if (later > 0 && was_late) {
      later = positive(later - rough_late_ticks(own.after(done, trial.direct), latest));
    }
    float ticks = here + later;
    if (has_releases(tables) && ticks == 0) {
      // A release holds up a whole trip, which only a walk shows.
      ticks = positive(float(lateness_of(own.clock, tried_route(chain, trial)) - was_late));
    }
    return penalty * ticks;
  }

  DEVICE static float foresee(const auto& chain, const auto& relink);

 private:
  struct Waiting : NoFollower {
    float& waited;

    DEVICE void waits(float span) { waited += span; }
  };

  template <class Times>
  DEVICE static i64 lateness_of(const Clock<Times>& clock, const auto& route) {
    typename Times::Real time = clock.hours().open;
    i64 ticks = 0;
    i32 done = 0;
    const Drive home = route.forward([&](const Drive& drive, const Way& way) INLINE {
      const auto& service = clock.service(way);
      time = clock.travel(time, drive, clock.release_ahead(route, done++, drive));
      ticks += clock.late_ticks(time, service.close);
      time = clock.serve(time, service, way.cost);
    });
    return ticks + clock.late_ticks(clock.travel(time, home), clock.hours().close);
  }
};

#include "dimensions/windows_estimates.hpp"
