// The choices that a route has in time: when to take its breaks, and which windows to meet. A label
// is one way to have come so far, and a walk keeps those that may still be the best.
// Scalar code: a lane holds one route.
// Twin: gpusolve/evaluation/schedule.py
#pragma once
#include "route/clock.hpp"

constexpr i32 MAX_BREAKS = 7;  // of one vehicle
constexpr i32 MOST_ALIKE = 4;  // labels with the same number of breaks
constexpr double FOREVER = 1e18;

struct TimeLabel {
  double time;
  i64 taken;  // breaks
  i64 lateness;
  i64 tardiness;
  double warp;  // the time that lateness has put back

  // These say what leaving later would do. It would first save `waited`, and all goes as it does
  // now for up to `reach`. A moment here is then later by one unit for each `lever` of those.
  double waited;
  double reach;
  double lever;

  INLINED static TimeLabel leaving(double time, i64 taken) {
    return {time, taken, 0, 0, 0, 0, FOREVER, 1};
  }

  INLINED bool is_after(double moment) const { return time > Exactly::about(moment); }

  // Things go otherwise once it comes here after this moment.
  INLINED void meet(double moment) {
    reach = minimum(reach, waited + maximum(moment - time, 0.0) * lever);
  }

  // Begins something in a window. Missing a hard one puts the clock back.
  INLINED void begin(const Window& window, bool is_soft) {
    meet(window.close);
    if (!is_after(window.close)) {
      waited += maximum(window.open - time, 0.0) * lever;
      time = maximum(time, window.open);
    } else if (is_soft) {
      tardiness += maximum(to_ticks(time - window.close), i64(1));
    } else {
      lateness += Clock<Exactly>::late_ticks(time, window.close);
      warp += time - window.close;
      time = window.close;
    }
  }

  INLINED bool covers(const TimeLabel& other) const {
    if (taken != other.taken) return false;
    if (lateness != other.lateness) return lateness < other.lateness;
    return tardiness <= other.tardiness && !is_after(other.time);
  }

  INLINED bool is_as_late_as(const TimeLabel& other) const {
    return lateness == other.lateness && tardiness == other.tardiness;
  }

  // Whether it is less late, or else home before so long after the other.
  INLINED bool ends_better(const TimeLabel& other, double margin) const {
    if (lateness != other.lateness) return lateness < other.lateness;
    if (tardiness != other.tardiness) return tardiness < other.tardiness;
    return time < other.time + margin;
  }
};

// None of them covers another.
struct TimeLabels {
  i32 count;
  TimeLabel at[(MAX_BREAKS + 1) * MOST_ALIKE + 1];

  INLINED void keep(const TimeLabel& label) {
    ROLLED
    for (i32 k = 0; k < count; ++k) {
      if (at[k].covers(label)) return;
    }
    i32 left = 0;
    i32 alike = 0;
    ROLLED
    for (i32 k = 0; k < count; ++k) {
      if (label.covers(at[k])) continue;
      alike += at[k].taken == label.taken;
      at[left++] = at[k];
    }
    at[left] = label;
    count = left + 1;
    if (alike == MOST_ALIKE) drop_worst(label.taken);
  }

  // Of two that end alike, the one with fewer breaks.
  DEVICE TimeLabel best() const {
    i32 found = 0;
    ROLLED
    for (i32 k = 1; k < count; ++k) {
      const double margin =
          at[k].taken < at[found].taken ? Exactly::TOLERANCE : -Exactly::TOLERANCE;
      if (at[k].ends_better(at[found], margin)) found = k;
    }
    return at[found];
  }

 private:
  DEVICE void drop_worst(i64 taken) {
    i32 worst = 0;
    i64 most = -SATURATED;
    ROLLED
    for (i32 k = 0; k < count; ++k) {
      const i64 own = at[k].tardiness + to_ticks(at[k].time);
      if (at[k].taken != taken || own <= most) continue;
      worst = k;
      most = own;
    }
    --count;
    ROLLED
    for (i32 k = worst; k < count; ++k) at[k] = at[k + 1];
  }
};
