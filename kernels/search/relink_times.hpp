// Foresees in constant time how late a relink would make a vehicle, where speeds are steady. Most
// relinks miss a window by far, so this finds the few that are worth making.
// Scalar code: a lane holds one relink.
// Twin: tests/oracle/checks.py
#pragma once
#include "search/site.hpp"

// The ticks by which a piece at least is late, if a vehicle leaves node `at` for it at `time`. Both
// then move to the piece's end. Of a piece in the middle, only the two ends are looked at.
template <class Model>
DEVICE float drive_piece(const Chain<Model>& chain, const Piece& piece, i32& at, float& time) {
  const Tables& tables = chain.tables;
  const Stop<Model>& first = chain.stops[chain.stops[piece.after].next];
  const Stop<Model>& last = chain.stops[piece.through];
  const i32 entry = piece.reversed ? turned(last.way) : first.way;
  const i32 exit = piece.reversed ? turned(first.way) : last.way;
  time += float(distance<Model>(tables, at, tables.ways[entry].from)) * tables.rough_hours[0].pace;
  at = tables.ways[exit].to;
  if (!piece.reversed && !chain.is_task(last.next)) {
    return rough_late_ticks(time, chain.stop_times[chain.stops[piece.after].next].latest);
  }
  const RoughService& begun = tables.rough_services[entry];
  const RoughService& ended = tables.rough_services[exit];
  float late = rough_late_ticks(time, begun.close);
  time = maximum(time, begun.open) + begun.time;
  if (entry == exit) return late;
  late = maximum(late, rough_late_ticks(time, ended.close));
  time = maximum(time, ended.open) + ended.time;
  return late;
}

// About the least that lateness would add to the energy. It is 0 if a route is late already.
template <class Model>
DEVICE float foreseen_lateness(const Chain<Model>& chain, const Relink& trial) {
  if (chain.routes[trial.a].lateness || (trial.b >= 0 && chain.routes[trial.b].lateness)) return 0;
  float late = 0;
  float time = 0;
  i32 at = 0;
  UNROLL
  for (i32 k = 0; k < RELINK_PIECES; ++k) {
    const Piece piece = trial.pieces[k];
    const bool opens = k == 0 || k == trial.split;
    if (opens) {
      // A route that keeps its head keeps that head's times.
      const i32 home = chain.depot(k && trial.b >= 0 ? trial.b : trial.a);
      const bool keeps_head = piece.after == home && !piece.reversed;
      const i32 known = keeps_head ? piece.through : home;
      at = chain.stops[known].to;
      time = chain.stop_times[known].done;
      if (keeps_head) continue;
    }
    if (!piece.is_empty()) late = maximum(late, drive_piece(chain, piece, at, time));
  }
  return chain.work.rough.penalties[Limit::WINDOWS] * late;
}
