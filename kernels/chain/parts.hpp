// Splits one large solution into sets of routes, so that many teams can improve it at once.
// A team holds one part; lanes take a visit or a route each.
// Twin: gpusolve/reference/chain.py
#pragma once
#include "chain/chain.hpp"

struct Part {
  i32 offset, tasks, max_routes;
};

// Each part has a random task as its centre, and a route goes to the centre nearest to a random
// task of its own. Copies this part's routes to their place in `next`, after those of the parts
// before it. The teams of a solution all draw the same numbers, so they agree without meeting.
template <class Model>
DEVICE Part take_part(const Team& team, const Chain<Model>& c, const i32* plan, i32* next, i32 part,
                      i32 parts, Random random) {
  const Tables& t = c.t;
  const i32 tasks = i32(t.tasks);
  i32* const starts = c.saved_ids;  // the chain is not loaded yet, so its scratch is free
  const i32 routes = team.scan(
      tasks, [&](i32 k) INLINE { return i32(opens_route(plan[k])); },
      [&](i32 k, i32 before, i32 opens) INLINE {
        if (opens) starts[before] = k;
      });
  const auto size = [&](i32 r)
                        INLINE { return (r + 1 < routes ? starts[r + 1] : tasks) - starts[r]; };
  team.for_each(routes, [&](i32 r) INLINE {
    const i32 node = t.ways[way_of(plan[starts[r] + random.fork(-1 - r).below(size(r))])].from;
    Choice nearest;
    ROLLED
    for (i32 p = 0; p < parts; ++p) {
      nearest.offer(double(distance<Model>(t, node, t.ways[2 * random.fork(p).below(tasks)].from)),
                    p);
    }
    c.stamps[r] = i32(nearest.tag);
  });
  const i32 offset =
      sum(team, routes, [&](i32 r) INLINE { return c.stamps[r] < part ? size(r) : 0; });
  const i32 own_routes = sum(team, routes, [&](i32 r) INLINE { return i32(c.stamps[r] == part); });
  const i32 own_tasks = team.scan(
      routes, [&](i32 r) INLINE { return c.stamps[r] == part ? size(r) : 0; },
      [&](i32 r, i32 before, i32 count) INLINE {
        for (i32 k = 0; k < count; ++k) next[offset + before + k] = plan[starts[r] + k];
      });

  // The vehicles left over are dealt out, beginning with the part that has some random route.
  const i32 lucky = team.broadcast([&]() INLINE { return c.stamps[random.below(routes)]; });
  const i32 spare = i32(t.max_routes) - routes, turn = (part + parts - lucky) % parts;
  return {offset, own_tasks, own_routes + spare / parts + (turn < spare % parts)};
}
