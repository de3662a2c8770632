// The table of the search's moves, and how often each is tried. Each move has a file in this
// folder. A step either relinks or rebuilds, as the setting `relink` says, and then may polish the
// result. Twin: tests/oracle/checks.py
#pragma once
#include "moves/cross_routes.hpp"
#include "moves/move_string.hpp"
#include "moves/reverse.hpp"
#include "moves/reverse_to_depot.hpp"
#include "moves/split_route.hpp"
#include "moves/swap_tails.hpp"
#include "moves/turn_task.hpp"
#include "search/lottery.hpp"

// clang-format off
// Relinks, in tickets of 32. The columns are for two near tasks in different routes, and in one.
using Relinks = RelinkLottery<
    Tickets<SplitRoute,      1,  1>,
    Tickets<SwapTails,      13,  0>,
    Tickets<CrossRoutes,     6,  0>,
    Tickets<TurnTask,        0,  1>,
    Tickets<ReverseToDepot,  0,  1>,
    Tickets<Reverse,         0, 13>,
    Tickets<MoveString,     12, 16>>;

struct Weight {
  // Every rebuild is a remove_strings, and then insertions. At most one of these two goes with it.
  using ChangeKind      = Odds<16, 256>;
  using OpenRoute       = Odds< 2, 256>;
  using KindAlone       = Odds< 1,   4>;  // in a chain that seeks fairness: change_kind, and no more

  // Variants of remove_strings.
  using WholeString     = Odds< 1,   4>;  // no stretch in its middle stays
  using OverloadedSeed  = Odds< 3,  10>;  // while a route is overloaded: begin in that route
  using ScatteredRuin   = Odds< 1,   8>;  // while a route is overloaded: cut far routes too

  // The dimensions' own. With prizes, wake_tasks goes with every rebuild. With approaches,
  // choose_modes takes the place of orient.
  using KeepUnloading   = Odds< 7,   8>;  // move_unloading follows the removal
  using AllVisits       = Odds< 1,   2>;  // with days: remove_groups takes all visits
  using Generous        = Odds< 1,   2>;  // the step takes prizes to be greater than they are
  using DropTasks       = Odds< 1,  32>;  // with prizes, in place of a rebuild
  using DropFromHead    = Odds< 1,   4>;  // of the route, and not from the seed

  // The order in which removed tasks go back, as shares.
  static constexpr i32 AT_RANDOM      = 4;
  static constexpr i32 HEAVIEST_FIRST = 4;
  static constexpr i32 FARTHEST_FIRST = 2;
  static constexpr i32 NEAREST_FIRST  = 1;

  // Polishing the routes that a step touched.
  using Orient          = Odds< 1,   4>;  // but always, where the cheapest ways are surely the best
  using OrientLongRoute = Odds< 1,  32>;  // otherwise it passes over long routes
  using Refit           = Odds< 3,   4>;
};
// clang-format on
