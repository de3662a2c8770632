// What a chain keeps in scratch while a team works on it.
// Plain data.
// Twin: tests/oracle/checks.py
#pragma once
#include "chain/state.hpp"
#include "numeric/random.hpp"
#include "numeric/top_three.hpp"
#include "team/kernel.hpp"

constexpr i32 MAX_REMOVED = 40;                   // tasks, in one step
constexpr i32 MAX_TOUCHED = 2 * MAX_REMOVED + 2;  // routes, in one step
constexpr i32 MAX_NEAR = 64;
constexpr i32 DEPOTS_LISTED = 8;
constexpr i32 MAX_CANDIDATES = MAX_NEAR + DEPOTS_LISTED;  // stops that an insertion looks beside
constexpr i32 ABSENT = -1;

// Stop t is task t. Stop tasks + r is the depot of route r, which closes the route into a ring.
template <class Model>
struct Stop {
  i32 next;
  i32 previous;
  i32 route;  // ABSENT while the task is removed
  i32 way;
  i32 from;  // the node where serving it begins
  i32 to;
  i32 next_from;                 // the next stop's `from`
  typename Model::Distance gap;  // the distance to the next stop
};

// Running totals from the start of a route to the end of a stop. Relinking brings them up to date.
// A depot's are what its route begins with: nothing, unless the route is a stretch.
struct Prefix {
  i64 length;
  i64 reversed;  // the length of the same tasks, served backwards
  i64 load;
  i32 position;
  i32 turn;  // the back pointer of moves/orient.hpp
};

// What the ordered model knows at a stop, always up to date.
struct StopTimes {
  double done;     // the earliest end of the stop
  double latest;   // its latest start
  double busy;     // the time so far, without waiting; at a depot, of the whole route
  double length;   // the length so far
  double urgency;  // the urgency still waiting
};

// A route's shortest duration is the greater of its busy time and the span between these two:
// exactly so at a constant speed, and roughly under speed profiles.
struct RouteTimes {
  double latest_departure;
  double earliest_return;
};

// What the search for places reads of a route, always up to date outside the ordered model.
struct RouteSummary {
  float spare_load;  // or CLOSED, if the route takes no task
  float cost;
  float spare_length;
  float rate;
};

constexpr float CLOSED = -1e30f;

// The costs between which a step tries to keep the routes, and what straying is charged.
struct Band {
  double high;
  double low;
  double high_weight;
  double low_weight;
};

// The chain's weights, as the search for places reads them.
struct InsertionWeights {
  float cost;
  float overload;
  float overlength;
  float above_band;
  float band_high;
  float below_band;
  float band_low;
  // The convex measures come to quadratic × cost² + linear × cost + past_target × (cost − target)⁺.
  float quadratic;
  float linear;
  float past_target;
  float target;
};

struct RouteMarks {
  i32 stamp;  // of the last step that touched the route
  i32 stale;  // whether its prefixes are out of date
};

// A chain's scalars live in scratch, which keeps the warp's registers free.
struct Work {
  ChainState state;

  // The journal of this step.
  i32 stamp;
  i32 saved_stops;
  i32 touched;
  i32 removed_count;

  i32 used;      // routes that serve a task
  i32 slots;     // routes ever opened; some may be empty
  i32 convex;    // state.is_convex()
  i32 balances;  // state.balances()

  // Which work this is, and how far it has come.
  i32 run;
  i32 chain;
  i32 team;
  i32 start;  // where on the tour its window begins
  i32 step;
  i32 steps;

  // The whole problem, or the part of it that the team holds.
  i32 tasks;
  i32 max_routes;
  i32 min_routes;
  i32 whole;
  i32 pinned;  // whether its routes are stretches, which must each keep a task
  const i32* tour;
  i32* plan;

  Random stream;
  double threshold;  // how much worse this step may be
  double change;     // how much worse it is so far
  u64 blinks;        // random bits that say which places an insertion skips
  i32 last_cover;    // the archive's row that last covered the chain's solution
  i32 credit;        // see chain/finds.hpp
  i32 near_count;
  InsertionWeights insertion;
  i32 candidates[MAX_CANDIDATES];

  i64 longest;  // route costs, kept only while the chain balances
  i64 shortest;
  Band band;
  TopThree dearest;
  TopThree cheapest;  // negated

  i64 values[MAX_OBJECTIVES];
  i32 removed[MAX_REMOVED];
  i32 keys[MAX_REMOVED];
  i32 queue[MAX_REMOVED];  // the removed tasks, in the order in which they go back
  i32 touched_routes[MAX_TOUCHED];
};

// Where a chain's arrays lie. They are taken hottest first.
template <class Model>
struct ChainSpace {
  Work* work;
  ChainSpace* copy;  // of these pointers; see Chain::Held
  Stop<Model>* stops;
  RouteSummary* summaries;  // from ABSENT on
  Totals<Model>* routes;
  i32* stamps;  // of the last step that changed each stop
  RouteMarks* marks;
  i32* saved_ids;
  Stop<Model>* saved_stops;
  Totals<Model>* saved_routes;
  Prefix* prefixes;
  i32* in_use;  // routes of each vehicle type
  StopTimes* stop_times;
  RouteTimes* route_times;

  DEVICE ChainSpace(const Tables& tables, Scratch& scratch, i64 stretches = 0) {
    const i64 slots = maximum(tables.max_routes, stretches);
    const i64 stop_count = tables.tasks + slots;
    work = scratch.take<Work>(1);
    copy = Model::ordered ? scratch.take<ChainSpace>(1) : nullptr;
    stops = scratch.take<Stop<Model>>(stop_count);
    summaries = scratch.take<RouteSummary>(slots + 1);
    summaries += summaries != nullptr;  // it is null while the scratch is only being sized
    routes = scratch.take<Totals<Model>>(slots);
    stamps = scratch.take<i32>(stop_count);
    marks = scratch.take<RouteMarks>(slots);
    saved_ids = scratch.take<i32>(stop_count + 1);
    saved_stops = scratch.take<Stop<Model>>(stop_count + 1);
    saved_routes = scratch.take<Totals<Model>>(MAX_TOUCHED);
    prefixes = scratch.take<Prefix>(stop_count);
    in_use = Model::mixed ? scratch.take<i32>(tables.type_count) : nullptr;
    stop_times = Model::ordered ? scratch.take<StopTimes>(stop_count) : nullptr;
    route_times = Model::ordered ? scratch.take<RouteTimes>(slots) : nullptr;
  }
};
