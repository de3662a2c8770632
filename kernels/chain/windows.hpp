// The times at a route's stops, where only windows matter and all vehicles keep one speed.
// Scalar code: a lane holds one route.
// Twin: tests/oracle/windows.py
#pragma once
#include "chain/chain.hpp"

INLINED float time_to_serve(const Tables& tables, i32 way, float pace) {
  return tables.rough_services[way].time + float(tables.ways[way].cost) * pace;
}

// For a vehicle that arrives in time.
template <class Model>
INLINED float end_of_stop(const Tables& tables, const Stop<Model>& stop, float arrival,
                          float pace) {
  const float begun = maximum(arrival, tables.rough_services[stop.way].open);
  return begun + time_to_serve(tables, stop.way, pace);
}

// Given that of the next stop.
template <class Model>
INLINED float latest_start(const Tables& tables, const Stop<Model>& stop, float next, float pace) {
  const RoughService& service = tables.rough_services[stop.way];
  const float start = next - (float(stop.gap) * pace + time_to_serve(tables, stop.way, pace));
  return maximum(minimum(start, service.close), service.open);
}

// Walks a whole route, and returns its totals with rough lateness.
template <class Model>
DEVICE Totals<Model> retime_windows(const Chain<Model>& chain, i32 route) {
  const Tables& tables = chain.tables;
  const i32 home = chain.depot(route);
  Totals<Model> totals = chain.routes[route];
  const RoughHours hours = tables.rough_hours[totals.kind];
  const Stop<Model> depot = chain.stops[home];
  totals.lateness = 0;
  float time = hours.open + float(depot.gap) * hours.pace;
  float latest = hours.close;
  chain.stop_times[home].done = hours.open;
  chain.stop_times[home].latest = latest;
  // The two walks go side by side, so that neither waits for its own loads.
  i32 onward = depot.next;
  i32 back = depot.previous;
  ROLLED
  while (onward != home) {
    const Stop<Model>& early = chain.stops[onward];
    const RoughService& first = tables.rough_services[early.way];
    if (Clock<Roughly>::is_late(time, first.close)) {
      totals.lateness += Clock<Roughly>::late_ticks(time, first.close);
      time = first.close;
    }
    time = end_of_stop(tables, early, time, hours.pace);
    chain.stop_times[onward].done = time;
    time += float(early.gap) * hours.pace;
    onward = early.next;

    const Stop<Model>& late = chain.stops[back];
    latest = latest_start(tables, late, latest, hours.pace);
    chain.stop_times[back].latest = latest;
    back = late.previous;
  }
  if (totals.tasks) totals.lateness += Clock<Roughly>::late_ticks(time, hours.close);
  return totals;
}

// Passes on the delay that a newly inserted task causes, until a wait absorbs it. Returns false,
// and leaves the work half done, if the vehicle is then late somewhere.
template <class Model>
DEVICE bool delay_from(const Chain<Model>& chain, i32 task, const RoughHours& hours) {
  const i32 before = chain.previous(task);
  float time = chain.stop_times[before].done + float(chain.stops[before].gap) * hours.pace;
  ROLLED
  for (i32 s = task; chain.is_task(s);) {
    const Stop<Model>& stop = chain.stops[s];
    if (Clock<Roughly>::is_late(time, chain.tables.rough_services[stop.way].close)) return false;
    time = end_of_stop(chain.tables, stop, time, hours.pace);
    if (s != task && time == chain.stop_times[s].done) return true;
    chain.stop_times[s].done = time;
    time += float(stop.gap) * hours.pace;
    s = stop.next;
  }
  return !Clock<Roughly>::is_late(time, hours.close);
}

// Brings forward the latest starts up to a newly inserted task, as far back as they change.
template <class Model>
DEVICE void hasten_up_to(const Chain<Model>& chain, i32 task, float pace) {
  float latest = chain.stop_times[chain.stops[task].next].latest;
  ROLLED
  for (i32 s = task; chain.is_task(s);) {
    const Stop<Model>& stop = chain.stops[s];
    latest = latest_start(chain.tables, stop, latest, pace);
    if (s != task && latest == chain.stop_times[s].latest) return;
    chain.stop_times[s].latest = latest;
    s = stop.previous;
  }
}

// Does as retime_windows after an insertion, but visits only the stops whose times change. Returns
// false for a route that is new, was late or becomes late: that needs the whole walk.
template <class Model>
DEVICE bool retime_around(const Chain<Model>& chain, i32 task) {
  const Totals<Model>& route = chain.routes[chain.stops[task].route];
  if (route.lateness || route.tasks == 1) return false;
  const RoughHours hours = chain.tables.rough_hours[route.kind];
  if (!delay_from(chain, task, hours)) return false;
  hasten_up_to(chain, task, hours.pace);
  return true;
}
