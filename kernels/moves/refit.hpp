// Gives routes another vehicle type or other depots.
// A team holds one chain; a lane prices one kind.
// Twin: tests/twins/chain_moves.py
#pragma once
#include "chain/chain.hpp"

template <class Model>
DEVICE void set_kind(const Chain<Model>& c, i32 r, i32 kind) {
  Totals<Model>& route = c.touch(r);
  const i32 home = c.depot(r), first = c.stops[home].next, last = c.stops[home].previous;
  c.enlist(route, -1);
  route.kind = kind;
  c.enlist(route, +1);
  route.length -= c.stops[home].gap + c.stops[last].gap;
  c.edit(home) = c.depot_stop(r, kind);
  route.length += c.join(home, first);
  route.length += c.join(last, home);
}

// Gives a task's route a kind at random. If that type is all out, a route of that type trades with
// it.
template <class Model>
DEVICE void shake_kind(const Team& team, const Chain<Model>& c, i32 task, Random& random) {
  const i32 r = c.stops[task].route, old = c.routes[r].kind, top = c.work->top;
  const i32 kind = random.below(i32(c.t.kind_count)), start = random.below(top);
  const i64 type = c.t.kinds[kind].type;
  i32 partner = ABSENT;
  if (type != c.t.kinds[old].type && !c.available(kind)) {
    const i32 found = team.first(top, [&](i32 k) INLINE {
      const i32 other = (start + k) % top;
      return c.routes[other].count && c.kind(other).type == type;
    });
    if (found == top) return;
    partner = (start + found) % top;
  }
  team.once([&]() INLINE {
    if (partner != ABSENT) set_kind(c, partner, old);
    set_kind(c, r, kind);
  });
}

// Gives each touched route the kind that suits it best among those left.
template <class Model>
DEVICE void refit(const Team& team, const Chain<Model>& c) {
  const Tables& t = c.t;
  const Work& work = *c.work;
  ROLLED
  for (i32 k = 0; k < work.touched; ++k) {
    const i32 r = work.touched_routes[k];
    const Totals<Model>& route = c.routes[r];
    if (!route.count) continue;
    const Stop<Model>&home = c.stops[c.depot(r)], &last = c.stops[home.previous];
    const Choice now{route_energy<Model>(t, work.state, route, work.bent), -1};
    const auto price = [&](i32 kind, Choice& best) INLINE {
      if (kind == route.kind) return;
      if (t.kinds[kind].type != c.kind(r).type && !c.available(kind)) return;
      Totals<Model> other = route;
      other.kind = kind;
      other.length += distance<Model>(t, t.kinds[kind].start, home.next_from) - home.gap +
                      distance<Model>(t, last.to, t.kinds[kind].end) - last.gap;
      double energy = summed_energy<Model>(t, work.state, other, work.bent);
      if (Model::ordered && energy < best.score) {
        energy =
            route_energy<Model>(t, work.state, measure_route<Model>(t, kind, c.ring(r)), work.bent);
      }
      best.offer(energy, kind);
    };
    const Choice best = argmin(team, i32(t.kind_count), price, now);
    if (best.tag < 0) continue;
    team.once([&]() INLINE {
      set_kind(c, r, i32(best.tag));
      c.retime(r);
    });
  }
}
