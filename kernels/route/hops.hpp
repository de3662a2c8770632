// The greedy split where only a capacity ends a route: one table entry a gene, and no branch.
// Scalar code: a lane holds one chromosome.
// Twin: gpusolve/reference/decode.py
#pragma once
#include "route/objectives.hpp"

// A hop says what serving a task next does to a route: above HOP_BITS, what it adds to the length
// with the drive home, and below, these flags.
constexpr i32 HOP_BITS = 7, TURNED = 32, OPENS = 64;

// The table begins with a demand and a row's offset for each task, and then the row of a new route.
// A row holds, for each next task, a hop from each way of the last one. TURNED is the shift that
// picks the second, so no address waits for an earlier hop, and the loads overlap.
//
// Fills the plan, and marks[r] with the length of the first r routes. Returns the number of routes.
RARE i32 hop_along(const Tables& t, const i64* table, const i32* genes, i32* plan, i64* marks) {
  const i64 tasks = t.tasks;
  const u64 capacity = t.kind.capacity;
  const i64 *const offsets = table + tasks, *const hops = offsets + tasks;
  u64 routes = 0, load = capacity + 1, row = 0;
  i64 length = marks[0] = 0, hop = 0;
  UNROLL_TWICE
  for (i64 k = 0; k < tasks; ++k) {
    const i64 task = genes[k];
    const u64 demand = table[task];
    routes += (load += demand) > capacity;
    hop = plan[k] = i32(hops[if_above(load, capacity, u64(0), row) + task] >> (hop & 63));
    load = if_above(load, capacity, demand, load);
    marks[routes] = length += hop >> HOP_BITS;
    row = offsets[task];
  }
  for (i64 k = 0; k < tasks; ++k)
    plan[k] = (2 * genes[k] + (plan[k] & TURNED) / TURNED) | (plan[k] & OPENS) / OPENS << WAY_BITS;
  return i32(routes);
}

// Tallies routes that keep their limits, from the running sums of their lengths.
template <class Model>
DEVICE void tally_marks(const Tables& t, const i64* marks, i32 routes, Tally<Model>& tally) {
  for (i32 r = 0; r < routes; ++r) {
    tally.measured[LONGEST] = most(tally.measured[LONGEST], marks[r + 1] - marks[r]);
    tally.shortest = least(tally.shortest, marks[r + 1] - marks[r]);
  }
  tally.measured[VEHICLES] = routes;
  tally.measured[COST] = capped_sum(marks[routes], capped_product(routes, t.kind.fixed));
  UNROLL
  for (i32 m = SQUARES; m < VEHICLES; ++m) {
    for (i32 r = 0; measures(t, m) && r < routes; ++r) {
      const Totals<Plain> route{marks[r + 1] - marks[r], 0, 1, 0};
      tally.measured[m] = capped_sum(tally.measured[m], term<Plain>(t, route, m));
    }
  }
}
