// Move a string of tasks to just after the site's task, either way round: or-opt. The string runs
// from a task near that one to a task near the next, and may come from the same route.
//
//   D a b | c D          =>    D a b  x y  c D
//   D w | x y | z D            D w  z D
//
// Twin: tests/oracle/checks.py
#pragma once
#include "search/site.hpp"

struct MoveString {
  template <class Model>
  DEVICE static Relink splice(const Chain<Model>& chain, const Site& site) {
    const i32 task = site.task;
    const i32 first = site.other;
    const i32 next = chain.stops[task].next;
    i32 last = near_task(chain, chain.is_task(next) ? next : first, site.bits >> SECOND_NEAR_BIT);
    if (chain.stops[last].route != site.b) last = first;
    const bool backwards =
        last == first ? site.early : chain.position(last) < chain.position(first);
    const Piece moved{chain.previous(backwards ? last : first), backwards ? first : last,
                      backwards};
    const Piece up_to_task{site.home_a, task};
    const Piece after_task{task, site.last_a};
    const Piece before_string{site.home_b, moved.after};
    const Piece after_string{moved.through, site.last_b};
    if (site.a != site.b) {
      return {site.a, site.b, 3, {up_to_task, moved, after_task, before_string, after_string}};
    }
    if (chain.position(task) < chain.position(moved.after)) {
      return {site.a, ABSENT, 4, {up_to_task, moved, {task, moved.after}, after_string}};
    }
    if (chain.position(task) <= chain.position(moved.through)) return {};
    return {site.a, ABSENT, 4, {before_string, {moved.through, task}, moved, after_task}};
  }
};
