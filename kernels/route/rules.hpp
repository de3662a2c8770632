// The records of days, shipments, breaks, windows, scenarios and spread.
// Plain data, filled by gpusolve/tables/rule_tables.py.
// Twin: gpusolve/evaluation/ways.py
#pragma once
#include "team/memory.hpp"

constexpr i32 MAX_CAPACITIES = 4;

// What a kind of vehicle has besides its Kind. The kinds are listed day after day.
struct alignas(WIDE) Shift {
  i32 day;
  i32 first_break;
  i32 breaks;
  i32 takes_all;  // even if it is home before their windows
  i64 first_round_trip;
  i64 padding;
  FIELDS(day, first_break, breaks, takes_all, first_round_trip, padding)
};

// A task in its group. Tasks have their numbers in the problem.
struct alignas(WIDE) Member {
  i32 first;  // of the group
  i32 next;   // in a ring, in which a delivery follows its pickup
  i32 stops;
  i32 partner;  // the other half of its shipment, or ABSENT
  i32 is_delivery;
  i32 first_pattern;
  i32 patterns;
  i32 padding;
  i64 shipped[MAX_CAPACITIES];  // what comes on board here; below zero at a delivery
  FIELDS(first, next, stops, partner, is_delivery, first_pattern, patterns, padding, shipped)
};

struct alignas(WIDE) Window {
  double open;
  double close;
  FIELDS(open, close)
};

struct alignas(WIDE) Break {
  double length;
  i32 first_window;
  i32 windows;
  FIELDS(length, first_window, windows)
};

// Of a demand, or of the sum of some.
struct alignas(8) Uncertain {
  float mean;
  float variance;
  FIELDS(mean, variance)

  bool operator==(const Uncertain&) const = default;
};

// Where a task lies.
struct alignas(WIDE) Centre {
  i64 x;
  i64 y;
  FIELDS(x, y)
};
