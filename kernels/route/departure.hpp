// The departure that makes a route's duration shortest.
// Scalar code: a lane holds one route.
// Twin: gpusolve/evaluation/timing.py
#pragma once
#include "route/clock.hpp"

constexpr i32 MANY_CORNERS_FROM = 100;  // tasks in a route
constexpr i32 DEPARTURE_SPANS = 24;

// How a moment of a route follows the departure, if that is brought forward: the departure moves
// `lever` times as far, and does so for `reach`, until some moment before it meets a zone's edge or
// a window.
template <class Real>
struct Drift {
  Real reach;
  Real lever = 1;

  DEVICE void meets(Real gap) { reach = minimum(reach, gap * lever); }
  DEVICE void scales(Real factor) { lever *= factor; }
  DEVICE void waits(Real) { reach = -1; }
};

template <class Times, class Route, class Real = typename Times::Real>
DEVICE Real latest_departure(const Clock<Times>& clock, const Route& route) {
  Real time = clock.hours().close;
  Real release = clock.NO_RELEASE;  // of the trip, as far as it has been walked
  const auto back_over = [&](const Drive& drive, bool begins_trip) INLINE {
    time = clock.travel_back(time, drive, begins_trip ? release : clock.NO_RELEASE);
    if (begins_trip) release = clock.NO_RELEASE;
  };
  const Drive first = route.backward([&](const Way& way, const Drive& drive) INLINE {
    back_over(drive, clock.calls_at_tip(drive));
    time = clock.serve_back(time, clock.service(way), way.cost);
    release = maximum(release, clock.release_of(way));
  });
  back_over(first, true);
  return maximum(time, clock.hours().open);
}

// In ticks. The duration is piecewise linear in the departure, so this walks its corners from the
// latest departure down. Once the vehicle waits, leaving earlier gains nothing.
//
// A long route has very many corners. So its departures are first sampled, and then taken in spans.
// Leaving later never brings a vehicle home sooner, so one trip bounds a whole span.
template <class Times, class Route, class Real = typename Times::Real>
RARE i64 shortest_duration(const Clock<Times>& clock, const Route& route, Real latest) {
  const Tables& tables = clock.tables;
  const auto opens = [&]() INLINE { return clock.hours().open; };
  Real departure = maximum(minimum(latest, Times::horizon(tables, clock.kind)), opens());
  Real shortest = Times::NEVER_REACHED;
  Real corner = departure;  // the next one
  Real floor = departure;   // of the span whose corners are being walked
  Real span = 0;            // stays 0 for a short route
  i32 samples = 0;          // that are still to be taken
  ROLLED
  for (;;) {
    const bool is_sample = samples > 0;
    const bool is_bound = !is_sample && span > 0 && corner <= floor;
    if (is_bound) floor = maximum(corner - span, opens());
    departure = is_sample ? opens() + Real(--samples) * span : is_bound ? floor : corner;
    i32 tasks = 0;
    Drift<Real> drift{Times::NEVER_REACHED};
    Real time = departure;
    Real lost = 0;
    const Drive home = route.forward([&](const Drive& drive, const Way& way) INLINE {
      const auto& own = clock.service(way);
      time = clock.travel(time, drive, clock.release_ahead(route, tasks, drive), drift);
      if (clock.is_late(time, own.close)) lost += time - own.close;
      if (time <= Times::about(own.open)) drift.waits(own.open - time);
      drift.meets(time - own.open);
      time = clock.serve(time, own, way.cost, drift);
      ++tasks;
    });
    time = clock.travel(time, home, clock.NO_RELEASE, drift);
    shortest = minimum(shortest, time + lost - departure);
    if (is_bound && time - corner >= shortest) corner = floor;
    if (is_bound && corner <= opens()) break;
    if (is_sample || is_bound) continue;
    if (!zone_count(tables) || lost > 0 || drift.reach < 0 || departure <= opens()) break;
    corner = maximum(departure - drift.reach - Times::nudge(departure, time), opens());
    if (tasks > MANY_CORNERS_FROM && span == 0) {
      span = maximum((departure - opens()) / DEPARTURE_SPANS, Times::nudge(departure, time));
      samples = DEPARTURE_SPANS;
    }
  }
  return to_ticks(shortest);
}
