// The walking clock: a route's times with breaks, several windows or soft ones.
// Scalar code: a lane holds one route.
// Twin: gpusolve/evaluation/schedule.py
#pragma once
#include "route/labels.hpp"

constexpr double TICK = 1 / TICKS<double>;
constexpr i32 MOST_DEPARTURES = 64;   // that are tried in turn
constexpr i32 EXACT_DEPARTURES = 48;  // the rest are spread over the time that is left

// A drive, which a break may interrupt, and then some work, which it may not.
struct Stage {
  Leg drive;
  Window only = {-FOREVER, FOREVER};  // unless it is a task, whose windows are in the table
  i32 first_window = 0;
  i32 windows = 0;
  Leg work = {};
  double service = 0;
  bool is_last = false;
};

class Scheduler {
 public:
  DEVICE Scheduler(const Tables& tables, i32 kind)
      : clock{tables, kind}, tables(tables), shift(tables.shifts[kind]), pace(clock.hours().pace) {}

  struct Outcome {
    double departure;
    TimeLabel home;

    DEVICE double duration() const { return home.time + home.warp - departure; }
  };

  // The least late, and then if that is asked, the shortest. A vehicle waits for a break's window
  // to pass only if it is then less late, or would have spent that time waiting anyway.
  template <class Route>
  DEVICE Outcome best(const Route& route, bool shortest) {
    const double first = clock.hours().open;
    Outcome found{first, walk(route, first)};
    ROLLED
    for (i32 k = 0; k < shift.breaks && !shift.takes_all; ++k) {
      if (!shortest && !found.home.lateness && !found.home.tardiness) break;
      const double departure = last_start(k) + TICK;
      if (departure <= first || departure > found.home.time) continue;
      const TimeLabel home = walk(route, departure);
      const bool is_worth_it = home.is_as_late_as(found.home) ? !home.is_after(found.home.time) &&
                                                                    !found.home.is_after(home.time)
                                                              : home.ends_better(found.home, 0);
      if (is_worth_it) found = {departure, home};
    }
    return shortest ? shortened(route, found) : found;
  }

 private:
  const Clock<Exactly> clock;
  const Tables& tables;
  const Shift shift;
  const double pace;
  TimeLabels labels[2];
  i32 now;  // which of the two

  // Tries each later departure at which the duration may bend, while none is any more late.
  template <class Route>
  DEVICE Outcome shortened(const Route& route, Outcome found) {
    const bool seeks_speed = zone_count(tables) > 1 && !shift.breaks;
    const double last_change = seeks_speed ? tables.zone_ends[zone_count(tables) - 2] : -FOREVER;
    Outcome latest = found;
    ROLLED
    for (i32 tried = 0; tried < MOST_DEPARTURES; ++tried) {
      const double left = last_change - latest.departure;
      const bool waits = latest.home.waited >= TICK / 2;
      if (!waits && left <= 0) break;
      double step = minimum(latest.home.reach, waits ? latest.home.waited : left);
      if (tried >= EXACT_DEPARTURES) step = maximum(step, left / (MOST_DEPARTURES - tried));
      latest.departure += maximum(step, TICK);
      latest.home = walk(route, latest.departure);
      if (!latest.home.is_as_late_as(found.home)) break;
      if (latest.duration() < found.duration() - Exactly::TOLERANCE) found = latest;
    }
    return found;
  }

  template <class Route>
  CALLED TimeLabel walk(const Route& route, double departure) {
    i32 missed = 0;
    ROLLED
    for (i32 k = 0; k < shift.breaks && !shift.takes_all; ++k) {
      missed += Exactly::about(last_start(k)) < departure;
    }
    now = 0;
    labels[now].count = 1;
    labels[now].at[0] = TimeLabel::leaving(departure, missed);
    i32 done = 0;
    const Drive home = route.forward([&](const Drive& drive, const Way& way) INLINE {
      const Service& service = clock.service(way);
      const Table<i32> firsts = tables.first_windows + tables.numbering.task_of(way.number);
      pass({.drive = approach(drive, clock.release_ahead(route, done++, drive)),
            .first_window = firsts[0],
            .windows = firsts[1] - firsts[0],
            .work = {way.cost, service.profile},
            .service = service.time});
    });
    pass({.drive = approach(home, clock.NO_RELEASE),
          .only = {-FOREVER, clock.hours().close},
          .is_last = true});
    return labels[now].best();
  }

  // Passes all of a drive but its last leg, which it returns.
  DEVICE Leg approach(const Drive& drive, double release) {
    const Stage wait{.drive = {}, .only = {release, FOREVER}};
    const bool waits = release != clock.NO_RELEASE;
    if (waits && !clock.calls_at_tip(drive)) pass(wait);
    Leg last{};
    clock.for_each_leg(drive, [&](const Leg& leg) INLINE {
      if (leg.profile == last.profile) {
        last.length += leg.length;
        return;
      }
      const bool stays = leg.profile < 0;
      if (stays || last.length) pass({.drive = last, .service = stays ? tables.tip_time : 0});
      if (stays && waits) pass(wait);
      last = stays ? Leg{} : leg;
    });
    return last;
  }

  CALLED void pass(const Stage& stage) {
    const TimeLabels& before = labels[now];
    now = 1 - now;
    labels[now].count = 0;
    ROLLED
    for (i32 k = 0; k < before.count; ++k) pass(before.at[k], stage);
  }

  // A label's ways through a stage: with no break, with one, and so on.
  INLINED void pass(TimeLabel label, const Stage& stage) {
    double left = double(stage.drive.length) * pace;
    ROLLED
    for (;; ++label.taken) {
      const bool is_due = label.taken < shift.breaks;
      const bool must_rest = is_due && stage.is_last && shift.takes_all;
      const TimeLabel arrived = driven(label, left, stage.drive.profile);
      const double done = must_rest ? FOREVER : work(arrived, stage, is_due);
      if (!is_due) return;
      const Break& due = tables.breaks[shift.first_break + label.taken];
      if (done <= tables.windows[due.first_window].open) return;
      const Window window = tables.windows[first_open(due.first_window, due.windows, label)];
      label.meet(window.close);
      if (arrived.time <= window.open) {
        label = arrived;
        left = 0;
      } else if (label.time < window.open) {
        left = maximum(left - ground(label.time, window.open, stage.drive.profile), 0.0);
        label.time = window.open;
      }
      if (label.time < window.open || label.is_after(window.close)) label.begin(window, false);
      label.time += due.length;
    }
  }

  // Keeps the labels that leave time for a break that is due, and returns when the last is done.
  // Between two soft windows, it may be late for the one or wait for the other.
  INLINED double work(const TimeLabel& arrived, const Stage& stage, bool is_due) {
    const bool is_soft = tables.soft_windows && stage.windows;
    const i32 next = first_open(stage.first_window, stage.windows, arrived);
    const bool is_between =
        is_soft && next > stage.first_window && arrived.time < tables.windows[next].open;
    const double deadline = is_due ? last_start(i32(arrived.taken)) : FOREVER;
    double done = 0;
    ROLLED
    for (i32 k = next - is_between; k <= next; ++k) {
      TimeLabel label = arrived;
      label.begin(stage.windows ? Window(tables.windows[k]) : stage.only, is_soft);
      label = driven(label, double(stage.work.length) * pace, stage.work.profile);
      label.time += stage.service;
      done = maximum(done, label.time);
      if (label.is_after(deadline)) continue;
      if (is_due) label.meet(deadline);
      labels[now].keep(label);
    }
    return done;
  }

  // The first of some windows that has not closed, or else the last.
  INLINED i32 first_open(i32 first, i32 count, const TimeLabel& label) const {
    const i32 last = first + count - 1;
    ROLLED
    while (first < last && label.is_after(tables.windows[first].close)) ++first;
    return first;
  }

  INLINED double last_start(i32 number) const {
    const Break& own = tables.breaks[shift.first_break + number];
    return tables.windows[own.first_window + own.windows - 1].close;
  }

  INLINED double zone_end(i32 zone) const {
    return zone + 1 < zone_count(tables) ? tables.zone_ends[zone] : FOREVER;
  }

  // After a drive that takes so long at the speed 1.
  INLINED TimeLabel driven(TimeLabel label, double left, i64 profile) const {
    if (!zone_count(tables) || left == 0) {
      label.time += left;
      return label;
    }
    const Table<Speed> speeds = tables.speeds + profile * zone_count(tables);
    i32 zone = 0;
    ROLLED
    while (zone + 1 < zone_count(tables) && zone_end(zone) <= label.time) ++zone;
    const double first_pace = speeds[zone].pace;
    label.meet(zone_end(zone));
    ROLLED
    while (zone + 1 < zone_count(tables) &&
           (zone_end(zone) - label.time) * speeds[zone].speed <= left) {
      left -= (zone_end(zone) - label.time) * speeds[zone].speed;
      label.time = zone_end(zone++);
    }
    label.time += left * speeds[zone].pace;
    label.lever *= speeds[zone].speed * first_pace;
    label.meet(zone_end(zone));
    return label;
  }

  // What is driven between two moments, as the time that it takes at the speed 1.
  DEVICE double ground(double time, double until, i64 profile) const {
    if (!zone_count(tables)) return until - time;
    double covered = 0;
    ROLLED
    for (i32 zone = 0; zone < zone_count(tables); ++zone) {
      const double reached = minimum(zone_end(zone), until);
      if (reached <= time) continue;
      covered += (reached - time) * tables.speeds[profile * zone_count(tables) + zone].speed;
      time = reached;
    }
    return covered;
  }
};
