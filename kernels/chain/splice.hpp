// Moves that cut one or two routes into pieces and join them anew, priced in constant time.
// A team holds one chain; a lane prices one splice.
// Twin: tests/twins/splices.py
#pragma once
#include "chain/chain.hpp"

constexpr i32 NEW_ROUTE = -2;

// The stops after `after` up to `through`, all in one route.
struct Piece {
  i32 after, through;
  bool reversed;
};

// Route `a` becomes the first `split` pieces, and route `b` (unless ABSENT) the rest.
template <i32 N>
struct Splice {
  i32 a, b, split;
  Piece pieces[N];
};

template <class Model>
DEVICE void refresh_prefixes(const Team& team, const Chain<Model>& c) {
  team.for_each(c.work->top, [&](i32 r) INLINE {
    if (!c.marks[r].stale) return;
    c.marks[r].stale = 0;
    const i32 home = c.depot(r);
    Prefix sum = c.prefixes[home];
    i32 turned_from = 0;
    ROLLED
    for (i32 before = home, s; (s = c.stops[before].next) != home; before = s) {
      const Way &way = c.t.ways[c.stops[s].way], &turned = c.t.ways[c.stops[s].way ^ 1];
      sum.length += c.stops[before].gap + way.cost;
      sum.reversed +=
          turned.cost + (sum.position ? distance<Model>(c.t, turned.to, turned_from) : 0);
      sum.load += way.demand;
      ++sum.position;
      turned_from = turned.from;
      c.prefixes[s] = sum;
    }
  });
}

template <class Model>
DEVICE void find_podiums(const Team& team, const Chain<Model>& c) {
  Work& work = *c.work;
  ROLLED
  for (i32 sign = 1; sign >= -1; sign -= 2) {
    const Podium podium = team.reduce(
        work.top, Podium{},
        [&](i32 r, Podium& p) INLINE {
          if (c.routes[r].count) p.add(sign * route_cost<Model>(c.t, c.routes[r]));
        },
        [](Podium a, Podium b) { return Podium::joined(a, b); });
    team.once([&]() INLINE { (sign > 0 ? work.longer : work.shorter) = podium; });
  }
}

// The longest and the shortest route, once up to two routes are replaced.
struct Ends {
  i64 high = 0, low = LIMIT, gone = -LIMIT, also_gone = -LIMIT;

  DEVICE void add(i64 cost) { high = most(high, cost), low = least(low, cost); }
  DEVICE void drop(i64 cost) { also_gone = gone, gone = cost; }
  DEVICE i64 longest(const Work& work) const {
    return most(high, work.longer.without(gone, also_gone));
  }
  DEVICE i64 shortest(const Work& work) const {
    return least(low, -work.shorter.without(-magnitude(gone), -magnitude(also_gone)));
  }
};

// Calls made(route, its new length, load and count, its first piece, its end piece) for each route.
template <class Model, i32 N, class Made>
DEVICE void sketch(const Chain<Model>& c, const Splice<N>& trial, Made made) {
  const Tables& t = c.t;
  Totals<Model> totals{};
  i32 at, home;
  const auto open = [&](i32 route) INLINE {
    home = c.depot(route), at = c.stops[home].to;
    totals.length = c.prefixes[home].length, totals.load = c.prefixes[home].load, totals.count = 0;
    totals.kind = c.routes[route].kind;
  };
  const auto close = [&]() INLINE {
    totals.length += distance<Model>(t, at, c.stops[home].from);
    return totals;
  };
  open(trial.a);
  Totals<Model> first = totals;
  UNROLL
  for (i32 k = 0; k < N; ++k) {
    if (k == trial.split && trial.b != ABSENT) {
      first = close();
      open(trial.b == NEW_ROUTE ? trial.a : trial.b);
    }
    const Piece piece = trial.pieces[k];
    if (piece.after == piece.through) continue;
    const Stop<Model>&before = c.stops[piece.after], &last = c.stops[piece.through];
    const Prefix &low = c.prefixes[piece.after], &high = c.prefixes[piece.through];
    if (piece.reversed) {
      const Way& turned = t.ways[c.stops[before.next].way ^ 1];
      totals.length += distance<Model>(t, at, t.ways[last.way ^ 1].from) + high.reversed -
                       c.prefixes[before.next].reversed + turned.cost;
      at = turned.to;
    } else {
      totals.length +=
          distance<Model>(t, at, before.next_from) + high.length - low.length - before.gap;
      at = last.to;
    }
    totals.load += high.load - low.load;
    totals.count += high.position - low.position;
  }
  close();
  const bool two = trial.b != ABSENT;
  ROLLED
  for (i32 side = 0; side <= i32(two); ++side) {
    made(side ? trial.b : trial.a, two && !side ? first : totals, side ? trial.split : 0,
         side ? N : trial.split);
  }
}

// The ways of the route that some pieces would make.
template <class Model>
struct Spliced {
  const Stop<Model>* stops;
  const Piece* pieces;
  i32 begin, end;

  template <class Visit>
  DEVICE void walk(bool forward, Visit visit) const {
    ROLLED
    for (i32 k = begin; k < end; ++k) {
      const Piece piece = pieces[forward ? k : begin + end - 1 - k];
      if (piece.after == piece.through) continue;
      const bool onward = forward != piece.reversed;
      const i32 first = stops[piece.after].next, last = onward ? piece.through : first;
      ROLLED
      for (i32 s = onward ? first : piece.through;;
           s = onward ? stops[s].next : stops[s].previous) {
        visit(stops[s].way ^ i32(piece.reversed));
        if (s == last) break;
      }
    }
  }

  template <class Visit>
  DEVICE void forward(Visit visit) const {
    walk(true, visit);
  }

  template <class Visit>
  DEVICE void backward(Visit visit) const {
    walk(false, visit);
  }
};

template <class Model, i32 N>
RARE void apply_splice(const Chain<Model>& c, const Splice<N>& trial) {
  // The pieces' first stops are read before any link changes.
  i32* firsts = c.work->queue;
  UNROLL
  for (i32 k = 0; k < N; ++k) {
    const Piece piece = trial.pieces[k];
    firsts[3 * k] = piece.after == piece.through ? ABSENT : c.stops[piece.after].next;
    firsts[3 * k + 1] = piece.through;
    firsts[3 * k + 2] = piece.reversed;
  }
  const i32 b = trial.b == NEW_ROUTE ? c.open_route(c.routes[trial.a].kind) : trial.b;
  ROLLED
  for (i32 side = 0; side < (b == ABSENT ? 1 : 2); ++side) {
    const i32 r = side ? b : trial.a;
    Totals<Model>& route = c.touch(r);
    c.enlist(route, -1);
    i32 at = c.depot(r);
    route.length = c.prefixes[at].length, route.load = c.prefixes[at].load, route.count = 0;
    ROLLED
    for (i32 k = side ? trial.split : 0; k < (side ? N : trial.split); ++k) {
      const i32 first = firsts[3 * k], last = firsts[3 * k + 1], reversed = firsts[3 * k + 2];
      if (first == ABSENT) continue;
      ROLLED
      for (i32 s = reversed ? last : first, end = reversed ? first : last;;) {
        Stop<Model>& stop = c.edit(s);
        const i32 onward = reversed ? stop.previous : stop.next;
        if (reversed) c.set_way(stop, stop.way ^ 1);
        stop.route = r;
        route.length += reversed || s == first ? c.join(at, s) : i64(c.stops[at].gap);
        route.length += c.t.ways[stop.way].cost;
        route.load += c.t.ways[stop.way].demand;
        ++route.count;
        at = s;
        if (s == end) break;
        s = onward;
      }
    }
    route.length += c.join(at, c.depot(r));
    c.enlist(route, +1);
  }
}
