// What a chain keeps in scratch while a team works on it, hottest first.
// Plain data.
// Twin: tests/twins/chain_state.py
#pragma once
#include "chain/state.hpp"
#include "numeric/random.hpp"
#include "team/kernel.hpp"

constexpr i32 MAX_REMOVED = 40;
constexpr i32 MAX_TOUCHED = 2 * MAX_REMOVED + 2;
constexpr i32 DEPOTS_LISTED = 8;
constexpr i32 MAX_CANDIDATES = DEPOTS_LISTED + 64;
constexpr i32 WINDOW = 256;
constexpr i32 ABSENT = -1;

// Stop t is task t. Stop tasks + r is the depot of route r, which closes the route into a ring.
template <class Model>
struct Stop {
  i32 next, previous, route, way;
  i32 from, to, next_from;
  typename Model::Distance gap;  // the distance to the next stop
};

// Running totals from the start of a route to the end of a stop. Relinking brings them up to date.
// A depot's are what its route begins with: nothing, unless the route is a stretch.
struct Prefix {
  i64 length, reversed, load;
  i32 position, turn;  // turn is the way-choosing programme's back pointer
};

// What the ordered model knows at a stop, always up to date.
struct Moment {
  double done, latest;     // the earliest end of the stop, and its latest start
  double busy;             // the time so far, without waiting; at a depot, of the whole route
  double length, urgency;  // the length so far, and the urgency still waiting
};

// What the search for places reads of a route, always up to date outside the ordered model.
struct Gauge {
  float spare, cost, slack, rate;  // spare capacity, or CLOSED; slack under the length limit
};

constexpr float CLOSED = -1e30f;

// The chain's weights as that search reads them.
struct Slopes {
  float cost, load, length, high, high_edge, low, low_edge, curve, tilt, kink, target;
};

struct Marks {
  i32 stamp, stale;
};

// The span of a route in time. Its shortest duration is the greater of its busy time and this
// span: exactly so at a constant speed, and roughly under speed profiles.
struct Span {
  double latest_departure, earliest_return;
};

// A chain's scalars live in scratch, which keeps the warp's registers free.
struct Work {
  ChainState state;
  i32 stamp, saved_stops, touched, removed_count;
  i32 used, top;     // routes that serve a task; slots ever opened
  i32 bent, banded;  // which kinds of weight the chain has

  i32 run, chain, team, start, step, steps;
  i32 tasks, max_routes, min_routes, whole;  // of the part that the chain holds, if not the whole
  i32 pinned;  // whether its routes are stretches, which must each keep a task
  const i32* tour;
  i32* plan;
  Random stream;
  double allowance, change;  // how much worse this step may be, and is so far
  u64 blinks;
  i32 last_cover, credit, near_count;
  Slopes slopes;
  i32 candidates[MAX_CANDIDATES];
  i64 longest, shortest;
  double high, low, high_weight, low_weight;  // the band that steers insertions
  Podium longer, shorter;
  i64 values[MAX_OBJECTIVES];
  i32 removed[MAX_REMOVED], keys[MAX_REMOVED], queue[MAX_REMOVED], touched_routes[MAX_TOUCHED];
};

template <class Model>
struct ChainSpace {
  Work* work;
  ChainSpace* copy;
  Stop<Model>* stops;
  Gauge* gauges;  // from ABSENT on
  Totals<Model>* routes;
  i32* stamps;
  Marks* marks;
  i32* saved_ids;
  Stop<Model>* saved_stops;
  Totals<Model>* saved_routes;
  Prefix* prefixes;
  i32* in_use;  // routes of each vehicle type
  Moment* moments;
  Span* spans;

  DEVICE ChainSpace(const Tables& t, Scratch& scratch, i64 stretches = 0) {
    const i64 slots = most(t.max_routes, stretches);
    const i64 stop_count = t.tasks + slots;
    work = scratch.take<Work>(1);
    copy = Model::ordered ? scratch.take<ChainSpace>(1) : nullptr;
    stops = scratch.take<Stop<Model>>(stop_count);
    gauges = scratch.take<Gauge>(slots + 1);
    gauges += gauges != nullptr;
    routes = scratch.take<Totals<Model>>(slots);
    stamps = scratch.take<i32>(stop_count);
    marks = scratch.take<Marks>(slots);
    saved_ids = scratch.take<i32>(stop_count + 1);
    saved_stops = scratch.take<Stop<Model>>(stop_count + 1);
    saved_routes = scratch.take<Totals<Model>>(MAX_TOUCHED);
    prefixes = scratch.take<Prefix>(stop_count);
    in_use = Model::mixed ? scratch.take<i32>(t.type_count) : nullptr;
    moments = Model::ordered ? scratch.take<Moment>(stop_count) : nullptr;
    spans = Model::ordered ? scratch.take<Span>(slots) : nullptr;
  }
};
