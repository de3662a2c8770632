// What the kernels know of a problem.
// Plain data, filled by gpusolve/tables/tables.py.
// Twin: gpusolve/evaluation/ways.py
#pragma once
#include "route/declared.hpp"
#include "route/geometry.hpp"
#include "route/rules.hpp"

constexpr i32 ABSENT = -1;  // in place of a stop, a route or a task

// Way 2t and way 2t + 1 serve task t. A task with one way has it twice.
struct alignas(WIDE) Way {
  i32 from;
  i32 to;
  i64 cost;
  i64 demand;
  float alone;  // no route that serves only this task costs less
  i32 number;   // in the whole problem. A part has its own ways, and no other table of tasks
  FIELDS(from, to, cost, demand, alone, number)
};

DEVICE i32 task_of(i32 way) { return way >> 1; }
DEVICE i32 turned(i32 way) { return way ^ 1; }

// With tips, or with stops that have a mode for each approach, a way's number has more bits:
//
//   | mode ÷ 2 | unloads | task | mode mod 2 |
struct Numbering {
  i64 way_mask;    // keeps the task, and the mode's lowest bit
  i64 unload_bit;  // 0 without tips
  i64 mode_shift;
  i64 layers;  // how many values the bits above the task take
  FIELDS(way_mask, unload_bit, mode_shift, layers)

  DEVICE i32 task_of(i32 way) const { return (way & i32(way_mask)) >> 1; }
  DEVICE bool has_tips() const { return MAY_HAVE<Trait::TIPS> && unload_bit; }
  DEVICE bool unloads(i32 way) const { return MAY_HAVE<Trait::TIPS> && way & i32(unload_bit); }
  DEVICE i32 mode_of(i32 way) const { return way >> mode_shift << 1 | (way & 1); }
  DEVICE i32 with_task(i32 way, i32 task) const { return way + 2 * (task - task_of(way)); }

  // The way in a layer that goes with one in the first.
  DEVICE i64 in_layer(i64 way, i32 layer) const { return way + layer * (way_mask + 1); }

  DEVICE i32 with_unloading(i32 way, bool unloading) const {
    return unloading ? way | i32(unload_bit) : way & ~i32(unload_bit);
  }

  DEVICE i32 with_mode(i32 way, i32 mode) const {
    return (way & ((1 << mode_shift) - 2)) | mode >> 1 << mode_shift | (mode & 1);
  }
};

// A drive between two stops.
struct Drive {
  i64 length;
  i32 from;
  i32 to;
};

constexpr i64 REQUIRED = -1;  // in place of a prize

// Of some tasks in a row. Their demands are on board before the first, and their pickups after the
// last.
struct alignas(WIDE) Cargo {
  i64 demands[MAX_CAPACITIES];
  i64 pickups;
  i64 peak;  // of the first kind of load
  FIELDS(demands, pickups, peak)

  bool operator==(const Cargo&) const = default;
};

// What a task asks of the vehicle that serves it, besides its times.
struct Duty {
  Cargo cargo;
  i64 prize;
  i64 barred;      // a bit for each vehicle type that may not serve it
  double release;  // its trip may not begin before this
  float rough_release;
  i32 modes;
  i64 backhaul;
  i32 junctions[2];  // the second is the first again, for a stop or a loop
  i32 assigned_to;   // these two are routes' numbers, or ABSENT
  i32 former_route;
  i32 former_day;
  i32 visits[2];  // the places from the first of its task's up to the last
  FIELDS(cargo, prize, barred, release, rough_release, modes, backhaul, junctions, assigned_to,
         former_route, former_day, visits)
};

// What a vehicle type carries on one trip.
struct Capacities {
  i64 of[MAX_CAPACITIES];
  FIELDS(of)
};

// A way's times, in the user's units, and its weights.
struct alignas(WIDE) Service {
  double open;
  double close;
  double time;
  i64 priority;  // below zero where serving takes no step of the doubling cost
  i64 urgency;
  i64 profile;
  FIELDS(open, close, time, priority, urgency, profile)
};

// With its inverse, since a GPU divides slowly and with many registers.
struct alignas(WIDE) Speed {
  double speed;
  double pace;
  FIELDS(speed, pace)
};

// The same times in single precision, counted from about the first of them.
struct alignas(WIDE) RoughService {
  float open;
  float close;
  float time;
  i32 profile;
  FIELDS(open, close, time, profile)
};

struct alignas(WIDE) RoughHours {
  float pace;
  float open;
  float close;
  float horizon;
  float tip_time;
  float padding[3];
  FIELDS(pace, open, close, horizon, tip_time, padding)
};

struct alignas(8) RoughSpeed {
  float speed;
  float pace;
  FIELDS(speed, pace)
};

// A part of a shortest path on which one speed profile holds, or with no profile a stay at a tip.
struct alignas(WIDE) Leg {
  i64 length;
  i64 profile;
  FIELDS(length, profile)
};

// The doubling cost of a shortest path, and its number of links.
struct alignas(WIDE) Doubling {
  i64 steps;
  i64 value;
  FIELDS(steps, value)
};

// See route/formulas.hpp.
struct alignas(WIDE) Instruction {
  i64 code;
  double number;
  FIELDS(code, number)
};

// A sum or a maximum over the routes, of a term that a user wrote.
struct Formula {
  i64 begin;  // its instructions
  i64 end;
  double scale;  // whole units in one of the user's
  i64 is_max;
  i64 rises;      // whether the term never falls as a route grows
  i64 is_excess;  // whether it adds up the excess over a limit on each route
  FIELDS(begin, end, scale, is_max, rises, is_excess)
};

constexpr double USUAL_SPACING = 1024;

struct Tables {
  i64 tasks;
  i64 nodes;
  const void* outward;  // distances, [from][to]
  const void* inward;   // the same, [to][from]
  Geometry geometry;    // where there are no such tables
  Table<Way> ways;
  Numbering numbering;
  Table<i32> near;  // [task][near_count], nearest first
  i64 near_count;
  Table<i32> tour;      // a way of each task, in an order that keeps near ones together
  Table<i32> spacings;  // how far each task lies from its nearest, where USUAL_SPACING is the mean
  i64 reversible;       // whether any task has two ways

  Kind kind;  // the first
  Table<Kind> kinds;
  i64 kind_count;
  Table<i64> pool_limits;  // the most routes of each pool of vehicles
  i64 type_count;
  i64 counted_pools;  // 0 if no pool's limit can bind
  i64 length_limited;
  i64 max_routes;
  i64 min_routes;

  i64 objectives;
  Table<i64> coefficients;  // [objective][measure]
  i64 measured;             // a bit for each measure that an objective uses
  i64 target;

  // Sets of dimensions, with a bit for each DimensionId. See dimensions/dimension.hpp.
  i64 dimensions;        // that the problem has
  i64 eager;             // that are always active
  Table<i64> activated;  // by passing each limit
  Table<i64> weighed;    // by a weight on each measure

  // A part's own numbers against the problem's. Both tables are null where the two are the same.
  Table<i32> node_numbers;  // of the part's nodes, in the problem
  Table<i32> task_places;   // of the problem's tasks, among those of all parts
  i64 first_place;          // of this part's

  Table<Duty> duties;            // of each task in the problem
  Table<Capacities> capacities;  // of each vehicle type
  TipNodes tip_nodes;
  double tip_time;
  i64 has_backhauls;
  Table<i32> first_incident;  // [junction], and one more
  Table<i32> incident;        // the tasks at each junction

  Table<Service> services;  // of each way in the problem
  i64 steady;               // whether all vehicles keep one and the same speed
  i64 may_wait;             // whether the time of departure can change a route's duration
  i64 has_releases;
  i64 tight_windows;        // whether they close most places to most tasks
  double horizon;           // after this nothing opens and no speed changes
  i64 zones;                // 0 without speed profiles
  Table<double> zone_ends;  // the last zone never ends
  Table<Speed> speeds;      // [profile][zone]
  Table<i64> first_legs;    // [from][to], or null if every link has profile 0
  Table<Leg> legs;
  Table<i64> paces;        // in their place, on roads with steady speeds: see tables/paces.py
  Table<i64> pace_places;  // [node in the problem][the start of its row, its column]
  i64 pace_columns;
  Table<Doubling> doublings;  // [from][to], or null
  Table<RoughService> rough_services;
  Table<RoughHours> rough_hours;  // of each kind
  Table<float> rough_zone_ends;
  Table<RoughSpeed> rough_speeds;

  Table<Shift> shifts;    // of each kind
  Table<Member> members;  // of each task in the problem; null if there are no groups
  Table<i32> patterns;    // with a bit for each day
  i64 days;
  i64 daily_kinds;
  i64 daily_routes;  // the most on a day, or 0 if the pools see to that
  i64 kinds_of_load;

  Table<Window> windows;
  Table<i32> first_windows;  // of each task in the problem, and one more
  Table<Break> breaks;
  i64 soft_windows;
  i64 walks_trials;  // whether a break can do more to a route than add its length

  i64 scenarios;
  Table<i64> draws;            // [task in the problem][scenario]
  Table<Uncertain> uncertain;  // of each task in the problem
  Table<i64> round_trips;      // [depot][way in the problem]: the drives that an overflow adds
  Table<Centre> centres;       // of each task in the problem
  Table<i64> odometer;         // [from][to]

  Table<i64> columns;  // the user's own: [way in the problem][column]
  i64 column_count;
  Table<i64> driven;  // the first few along each path: [from][to][column]
  i64 driven_count;
  i64 driven_nodes;

  Table<Formula> formulas;  // the measures from Measure::FORMULAS on
  i64 formula_count;
  Table<Instruction> instructions;
  double largest_term;
  Table<i64> bounds;  // of the written limits, whose coefficients follow the objectives'
  i64 bound_count;
  FIELDS(tasks, nodes, outward, inward, geometry, ways, numbering, near, near_count, tour, spacings,
         reversible, kind, kinds, kind_count, pool_limits, type_count, counted_pools,
         length_limited, max_routes, min_routes, objectives, coefficients, measured, target,
         dimensions, eager, activated, weighed, node_numbers, task_places, first_place, duties,
         capacities, tip_nodes, tip_time, has_backhauls, first_incident, incident, services, steady,
         may_wait, has_releases, tight_windows, horizon, zones, zone_ends, speeds, first_legs, legs,
         paces, pace_places, pace_columns, doublings, rough_services, rough_hours, rough_zone_ends,
         rough_speeds, shifts, members, patterns, days, daily_kinds, daily_routes, kinds_of_load,
         windows, first_windows, breaks, soft_windows, walks_trials, scenarios, draws, uncertain,
         round_trips, centres, odometer, columns, column_count, driven, driven_count, driven_nodes,
         formulas, formula_count, instructions, largest_term, bounds, bound_count)
};

// These are constants in a kernel that is compiled without their trait.
DEVICE i64 zone_count(const Tables& tables) { return MAY_HAVE<Trait::SPEEDS> ? tables.zones : 0; }
DEVICE bool is_steady(const Tables& tables) { return !MAY_HAVE<Trait::SPEEDS> || tables.steady; }
DEVICE bool may_wait(const Tables& tables) { return MAY_HAVE<Trait::WAITING> && tables.may_wait; }

DEVICE bool has_releases(const Tables& tables) {
  return MAY_HAVE<Trait::RELEASES> && tables.has_releases;
}

DEVICE bool uses(const Tables& tables, i32 measure) { return has_bit(tables.measured, measure); }

// It is read a field at a time, where it lies.
INLINED const Duty& duty_of(const Tables& tables, const Way& way) {
  return in_global_memory(tables.duties.items)[tables.numbering.task_of(way.number)];
}

INLINED const Member& member_of(const Tables& tables, const Way& way) {
  return in_global_memory(tables.members.items)[tables.numbering.task_of(way.number)];
}

// Round a ring of the tasks that are placed together, in the problem's numbers.
INLINED i32 next_in_group(const Tables& tables, i32 task) {
  return tables.members ? in_global_memory(tables.members.items)[task].next : task;
}
