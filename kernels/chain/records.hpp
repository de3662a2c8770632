// What a chain keeps in scratch while a team works on it, besides its stops.
// Plain data.
// Twin: tests/oracle/checks.py
#pragma once
#include "chain/state.hpp"
#include "numeric/random.hpp"
#include "numeric/top_three.hpp"

constexpr i32 MAX_REMOVED = 40;                   // tasks, in one step
constexpr i32 MAX_TOUCHED = 2 * MAX_REMOVED + 2;  // routes, in one step
constexpr i32 MAX_NEAR = 64;
constexpr i32 DEPOTS_LISTED = 8;
constexpr i32 MAX_CANDIDATES = MAX_NEAR + DEPOTS_LISTED;  // stops that an insertion looks beside

// A route, or a place for one. Within a step, its dimensions' quantities may be rough or old.
template <class Model>
struct alignas(WIDE) Slot : Totals<Model> {
  i32 stamp;  // of the last step that touched the route
  i32 stale;  // whether its prefixes are out of date
};

// Running totals from the start of a route to the end of a stop. Relinking brings them up to date.
// A depot's are what its route begins with: nothing, unless the route is a stretch.
struct alignas(WIDE) Prefix {
  i64 length;
  i64 load;
  i64 reversed;  // the length of the same tasks, served backwards
  i32 position;
  i32 turn;  // the back pointer of moves/orient.hpp
};

// What the search for places reads of a route, always up to date.
struct alignas(WIDE) RouteSummary {
  float spare_load;  // or CLOSED, if the route takes no task
  float cost;
  float spare_length;
  float rate;
};

constexpr float CLOSED = -1e30f;

// The costs between which a step tries to keep the routes, and what straying is charged.
struct alignas(WIDE) Band {
  float high;
  float low;
  float high_weight;
  float low_weight;
};

// The convex measures come to quadratic × cost² + linear × cost + past_target × (cost − target)⁺,
// and a constant.
struct alignas(WIDE) Curve {
  float quadratic;
  float linear;
  float past_target;
  float target;
};

// The settings that a ruin reads.
struct alignas(WIDE) Ruin {
  float string;
  float removed;
  i32 near_count;  // near tasks that an insertion looks beside
  float relink;
};

// A team's work in one launch.
struct alignas(WIDE) Course {
  Random stream;
  i32 start;  // where on the tour its window begins
  i32 steps;
};

constexpr i32 MOST_REGRETTED = 4;  // routes

// Where the completing of a plan stands. See operators/repair.hpp.
struct Repair {
  i32 task;    // that this step inserts; ABSENT in any other launch
  i32 probes;  // whether the step is undone, and only leaves the next two
  float score;
  i32 route;
  i32 closed[MOST_REGRETTED - 1];  // the routes that the task has been probed in
  i32 closed_count;
  float least;  // of its scores
  float regret;
  i32 compared;  // tasks, since the last insertion
  i32 chosen;    // among those
  float chosen_least;
  float chosen_regret;
};

// How the penalties move.
struct alignas(8) Adaptation {
  float feasible;  // the share of states that each penalty aims to keep within its limit
  float rate;      // the most that a step changes a penalty, as a share
};

// Four numbers that a lane loads at once.
struct alignas(WIDE) Four {
  i32 at[4];
};

// What a step seldom reads, or indexes by lane. The numbers that it reads all the time are in
// Chain.
struct Work {
  ChainState state;
  RoughState rough;
  Band band;
  Curve curve;
  Ruin ruin;
  Course course;
  Adaptation adaptation;
  Repair repair;

  double share;  // of the problem's tasks that the chain holds
  i64 team;
  i32 chain;
  i32 last_cover;  // the archive's row that last covered the chain's solution
  i32 paid_until;  // a step; see chain/finds.hpp

  i64 longest;  // route costs, kept only while the chain balances
  i64 shortest;
  TopThree dearest;
  TopThree cheapest;  // negated

  union {  // shared memory is scarce, and a step never needs both at once
    i64 values[MAX_OBJECTIVES];
    Four keys[MAX_REMOVED / 4];
  };
  i32 removed[MAX_REMOVED];
  i32 queue[MAX_REMOVED];                  // the removed tasks, in the order in which they go back
  i32 depots[DEPOTS_LISTED + SIMD_WIDTH];  // the candidates after the near tasks, and padding
  i32 touched_routes[MAX_TOUCHED];
};
