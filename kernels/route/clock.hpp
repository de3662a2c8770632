// Travel times under speed profiles, and the departure that makes a route's duration shortest.
// Scalar code: a lane holds one route.
// Twin: gpusolve/evaluation/timing.py
#pragma once
#include "route/timetable.hpp"

// Durations and lateness count in ticks.
template <class Real>
constexpr Real TICKS = 1e4;

template <class Real>
DEVICE i64 to_ticks(Real time) {
  return i64(minimum(time * TICKS<Real> + Real(0.5), Real(1e15)));
}

// How a moment of a route follows the departure, if that is brought forward: the departure moves
// `lever` times as far, and does so for `reach`, until some moment before it meets a zone's edge or
// a window.
template <class Real>
struct Drift {
  Real reach;
  Real lever = 1;

  DEVICE void meets(Real gap) { reach = minimum(reach, gap * lever); }
  DEVICE void scales(Real factor) { lever *= factor; }
};

struct NoDrift {
  DEVICE void meets(auto) {}
  DEVICE void scales(auto) {}
};

// Moves times forward and back for one kind of vehicle, Exactly or Roughly.
template <class Times, bool tips = false>
struct Clock {
  using Real = typename Times::Real;

  const Tables& tables;
  i32 kind;

  DEVICE decltype(auto) hours() const { return Times::hours(tables, kind); }
  DEVICE decltype(auto) service(i32 way) const { return Times::service(tables, way); }

  DEVICE static bool is_late(Real time, Real close) { return time > Times::about(close); }

  DEVICE static i64 late_ticks(Real time, Real close) {
    return is_late(time, close) ? to_ticks(time - close) + 1 : 0;
  }

  template <class Follower>
  DEVICE Real drive(Real time, i64 length, i64 profile, Follower& drift) const {
    Real left = Real(length) * hours().pace;
    if (!tables.zones) return time + left;
    if (!length) return time;
    const auto speeds = Times::speeds(tables) + profile * tables.zones;
    const auto ends = Times::zone_ends(tables);
    i32 zone = zone_at(time);
    if (zone) drift.meets(time - ends[zone - 1]);
    drift.scales(speeds[zone].pace);
    ROLLED
    while (zone + 1 < tables.zones && (ends[zone] - time) * speeds[zone].speed < left) {
      left -= (ends[zone] - time) * speeds[zone].speed;
      time = ends[zone++];
    }
    time += left * speeds[zone].pace;
    drift.scales(speeds[zone].speed);
    if (zone) drift.meets(time - ends[zone - 1]);
    return time;
  }

  // The latest start of a drive that ends by `time`.
  DEVICE Real drive_back(Real time, i64 length, i64 profile) const {
    Real left = Real(length) * hours().pace;
    if (!tables.zones) return time - left;
    const auto speeds = Times::speeds(tables) + profile * tables.zones;
    const auto ends = Times::zone_ends(tables);
    i32 zone = zone_at(time);
    ROLLED
    while (zone > 0 && (time - ends[zone - 1]) * speeds[zone].speed < left) {
      left -= (time - ends[zone - 1]) * speeds[zone].speed;
      time = ends[--zone];
    }
    return time - left * speeds[zone].pace;
  }

  template <class Follower = NoDrift>
  DEVICE Real travel(Real time, i64 from, i64 to, Follower&& drift = {}) const {
    return travel_over(time, from, to, distance<Ordered>(tables, from, to), drift);
  }

  // The same, where the distance is at hand.
  template <class Follower = NoDrift>
  DEVICE Real travel_over(Real time, i64 from, i64 to, i64 length, Follower&& drift = {}) const {
    if (!tables.zones) {
      time += Real(length) * hours().pace;
      return calls_at_tip(from, to) ? time + Real(tables.rounds.tip_time) : time;
    }
    const Path path = path_between(from, to);
    ROLLED
    for (i64 k = path.begin; k < path.end; ++k) {
      const Leg leg = leg_at(k, length);
      const bool stays = tips && leg.profile < 0;
      time =
          stays ? time + Real(tables.rounds.tip_time) : drive(time, leg.length, leg.profile, drift);
    }
    return time;
  }

  DEVICE Real travel_back(Real time, i64 from, i64 to, i64 length) const {
    if (!tables.zones) {
      if (calls_at_tip(from, to)) time -= Real(tables.rounds.tip_time);
      return time - Real(length) * hours().pace;
    }
    const Path path = path_between(from, to);
    ROLLED
    for (i64 k = path.end; k-- > path.begin;) {
      const Leg leg = leg_at(k, length);
      const bool stays = tips && leg.profile < 0;
      time =
          stays ? time - Real(tables.rounds.tip_time) : drive_back(time, leg.length, leg.profile);
    }
    return time;
  }

  // When a way is done, after arriving at `time`. A late vehicle is put back to the window's end.
  template <class Follower = NoDrift>
  DEVICE Real serve(Real time, i32 way, Follower&& drift = {}) const {
    const auto& own = service(way);
    if (is_late(time, own.close)) time = own.close;
    time = maximum(time, own.open);
    return drive(time, tables.ways[way].cost, own.profile, drift) + own.time;
  }

  // The latest start of a way that must be done by `time`.
  DEVICE Real serve_back(Real time, i32 way) const {
    const auto& own = service(way);
    time = drive_back(time - own.time, tables.ways[way].cost, own.profile);
    return maximum(minimum(time, own.close), own.open);
  }

  static constexpr i32 LONG_ROUTE = 100;  // tasks
  static constexpr i32 SPANS = 24;

  template <class Route>
  DEVICE Real latest_departure(const Route& route) const {
    const auto back_to = [&](Real time, i64 from, i64 to) INLINE {
      return travel_back(time, from, to, distance<Ordered>(tables, from, to));
    };
    Real time = hours().close;
    i64 at = tables.kinds[kind].end;
    route.backward([&](i32 way) INLINE {
      time = serve_back(back_to(time, tables.ways[way].to, at), way);
      at = tables.ways[way].from;
    });
    return maximum(back_to(time, tables.kinds[kind].start, at), hours().open);
  }

  // The shortest duration, in ticks. The duration is piecewise linear in the departure, so this
  // walks its corners from the latest departure down. Once the vehicle waits, leaving earlier gains
  // nothing.
  //
  // A long route has very many corners. So its departures are first sampled, and then taken in
  // spans. Leaving later never brings a vehicle home sooner, so one trip bounds a whole span.
  template <class Route>
  RARE i64 duration(const Route& route, Real latest) const {
    Real departure = maximum(minimum(latest, Times::horizon(tables, kind)), hours().open);
    Real shortest = Times::NEVER_REACHED;
    Real corner = departure;  // the next one
    Real floor = departure;   // of the span whose corners are being walked
    Real span = 0;            // stays 0 for a short route
    i32 samples = 0;          // that are still to be taken
    ROLLED
    for (;;) {
      const bool is_sample = samples > 0;
      const bool is_bound = !is_sample && span > 0 && corner <= floor;
      if (is_bound) floor = maximum(corner - span, hours().open);
      departure = is_sample ? hours().open + Real(--samples) * span : is_bound ? floor : corner;
      i32 tasks = 0;
      Drift<Real> drift{Times::NEVER_REACHED};
      Real time = departure;
      Real lost = 0;
      i64 at = tables.kinds[kind].start;
      route.forward([&](i32 way) INLINE {
        const auto& own = service(way);
        time = travel(time, at, tables.ways[way].from, drift);
        if (is_late(time, own.close)) lost += time - own.close;
        if (time <= Times::about(own.open)) drift.reach = -1;
        drift.meets(time - own.open);
        time = serve(time, way, drift);
        at = tables.ways[way].to;
        ++tasks;
      });
      time = travel(time, at, tables.kinds[kind].end, drift);
      shortest = minimum(shortest, time + lost - departure);
      if (is_bound && time - corner >= shortest) corner = floor;
      if (is_bound && corner <= hours().open) break;
      if (is_sample || is_bound) continue;
      if (!tables.zones || lost > 0 || drift.reach < 0 || departure <= hours().open) break;
      corner = maximum(departure - drift.reach - Times::nudge(departure, time), hours().open);
      if (tasks > LONG_ROUTE && span == 0) {
        span = maximum((departure - hours().open) / SPANS, Times::nudge(departure, time));
        samples = SPANS;
      }
    }
    return to_ticks(shortest);
  }

 private:
  // Places in the table of legs. Without that table, a path is one leg.
  struct Path {
    i64 begin;
    i64 end;
  };

  DEVICE bool calls_at_tip(i64 from, i64 to) const {
    return tips && maximum(from, to) >= tables.rounds.first_via_tip;
  }

  DEVICE Path path_between(i64 from, i64 to) const {
    if (!tables.first_legs) return {0, 1};
    const auto firsts = tables.first_legs + (from * tables.nodes + to);
    return {firsts[0], firsts[1]};
  }

  DEVICE Leg leg_at(i64 place, i64 path_length) const {
    return tables.first_legs ? tables.legs[place] : Leg{path_length, 0};
  }

  DEVICE i32 zone_at(Real time) const {
    i32 zone = 0;
    ROLLED
    while (zone + 1 < tables.zones && Times::zone_ends(tables)[zone] < time) ++zone;
    return zone;
  }
};

template <class Model, class Times>
using ClockOf = Clock<Times, Model::rounds>;
