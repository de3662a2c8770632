// Travel times under speed profiles, and the departure that makes a route's duration shortest.
// Scalar code: a lane holds one route.
// Twin: gpusolve/evaluation/timing.py
#pragma once
#include "route/tables.hpp"

constexpr double TOLERANCE = 1e-6;  // optimal routes often meet a window's end exactly
constexpr double TICKS = 1e4;       // durations and lateness count in ticks
constexpr double NEVER_REACHED = 1e300;

DEVICE i64 to_ticks(double time) { return i64(minimum(time * TICKS + 0.5, 1e15)); }
DEVICE i64 late_ticks(double time, double close) {
  return time > close + TOLERANCE ? to_ticks(time - close) + 1 : 0;
}

// How a moment of a route follows the departure, if that is brought forward: the departure moves
// `lever` times as far, and does so for `reach`, until some moment before it meets a zone's edge or
// a window.
struct Drift {
  double lever = 1;
  double reach = NEVER_REACHED;

  DEVICE void meets(double gap) { reach = minimum(reach, gap * lever); }
  DEVICE void scales(double factor) { lever *= factor; }
};

struct NoDrift {
  DEVICE void meets(double) {}
  DEVICE void scales(double) {}
};

// Moves times forward and back for one kind of vehicle.
struct Clock {
  const Tables& tables;
  const Kind& kind;

  template <class Follower>
  DEVICE double drive(double time, i64 length, i64 profile, Follower& drift) const {
    if (!tables.zones) return time + double(length) * kind.pace;
    if (!length) return time;
    const Speed* speeds = tables.speeds + profile * tables.zones;
    double left = double(length) * kind.pace;
    i32 zone = zone_at(time);
    if (zone) drift.meets(time - tables.zone_ends[zone - 1]);
    drift.scales(speeds[zone].pace);
    ROLLED
    while (zone + 1 < tables.zones && (tables.zone_ends[zone] - time) * speeds[zone].speed < left) {
      left -= (tables.zone_ends[zone] - time) * speeds[zone].speed;
      time = tables.zone_ends[zone++];
    }
    time += left * speeds[zone].pace;
    drift.scales(speeds[zone].speed);
    if (zone) drift.meets(time - tables.zone_ends[zone - 1]);
    return time;
  }

  // The latest start of a drive that ends by `time`.
  DEVICE double drive_back(double time, i64 length, i64 profile) const {
    if (!tables.zones) return time - double(length) * kind.pace;
    const Speed* speeds = tables.speeds + profile * tables.zones;
    double left = double(length) * kind.pace;
    i32 zone = zone_at(time);
    ROLLED
    while (zone > 0 && (time - tables.zone_ends[zone - 1]) * speeds[zone].speed < left) {
      left -= (time - tables.zone_ends[zone - 1]) * speeds[zone].speed;
      time = tables.zone_ends[--zone];
    }
    return time - left * speeds[zone].pace;
  }

  template <class Follower = NoDrift>
  DEVICE double travel(double time, i64 from, i64 to, Follower&& drift = {}) const {
    if (!tables.first_legs) return drive(time, distance<Ordered>(tables, from, to), 0, drift);
    const i64* span = tables.first_legs + from * tables.nodes + to;
    ROLLED
    for (i64 k = span[0]; k < span[1]; ++k) {
      time = drive(time, tables.legs[k].length, tables.legs[k].profile, drift);
    }
    return time;
  }

  DEVICE double travel_back(double time, i64 from, i64 to) const {
    if (!tables.first_legs) return drive_back(time, distance<Ordered>(tables, from, to), 0);
    const i64* span = tables.first_legs + from * tables.nodes + to;
    ROLLED
    for (i64 k = span[1]; k-- > span[0];) {
      time = drive_back(time, tables.legs[k].length, tables.legs[k].profile);
    }
    return time;
  }

  // When a way is done, after arriving at `time`. A late vehicle is put back to the window's end.
  template <class Follower = NoDrift>
  DEVICE double serve(double time, i32 way, Follower&& drift = {}) const {
    const Service& service = tables.services[way];
    if (time > service.close + TOLERANCE) time = service.close;
    time = maximum(time, service.open);
    return drive(time, tables.ways[way].cost, service.profile, drift) + service.time;
  }

  // The latest start of a way that must be done by `time`.
  DEVICE double serve_back(double time, i32 way) const {
    const Service& service = tables.services[way];
    time = drive_back(time - service.time, tables.ways[way].cost, service.profile);
    return maximum(minimum(time, service.close), service.open);
  }

  template <class Route>
  DEVICE double latest_departure(const Route& route) const {
    double time = kind.close;
    i64 at = kind.end;
    route.backward([&](i32 way) INLINE {
      time = serve_back(travel_back(time, tables.ways[way].to, at), way);
      at = tables.ways[way].from;
    });
    return maximum(travel_back(time, kind.start, at), kind.open);
  }

  // The shortest duration, in ticks. The duration is piecewise linear in the departure, so this
  // walks its corners from the latest departure down. Once the vehicle waits, leaving earlier gains
  // nothing.
  template <class Route>
  RARE i64 duration(const Route& route) const {
    double departure = minimum(latest_departure(route), tables.horizon);
    double shortest = NEVER_REACHED;
    ROLLED
    for (;;) {
      Drift drift;
      double time = departure;
      double lost = 0;
      i64 at = kind.start;
      route.forward([&](i32 way) INLINE {
        const Service& service = tables.services[way];
        time = travel(time, at, tables.ways[way].from, drift);
        if (time > service.close + TOLERANCE) lost += time - service.close;
        if (time <= service.open + TOLERANCE) drift.reach = -1;
        drift.meets(time - service.open);
        time = serve(time, way, drift);
        at = tables.ways[way].to;
      });
      shortest = minimum(shortest, travel(time, at, kind.end, drift) + lost - departure);
      if (!tables.zones || lost > 0 || drift.reach < 0 || departure <= kind.open) break;
      const double nudge = TOLERANCE / 16 + absolute(departure) * 1e-15;  // past the corner
      departure = maximum(departure - drift.reach - nudge, kind.open);
    }
    return to_ticks(shortest);
  }

 private:
  DEVICE i32 zone_at(double time) const {
    i32 zone = 0;
    ROLLED
    while (zone + 1 < tables.zones && tables.zone_ends[zone] < time) ++zone;
    return zone;
  }
};
