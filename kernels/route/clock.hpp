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
template <class Times>
struct Clock {
  using Real = typename Times::Real;
  static constexpr Real NO_RELEASE = -Times::NEVER_REACHED;

  const Tables& tables;
  i32 kind;

  DEVICE decltype(auto) hours() const { return Times::hours(tables, kind); }
  DEVICE decltype(auto) service(const Way& way) const { return Times::service(tables, way.number); }

  DEVICE static bool is_late(Real time, Real close) { return time > Times::about(close); }

  DEVICE static i64 late_ticks(Real time, Real close) {
    return is_late(time, close) ? to_ticks(time - close) + 1 : 0;
  }

  template <class Follower>
  DEVICE Real drive(Real time, i64 length, i64 profile, Follower& follower) const {
    Real left = Real(length) * hours().pace;
    if (!zone_count(tables)) return time + left;
    if (!length) return time;
    const auto speeds = Times::speeds(tables) + profile * zone_count(tables);
    const auto ends = Times::zone_ends(tables);
    i32 zone = zone_at(time);
    if (zone) follower.meets(time - ends[zone - 1]);
    follower.scales(speeds[zone].pace);
    ROLLED
    while (zone + 1 < zone_count(tables) && (ends[zone] - time) * speeds[zone].speed < left) {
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
    if (!zone_count(tables)) return time - left;
    const auto speeds = Times::speeds(tables) + profile * zone_count(tables);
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
  DEVICE Real release_of(const Way& way) const {
    return has_releases(tables) ? Times::release(duty_of(tables, way)) : NO_RELEASE;
  }

  DEVICE bool calls_at_tip(const Drive& drive) const {
    return tables.tip_nodes.calls(drive.from, drive.to);
  }

  // The release that holds up a drive after so many of a route's tasks. If a trip begins with that
  // drive, it is the latest of the trip's.
  template <class Route>
  DEVICE Real release_ahead(const Route& route, i32 done, const Drive& drive) const {
    Real latest = NO_RELEASE;
    if (!has_releases(tables) || (done && !calls_at_tip(drive))) return latest;
    bool ended = false;
    route.forward([&](const Drive&, const Way& way) INLINE {
      if (done-- > 0 || ended) return;
      latest = maximum(latest, release_of(way));
      ended = tables.numbering.unloads(way.number);
    });
    return latest;
  }

  // When a drive ends. It leaves the tip that it calls at, or else its first node, no sooner than
  // `release`.
  template <class Follower = NoFollower>
  DEVICE Real travel(Real time, const Drive& path, Real release = NO_RELEASE,
                     Follower&& follower = {}) const {
    const bool calls = calls_at_tip(path);
    if (!calls) time = released(time, release, follower);
    if (!zone_count(tables)) {
      time += Real(path.length) * hours().pace;
      if (!calls) return time;
      time += Times::tip_time(tables, kind);
      return released(time, earliest_arrival(path, release), follower);
    }
    const Legs legs = legs_of(path);
    ROLLED
    for (i64 k = legs.begin; k < legs.end; ++k) {
      const Leg leg = leg_at(k, path);
      time = leg.profile < 0 ? released(time + Times::tip_time(tables, kind), release, follower)
                             : drive(time, leg.length, leg.profile, follower);
    }
    return time;
  }

  // The latest start of that drive. A release that makes it late is taken as early enough.
  DEVICE Real travel_back(Real time, const Drive& path, Real release = NO_RELEASE) const {
    const bool calls = calls_at_tip(path);
    if (!zone_count(tables)) {
      if (calls)
        time = maximum(time, earliest_arrival(path, release)) - Times::tip_time(tables, kind);
      time -= Real(path.length) * hours().pace;
    } else {
      const Legs legs = legs_of(path);
      ROLLED
      for (i64 k = legs.end; k-- > legs.begin;) {
        const Leg leg = leg_at(k, path);
        time = leg.profile < 0 ? maximum(time, release) - Times::tip_time(tables, kind)
                               : drive_back(time, leg.length, leg.profile);
      }
    }
    return calls ? time : maximum(time, release);
  }

  // When a way of this length is done, after arriving at `time`. A late vehicle is put back to the
  // window's end.
  template <class Follower = NoFollower>
  DEVICE Real serve(Real time, const typename Times::Stay& own, i64 length,
                    Follower&& follower = {}) const {
    if (is_late(time, own.close)) time = own.close;
    time = maximum(time, own.open);
    return drive(time, length, own.profile, follower) + own.time;
  }

  // The latest start of a way that must be done by `time`.
  DEVICE Real serve_back(Real time, const typename Times::Stay& own, i64 length) const {
    time = drive_back(time - own.time, length, own.profile);
    return maximum(minimum(time, own.close), own.open);
  }

  // Calls visit(leg) for each part of a drive that has one speed profile, and for a stay at a tip.
  template <class Visit>
  DEVICE void for_each_leg(const Drive& path, Visit visit) const {
    const Legs legs = legs_of(path);
    ROLLED
    for (i64 k = legs.begin; k < legs.end; ++k) visit(leg_at(k, path));
  }

 private:
  // Places in the table of legs. Without that table, a path is one leg, or three by a tip.
  struct Legs {
    i64 begin;
    i64 end;
  };

  template <class Follower>
  DEVICE static Real released(Real time, Real release, Follower& follower) {
    if (release == NO_RELEASE) return time;
    if (time <= Times::about(release)) follower.waits(maximum(release - time, Real(0)));
    follower.meets(time - release);
    return maximum(time, release);
  }

  // Of a drive at a steady speed, which leaves its tip at `release`.
  DEVICE Real earliest_arrival(const Drive& path, Real release) const {
    if (release == NO_RELEASE) return NO_RELEASE;
    return release + Real(from_the_tip(path)) * hours().pace;
  }

  DEVICE i64 in_problem(i64 node) const {
    return tables.node_numbers ? tables.node_numbers[node] : node;
  }

  DEVICE i64 from_the_tip(const Drive& path) const {
    const Tips& tips = tables.geometry.tips;
    const i64 to = in_problem(path.to);
    return tips.from[to * tips.count + tips.best(in_problem(path.from), to)];
  }

  DEVICE Legs legs_of(const Drive& path) const {
    if (!tables.first_legs) return {0, calls_at_tip(path) ? 3 : 1};
    const auto firsts = tables.first_legs + (path.from * tables.nodes + path.to);
    return {firsts[0], firsts[1]};
  }

  DEVICE Leg leg_at(i64 place, const Drive& path) const {
    constexpr Leg STAY{0, -1};
    if (tables.first_legs) return tables.legs[place];
    if (place == 1) return STAY;
    const bool is_onward = place == 2;
    if (tables.paces) return {paced_length(path, is_onward), 0};
    const i64 onward = calls_at_tip(path) ? from_the_tip(path) : 0;
    return {is_onward ? onward : path.length - onward, 0};
  }

  // Of a drive as far as its tip, if it has one, or else onward from there.
  DEVICE i64 paced_length(const Drive& path, bool is_onward) const {
    const i64 from = in_problem(path.from);
    const i64 to = in_problem(path.to);
    const i64 row = tables.pace_places[2 * from];
    const i64 column = tables.pace_places[2 * to + 1];
    if (!calls_at_tip(path)) return tables.paces[row + column];
    const i64 tip = tables.geometry.tips.best(from, to);
    return tables.paces[is_onward ? tip * tables.pace_columns + column : row + tip];
  }

  DEVICE i32 zone_at(Real time) const {
    i32 zone = 0;
    ROLLED
    while (zone + 1 < zone_count(tables) && Times::zone_ends(tables)[zone] < time) ++zone;
    return zone;
  }
};

// Clock::late_ticks for a score, and so not rounded to a whole number. A mask takes the place of a
// branch, which a CPU could not foresee.
INLINED float rough_late_ticks(float time, float close) {
  const float ticks = (time - close) * TICKS<float> + 1;
  return bit_cast<float>(bit_cast<i32>(ticks) & -i32(time > Roughly::about(close)));
}
