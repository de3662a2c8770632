// The two edits that a rebuilding step makes many of: taking tasks out, and putting one in.
// A team holds one chain. All lanes work out the change, and then each writes one stop.
// Twin: tests/oracle/checks.py
#pragma once
#include "chain/chain.hpp"

// What a stop knows of the stop after it.
template <class Model>
struct Link {
  i32 next;
  i32 next_from;
  typename Model::Distance gap;
};

// Gives stop `before` a new link, and stop `after` a new previous stop. They may be one depot.
template <class Model>
DEVICE void link_up(const Team& team, Chain<Model>& chain, i32 before, const Link<Model>& link,
                    i32 after, i32 previous) {
  const bool two = before != after;
  team.for_each(2, [&](i32 side) INLINE {
    if (side && !two) return;
    chain.edit_at(chain.counts.saved + side, side ? after : before, [&](Stop<Model>& stop) INLINE {
      if (side || !two) stop.previous = previous;
      if (side) return;
      stop.next = link.next;
      stop.next_from = link.next_from;
      stop.gap = link.gap;
    });
  });
  chain.counts.saved += 1 + two;
}

// Stores a copy of a slot, in which the totals have changed by so many tasks.
template <class Model>
DEVICE void store_route(const Team& team, Chain<Model>& chain, i32 route, Slot<Model> slot,
                        i32 added) {
  const bool newly_touched = slot.stamp != chain.stamp;
  const i32 vehicles = (slot.tasks > 0) - (slot.tasks - added > 0);
  slot.stamp = chain.stamp;
  team.once([&]() INLINE {
    if (newly_touched) chain.work.touched_routes[chain.counts.touched] = route;
    store_whole(chain.routes[route], slot);
    chain.summarise(route, slot);
    if (vehicles && counted_pools<Model>(chain.tables)) {
      chain.in_use[chain.tables.kinds[slot.kind].pool] += vehicles;
    }
  });
  chain.counts.touched += newly_touched;
  chain.counts.used += vehicles;
}

// Takes out `count` tasks after the stop `before`, from the route of whose slot this is a copy.
// Returns the stop after them.
template <class Model>
DEVICE i32 remove(const Team& team, Chain<Model>& chain, i32 before, i32 count, Slot<Model>& slot) {
  struct Next {
    i32 stop;
    i32 from;
  };
  const auto onward = [&](Next at) INLINE {
    const Stop<Model>& stop = chain.stops[at.stop];
    return Next{stop.next, stop.next_from};
  };
  i64 length = 0;  // a lane's share
  i64 load = 0;
  const auto take_out = [&](i32 k, Next at) INLINE {
    chain.work.removed[chain.counts.removed + k] = at.stop;
    chain.edit_at(chain.counts.saved + k, at.stop, [&](Stop<Model>& stop) INLINE {
      const Way& served = chain.ways[stop.way];
      length += served.cost + stop.gap;
      load += served.demand;
      stop.route = ABSENT;
    });
  };
  const Stop<Model> head = chain.stops[before];
  const Next after = team.follow(count, Next{head.next, head.next_from}, onward, take_out);
  chain.counts.saved += count;
  chain.counts.removed += count;
  const auto gap = chain.distance(head.to, after.from);
  link_up(team, chain, before, {after.stop, after.from, gap}, after.stop, before);
  slot.length += i64(gap) - head.gap - team.total(length);
  slot.load -= team.total(load);
  slot.tasks -= count;
  return after.stop;
}

// Serves a task after the stop `place`, which is `before`, with drives of these lengths. The task
// was removed in this step, so the journal has it.
template <class Model>
DEVICE void insert(const Team& team, Chain<Model>& chain, i32 task, i32 way, const Way& served,
                   i32 place, const Stop<Model> before, typename Model::Distance there,
                   typename Model::Distance onward) {
  Slot<Model> slot = chain.slot(before.route);
  slot.length += served.cost + there + onward - before.gap;
  slot.load += served.demand;
  ++slot.tasks;
  link_up(team, chain, place, {task, served.from, there}, before.next, task);
  team.once([&]() INLINE {
    chain.stops.put(task, {before.next, place, before.route, way, served.from, served.to,
                           before.next_from, onward});
  });
  store_route(team, chain, before.route, slot, +1);
}
