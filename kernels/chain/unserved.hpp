// What belongs to a whole solution of the rounds model, and to no one route: the prizes of the
// tasks that it leaves out, and its overlap. A team holds one chain; a lane takes a task or a
// junction. Twin: tests/oracle/checks.py
#pragma once
#include "chain/chain.hpp"

// Whether one of the first tasks at a junction, up to `end`, is in a route.
template <class Model>
DEVICE bool serves_before(const Chain<Model>& chain, i32 route, i32 begin, i32 end) {
  ROLLED
  for (i32 k = begin; k < end; ++k) {
    if (chain.stops[chain.tables.rounds.incident[k]].route == route) return true;
  }
  return false;
}

// The routes that serve a task at a junction, less one.
template <class Model>
DEVICE i32 overlap_at(const Chain<Model>& chain, i32 junction) {
  const RoundTables& rounds = chain.tables.rounds;
  const i32 begin = rounds.first_incident[junction];
  const i32 end = rounds.first_incident[junction + 1];
  i32 routes = 0;
  ROLLED
  for (i32 k = begin; k < end; ++k) {
    const i32 route = chain.stops[rounds.incident[k]].route;
    routes += route != ABSENT && !serves_before(chain, route, begin, k);
  }
  return maximum(routes - 1, 0);
}

// What the overlap gains if a route takes a task that is in none.
template <class Model>
DEVICE i32 added_overlap(const Chain<Model>& chain, const Duty& duty, i32 route) {
  const RoundTables& rounds = chain.tables.rounds;
  i32 added = 0;
  UNROLL
  for (i32 side = 0; side < 2; ++side) {
    if (side && duty.junctions[1] == duty.junctions[0]) continue;
    const i32 end = rounds.first_incident[duty.junctions[side] + 1];
    bool any = false;
    bool own = false;
    ROLLED
    for (i32 k = rounds.first_incident[duty.junctions[side]]; k < end; ++k) {
      const i32 other = chain.stops[rounds.incident[k]].route;
      any |= other != ABSENT;
      own |= other == route && other != ABSENT;
    }
    added += any && !own;
  }
  return added;
}

// Measures the chain as it is now, and returns what has changed in its energy since the last kept
// step.
template <class Model>
DEVICE double survey_rounds(const Team& team, const Chain<Model>& chain) {
  const RoundTables& rounds = chain.tables.rounds;
  const auto forfeit = [&](i32 task) INLINE {
    return chain.stops[task].route == ABSENT ? rounds.duties[task].prize : 0;
  };
  const auto overlap = [&](i32 junction) INLINE { return i64(overlap_at(chain, junction)); };
  const RoundSurvey now{sum(team, rounds.has_prizes ? chain.tasks() : 0, forfeit),
                        sum(team, i32(rounds.junctions), overlap)};
  const RoundSurvey kept = chain.surveys->kept;
  const ChainState& state = chain.work.state;
  team.once([&]() INLINE { chain.surveys->latest = now; });
  return state.prize_weight() * double(now.forfeits - kept.forfeits) +
         state.weights[Measure::OVERLAP] * double(now.overlap - kept.overlap);
}
