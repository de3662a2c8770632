// A rebuilding step, which is ruin and recreate: it removes some tasks, and puts them back.
// A team holds one chain.
// Twin: tests/oracle/checks.py
#pragma once
#include "moves/change_kind.hpp"
#include "moves/remove_strings.hpp"
#include "search/recreate.hpp"

// A chain's steps are numbered from 0. Before those comes OPENING_STEP, which offers the solution
// as it stands, and before that, while a first plan is being built, a step for each task.
constexpr i32 OPENING_STEP = -1;

template <class Model>
DEVICE bool is_building(const Chain<Model>& chain) {
  return chain.work->step < OPENING_STEP;
}

// Returns false once the step can no longer stay within the threshold. While building, it places
// `seed`, which is in no route yet, and nothing else.
template <class Model>
DEVICE bool rebuild(const Team& team, const Chain<Model>& chain, i32 seed, Random random) {
  static_assert(Weight::ChangeKind::OF == Weight::OpenRoute::OF, "the two share one ticket");
  const Tables& tables = chain.tables;
  Work& work = *chain.work;
  bool alone = false;
  if (is_building(chain)) {
    team.once([&]() INLINE {
      work.queue[0] = seed;
      work.removed_count = 1;
    });
  } else {
    const i32 ticket = random.below(Weight::ChangeKind::OF);
    alone = Weight::OpenRoute::holds_last(ticket);
    if (work.balances) aim_band(team, chain, random);
    if constexpr (Model::mixed) {
      if (tables.kind_count > 1 && Weight::ChangeKind::holds_first(ticket)) {
        change_kind(team, chain, seed, random);
      }
    }
    remove_strings(team, chain, seed, random);
    if (!work.removed_count) return false;
    refresh_touched(team, chain);
    queue_removed(team, chain, random);
  }
  const u64 blinks = random.bits();
  team.once([&]() INLINE {
    // Elsewhere, a later insertion or another kind may win back what is lost so far.
    const bool may_give_up =
        !is_building(chain) && !work.convex && !work.balances && tables.kind_count == 1;
    work.change = may_give_up ? chain.change() : -INFINITE;
    work.blinks = blinks;
    work.insertion = insertion_weights(tables, work);
    work.near_count = minimum(i32(chain.settings->places), i32(tables.near_count));
  });
  list_depots(team, chain, random);
  OBSERVE(REMOVED, chain, 0);
  ROLLED
  for (i32 k = 0; k < work.removed_count; ++k) {
    place_task(team, chain, work.queue[k], alone, i32(work.blinks >> k & BLINK_MASK));
    if (work.change > work.threshold) return false;
    alone = false;
  }
  return true;
}
