// The end of windows.hpp. Where all vehicles keep one steady speed, most insertions and relinks
// miss a window by far. These find the few that are worth making, in constant time. Scalar code: a
// lane holds one place, or one relink. Twin: tests/oracle/checks.py
#pragma once
#include "search/site.hpp"

// The lateness that an insertion causes, on either side of a candidate stop.
struct Windows::Estimate {
  static constexpr bool NEEDS_LEGS = true;
  static constexpr bool MAY_SUFFICE = true;

  struct Fetched {
    float done[2];    // at the stop that the task would follow
    float latest[2];  // at the one that would follow it
  };

  const Ends* times;
  RoughService service;
  float costs[2];
  float pace;
  float penalty;

  INLINED Estimate(const auto& chain, const Insertion& insertion)
      : times(ends(chain)),
        service(chain.tables.rough_services[insertion.forward.number]),
        costs{float(insertion.forward.cost), float(insertion.backward.cost)},
        pace(chain.tables.rough_hours[0].pace),
        penalty(chain.work.rough.penalties[Limit::WINDOWS] * TICKS<float>) {}

  INLINED static bool applies(const auto& chain) {
    return chain.is_active(ID) && is_steady(chain.tables);
  }

  INLINED void fetch(Fetched& item, i32 s, const auto& stop) const {
    item.done[0] = times[s].head.done;
    item.done[1] = times[stop.previous].head.done;
    item.latest[0] = times[stop.next].tail.latest;
    item.latest[1] = times[s].tail.latest;
  }

  INLINED void add(float& score, const auto& legs, const auto& item, i32 side, i32 way) const {
    const float arrival = item.done[side] + legs.there(item, side, way) * pace;
    const float begun = maximum(minimum(arrival, service.close), service.open);
    const float onward = begun + service.time + (costs[way] + legs.onward(item, side, way)) * pace;
    const float direct = item.done[side] + legs.direct(item, side) * pace;
    const float harmless = maximum(direct, Roughly::about(item.latest[side]));
    score +=
        penalty * (positive(arrival - Roughly::about(service.close)) + positive(onward - harmless));
  }
};

// The ticks by which a piece at least is late, if a vehicle leaves node `at` for it at `time`. Both
// then move to the piece's end. Of a piece in the middle, only the two ends are looked at.
template <class Model>
DEVICE float drive_piece(const Chain<Model>& chain, const Piece& piece, i32& at, float& time) {
  const Tables& tables = chain.tables;
  const i32 first_stop = chain.stops[piece.after].next;
  const Stop<Model>& first = chain.stops[first_stop];
  const Stop<Model>& last = chain.stops[piece.through];
  const Way& entry = chain.ways[piece.reversed ? turned(last.way) : first.way];
  const Way& exit = chain.ways[piece.reversed ? turned(first.way) : last.way];
  time += float(chain.distance(at, entry.from)) * tables.rough_hours[0].pace;
  at = exit.to;
  if (!piece.reversed && !chain.is_task(last.next)) {
    return rough_late_ticks(time, Windows::ends(chain)[first_stop].tail.latest);
  }
  const RoughService& begun = tables.rough_services[entry.number];
  const RoughService& ended = tables.rough_services[exit.number];
  float late = rough_late_ticks(time, begun.close);
  time = maximum(time, begun.open) + begun.time;
  if (first_stop == piece.through) return late;
  late = maximum(late, rough_late_ticks(time, ended.close));
  time = maximum(time, ended.open) + ended.time;
  return late;
}

// It foresees nothing if a route is late already.
DEVICE float Windows::foresee(const auto& chain, const auto& relink) {
  if (!is_steady(chain.tables) || chain.routes[relink.a].lateness) return 0;
  if (relink.b >= 0 && chain.routes[relink.b].lateness) return 0;
  float late = 0;
  float time = 0;
  i32 at = 0;
  UNROLL
  for (i32 k = 0; k < RELINK_PIECES; ++k) {
    const Piece piece = relink.pieces[k];
    const bool opens = k == 0 || k == relink.split;
    if (opens) {
      // A route that keeps its head keeps that head's times.
      const i32 home = chain.depot(k && relink.b >= 0 ? relink.b : relink.a);
      const bool keeps_head = piece.after == home && !piece.reversed;
      const i32 known = keeps_head ? piece.through : home;
      at = chain.stops[known].to;
      time = ends(chain)[known].head.done;
      if (keeps_head) continue;
    }
    if (!piece.is_empty()) late = maximum(late, drive_piece(chain, piece, at, time));
  }
  return chain.work.rough.penalties[Limit::WINDOWS] * late;
}
