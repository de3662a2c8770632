// Completes a plan whose first tasks wait for a place: it says which task each step of the search
// inserts. For a regret, that is the one that would lose most by waiting (Ropke and Pisinger,
// 2006). A probe is a step that is undone, so the scores are the search's own. A team holds one
// chain. Twin: tests/oracle/checks.py
#pragma once
#include "search/steering.hpp"

constexpr i32 REGRETS_COMPARED = 64;  // waiting tasks, so that the work grows only as their number
constexpr i32 PLACED_NEAR = 16;       // tasks in routes, beside which an insertion at least looks
constexpr float NO_PLACE = 1e30f;     // a score, small enough to add up

// For each chain. Both are null unless the plans are to be completed.
struct Repairs {
  Global<const i32> waiting;  // how many tasks do; the last of them is the next in turn
  Global<const i32> routes;   // over which a task's regret is summed; with 0 they go in turn
  FIELDS(waiting, routes)
};

// Takes in the last probe. Returns whether its task needs another, with one more route closed.
template <class Model>
DEVICE bool note_probe(const Chain<Model>& chain, i32 routes) {
  Repair& repair = chain.work.repair;
  const float score = minimum(repair.score, NO_PLACE);
  if (!repair.closed_count) {
    repair.least = score;
    repair.regret = 0;
  }
  // A task may be left out, or get a new route, in any number of ways that all score the same.
  const bool is_in_a_route = repair.route != ABSENT && chain.routes[repair.route].tasks;
  const i32 left = routes - repair.closed_count;
  const bool goes_on = is_in_a_route && score < NO_PLACE && left > 1;
  repair.regret += (score - repair.least) * float(goes_on ? 1 : left);
  if (goes_on) {
    repair.closed[repair.closed_count++] = repair.route;
    chain.summary(repair.route).spare_load = CLOSED;
    return true;
  }
  ROLLED
  while (repair.closed_count) {
    const i32 route = repair.closed[--repair.closed_count];
    chain.summarise(route, chain.slot(route));
  }
  const bool wins = repair.regret != repair.chosen_regret ? repair.regret > repair.chosen_regret
                                                          : repair.least < repair.chosen_least;
  if (!repair.compared || wins) {
    repair.chosen = repair.compared;
    repair.chosen_regret = repair.regret;
    repair.chosen_least = repair.least;
  }
  ++repair.compared;
  return false;
}

// Readies the next step, while the first `left` visits of the plan wait.
template <class Model>
DEVICE void ready_repair(const Team& team, const Chain<Model>& chain, i32* plan, i32 left,
                         i32 routes) {
  Work& work = chain.work;
  Repair& repair = work.repair;
  if (chain.balances && !repair.probes) {
    const i64 longest = chain.extreme(team, +1);
    const i64 shortest = -chain.extreme(team, -1);
    team.once([&]() INLINE {
      work.longest = longest;
      work.shortest = shortest;
    });
    Random random = work.course.stream.fork(-1 - chain.tasks() - left);
    aim_band(team, chain, random);
  }
  team.once([&]() INLINE {
    if (!repair.probes) {
      repair = {};
    } else {
      const i32 task = repair.task;  // no journal has it
      chain.stops.put(task, {task, task, ABSENT, 2 * task, 0, 0, 0, 0});
      if (note_probe(chain, routes)) return;
    }
    // Any of the waiting tasks may be among a task's near ones, and a regret looks past whole
    // routes.
    const i32 wanted = routes > 1 || chain.tables.tight_windows ? MAX_NEAR : PLACED_NEAR + left;
    work.ruin.near_count = minimum(wanted, i32(chain.tables.near_count));
    const i32 last = left - 1;
    const i32 compared = routes && last ? minimum(left, REGRETS_COMPARED) : 0;
    // A task that has gone back with its group needs no probe, and its own step does nothing.
    const auto is_placed = [&](i32 k) INLINE {
      return chain.stops[task_of(plan[last - k])].route != ABSENT;
    };
    ROLLED
    while (repair.compared && repair.compared < compared && is_placed(repair.compared)) {
      ++repair.compared;
    }
    repair.probes = repair.compared < compared && !is_placed(repair.compared);
    if (!repair.probes) exchange(plan[last], plan[last - repair.chosen]);
    repair.task = task_of(plan[last - (repair.probes ? repair.compared : 0)]);
  });
}
