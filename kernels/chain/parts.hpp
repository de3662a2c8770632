// A large solution dealt out in parts that teams improve at once: sets of routes, or of stretches
// of long routes. A team holds one part; lanes take a stretch or a route each.
// Twin: tests/twins/parts.py
#pragma once
#include "chain/plans.hpp"

struct Part {
  i32 offset;  // of its tasks in the dealt plan
  i32 tasks;
  i32 first;  // its first stretch
  i32 max_routes;
  FIELDS(offset, tasks, first, max_routes)
};

// A part sees a stretch as a route between two pinned nodes. The length and load that it begins
// with stand for the rest of the real route, and leave it a share of that route's slack.
struct Stretch {
  i64 length;
  i64 load;
  i32 start;
  i32 end;
  i32 place;  // among all stretches, in the whole plan's order
  i32 opens;  // whether it is its route's first
  FIELDS(length, load, start, end, place, opens)
};

// The division of every chain.
struct Division {
  i64 parts;
  i64 tries;   // teams that work on each part, of which the best is kept
  i64 rows;    // of stretches for each chain; 0 if routes stay whole
  i32* dealt;  // a plan for each chain, with the parts side by side
  Part* bounds;
  Stretch* stretches;
  i32* tried;        // a dealt plan for each try
  double* energies;  // [chain][part][try]
  FIELDS(parts, tries, rows, dealt, bounds, stretches, tried, energies)
};

// Turns the routes of a loaded part into its stretches.
template <class Model>
DEVICE void pin(const Team& team, const Chain<Model>& chain, const Stretch* stretches) {
  team.for_each(chain.work->slots, [&](i32 route) INLINE {
    const Stretch own = stretches[route];
    Totals<Model>& totals = chain.routes[route];
    Stop<Model>& home = chain.stops[chain.depot(route)];
    Stop<Model>& last = chain.stops[home.previous];
    totals.length += own.length - home.gap - last.gap;
    home.to = own.start;
    home.from = own.end;
    last.next_from = own.end;
    home.gap = distance<Model>(chain.tables, own.start, home.next_from);
    last.gap = distance<Model>(chain.tables, last.to, own.end);
    totals.length += i64(home.gap) + last.gap;
    totals.load += own.load;
    chain.prefixes[chain.depot(route)].length = own.length;
    chain.prefixes[chain.depot(route)].load = own.load;
    refresh(chain, route);
  });
  count_excess(team, chain);
}

// What a part's try is judged by.
template <class Model>
DEVICE double part_energy(const Team& team, const Chain<Model>& chain) {
  const Work& work = *chain.work;
  return team.broadcast([&]() INLINE {
    double energy = balance_energy(work.state, work.longest, work.shortest);
    ROLLED
    for (i32 route = 0; route < work.slots; ++route) energy += chain.energy(chain.routes[route]);
    return energy;
  });
}
