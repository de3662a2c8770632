// Travel times under speed profiles, with stays at tips and waits for a release.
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

// A follower is told what happens on a drive: how near it comes to a zone's edge or a release, how
// its speed changes, and how long it waits. This one heeds none of it.
struct NoFollower {
  DEVICE void meets(auto) {}
  DEVICE void scales(auto) {}
  DEVICE void waits(auto) {}
};

// Moves times forward and back for one kind of vehicle, Exactly or Roughly.
template <class Times, bool tips = false>
struct Clock {
  using Real = typename Times::Real;
  static constexpr Real NO_RELEASE = -Times::NEVER_REACHED;

  const Tables& tables;
  i32 kind;

  DEVICE decltype(auto) hours() const { return Times::hours(tables, kind); }
  DEVICE decltype(auto) service(i32 way) const { return Times::service(tables, way); }

  DEVICE static bool is_late(Real time, Real close) { return time > Times::about(close); }

  DEVICE static i64 late_ticks(Real time, Real close) {
    return is_late(time, close) ? to_ticks(time - close) + 1 : 0;
  }

  template <class Follower>
  DEVICE Real drive(Real time, i64 length, i64 profile, Follower& follower) const {
    Real left = Real(length) * hours().pace;
    if (!tables.zones) return time + left;
    if (!length) return time;
    const auto speeds = Times::speeds(tables) + profile * tables.zones;
    const auto ends = Times::zone_ends(tables);
    i32 zone = zone_at(time);
    if (zone) follower.meets(time - ends[zone - 1]);
    follower.scales(speeds[zone].pace);
    ROLLED
    while (zone + 1 < tables.zones && (ends[zone] - time) * speeds[zone].speed < left) {
      left -= (ends[zone] - time) * speeds[zone].speed;
      time = ends[zone++];
    }
    time += left * speeds[zone].pace;
    follower.scales(speeds[zone].speed);
    if (zone) follower.meets(time - ends[zone - 1]);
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

  // When a task's trip may begin.
  DEVICE Real release_of(i32 way) const {
    if (!tips || !tables.rounds.has_releases) return NO_RELEASE;
    const double release = tables.rounds.duties[tables.rounds.task_of(way)].release;
    return release > 0 ? Times::from_user_units(tables, release) : NO_RELEASE;
  }

  // The release that holds up the drive from `at`, after so many of a route's tasks. If a trip
  // begins with that drive, it is the latest of the trip's.
  template <class Route>
  DEVICE Real release_ahead(const Route& route, i32 done, i64 at) const {
    Real latest = NO_RELEASE;
    if (!tips || !tables.rounds.has_releases || (done && !calls_at_tip(at, at))) return latest;
    bool ended = false;
    route.forward([&](i32 way) INLINE {
      if (done-- > 0 || ended) return;
      latest = maximum(latest, release_of(way));
      ended = tables.rounds.unloads(way);
    });
    return latest;
  }

  // The drive between two nodes, which are `length` apart. It leaves the tip that it calls at, or
  // else its first node, no sooner than `release`.
  template <class Follower = NoFollower>
  DEVICE Real travel(Real time, i64 from, i64 to, i64 length, Real release = NO_RELEASE,
                     Follower&& follower = {}) const {
    const bool calls = calls_at_tip(from, to);
    if (!calls) time = released(time, release, follower);
    if (!tables.zones) {
      time += Real(length) * hours().pace;
      if (!calls) return time;
      time += Real(tables.rounds.tip_time);
      return released(time, earliest_arrival(from, to, release), follower);
    }
    const Path path = path_between(from, to);
    ROLLED
    for (i64 k = path.begin; k < path.end; ++k) {
      const Leg leg = leg_at(k, length);
      const bool stays = tips && leg.profile < 0;
      time = stays ? released(time + Real(tables.rounds.tip_time), release, follower)
                   : drive(time, leg.length, leg.profile, follower);
    }
    return time;
  }

  // The latest start of that drive. A release that makes it late is taken as early enough.
  DEVICE Real travel_back(Real time, i64 from, i64 to, i64 length,
                          Real release = NO_RELEASE) const {
    const bool calls = calls_at_tip(from, to);
    if (!tables.zones) {
      if (calls) {
        time = maximum(time, earliest_arrival(from, to, release)) - Real(tables.rounds.tip_time);
      }
      time -= Real(length) * hours().pace;
    } else {
      const Path path = path_between(from, to);
      ROLLED
      for (i64 k = path.end; k-- > path.begin;) {
        const Leg leg = leg_at(k, length);
        const bool stays = tips && leg.profile < 0;
        time = stays ? maximum(time, release) - Real(tables.rounds.tip_time)
                     : drive_back(time, leg.length, leg.profile);
      }
    }
    return tips && !calls ? maximum(time, release) : time;
  }

  // When a way is done, after arriving at `time`. A late vehicle is put back to the window's end.
  template <class Follower = NoFollower>
  DEVICE Real serve(Real time, i32 way, Follower&& follower = {}) const {
    const auto& own = service(way);
    if (is_late(time, own.close)) time = own.close;
    time = maximum(time, own.open);
    return drive(time, tables.ways[way].cost, own.profile, follower) + own.time;
  }

  // The latest start of a way that must be done by `time`.
  DEVICE Real serve_back(Real time, i32 way) const {
    const auto& own = service(way);
    time = drive_back(time - own.time, tables.ways[way].cost, own.profile);
    return maximum(minimum(time, own.close), own.open);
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

  template <class Follower>
  DEVICE static Real released(Real time, Real release, Follower& follower) {
    if (!tips || release == NO_RELEASE) return time;
    if (time <= Times::about(release)) follower.waits(maximum(release - time, Real(0)));
    follower.meets(time - release);
    return maximum(time, release);
  }

  // Of a drive at a steady speed, which leaves its tip at `release`.
  DEVICE Real earliest_arrival(i64 from, i64 to, Real release) const {
    if (release == NO_RELEASE) return NO_RELEASE;
    const RoundTables& rounds = tables.rounds;
    const i64 length = rounds.from_tips[(from - rounds.first_via_tip) * tables.nodes + to];
    return release + Real(length) * hours().pace;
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

// Clock::late_ticks for a score, and so not rounded to a whole number.
INLINED float rough_late_ticks(float time, float close) {
  return time > Roughly::about(close) ? (time - close) * TICKS<float> + 1 : 0;
}
