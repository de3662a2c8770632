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
};

// Turns the routes of a loaded part into its stretches.
template <class Model>
DEVICE void pin(const Team& team, const Chain<Model>& c, const Stretch* stretches) {
  team.for_each(c.work->top, [&](i32 r) INLINE {
    const Stretch own = stretches[r];
    Stop<Model>&home = c.stops[c.depot(r)], &last = c.stops[home.previous];
    c.routes[r].length += own.length - home.gap - last.gap;
    home.to = own.start, home.from = last.next_from = own.end;
    home.gap = distance<Model>(c.t, own.start, home.next_from);
    last.gap = distance<Model>(c.t, last.to, own.end);
    c.routes[r].length += i64(home.gap) + last.gap;
    c.routes[r].load += own.load;
    c.prefixes[c.depot(r)].length = own.length, c.prefixes[c.depot(r)].load = own.load;
    c.retime(r);
  });
  count_excess(team, c);
}

// What a part's try is judged by.
template <class Model>
DEVICE double part_energy(const Team& team, const Chain<Model>& c) {
  const Work& work = *c.work;
  return team.broadcast([&]() INLINE {
    double energy = band_energy(work.state, work.longest, work.shortest);
    ROLLED
    for (i32 r = 0; r < work.top; ++r)
      energy += route_energy<Model>(c.t, work.state, c.routes[r], work.bent);
    return energy;
  });
}
