// A rebuilding step, which is ruin and recreate: it removes some tasks, and puts them back.
// A team holds one chain.
// Twin: tests/oracle/checks.py
#pragma once
#include "chain/ending.hpp"
#include "moves/change_kind.hpp"
#include "moves/drop_tasks.hpp"
#include "moves/remove_strings.hpp"
#include "moves/wake_tasks.hpp"
#include "search/queue.hpp"
#include "search/round_recreate.hpp"

// Whether a step that is too dear so far must stay so. Elsewhere, a later insertion or another kind
// may win back what is lost.
template <class Model>
DEVICE bool may_give_up(const Chain<Model>& chain) {
  const RoundTables& rounds = chain.tables.rounds;
  if (Model::rounds && (rounds.unload_bit || rounds.has_backhauls || rounds.junctions))
    return false;
  return !chain.convex && !chain.balances && !is_written(chain) && chain.tables.kind_count == 1;
}

// Returns false once the step can no longer stay within the threshold. While `building`, it places
// `seed`, which is in no route yet, and nothing else.
template <class Model>
DEVICE bool rebuild(const Team& team, Chain<Model>& chain, i32 seed, bool building,
                    double threshold, Random random) {
  static_assert(Weight::ChangeKind::OF == Weight::OpenRoute::OF, "the two share one ticket");
  Work& work = chain.work;
  const Ruin ruin = whole(work.ruin);
  bool alone = false;
  i32 woken = 0;
  if (is_written(chain)) aim_formulas(team, chain, building, random.fork(-2));
  if (building) {
    team.once([&]() INLINE { work.removed[0] = seed; });
    chain.counts.removed = 1;
  } else {
    const i32 ticket = random.below(Weight::ChangeKind::OF);
    alone = Weight::OpenRoute::holds_last(ticket);
    if (chain.balances) aim_band(team, chain, random);
    const i32 centre = seed;
    if constexpr (Model::rounds) seed = served_near(team, chain, centre);
    const bool cuts = !Model::rounds || seed != ABSENT;
    if constexpr (Model::rounds) {
      const bool drops = cuts && chain.tables.rounds.has_prizes && Weight::DropTasks::drawn(random);
      if (drops) return drop_tasks(team, chain, seed, random);
    }
    if constexpr (Model::mixed) {
      if (cuts && chain.tables.kind_count > 1 && Weight::ChangeKind::holds_first(ticket)) {
        change_kind(team, chain, seed, random);
        // Insertions choose kinds by cost, so fairness also needs the change by itself.
        const bool seeks_fairness = chain.balances || is_written(chain);
        if (seeks_fairness && Weight::KindAlone::holds_first(random.below(Weight::KindAlone::OF))) {
          refresh_touched(team, chain);
          return true;
        }
      }
    }
    if constexpr (Model::rounds) {
      if (chain.tables.rounds.has_prizes) wake_tasks(team, chain, centre, random);
      woken = chain.counts.removed;
      alone |= !cuts;
    }
    if (cuts) remove_strings(team, chain, ruin, seed, random);
    if constexpr (Model::rounds) {
      const bool keeps = chain.tables.rounds.unload_bit && Weight::KeepUnloading::drawn(random);
      if (keeps) move_unloading(team, chain, woken);
    }
    if (!chain.counts.removed) return false;
    if constexpr (Model::mixed) refresh_touched(team, chain);
  }
  list_depots(team, chain, queue_removed(team, chain, random), random);
  const u64 blinks = random.bits();
  const Prices prices{.cost = work.rough.weights[Measure::COST],
                      .overload = work.rough.penalties[Limit::CAPACITY],
                      .near_count = ruin.near_count};
  const bool gives_up = !building && may_give_up(chain);
  float allowance = gives_up ? float(threshold - energy_change(team, chain)) : 0;
  Generosity generosity;
  if constexpr (Model::rounds) {
    allowance +=
        team.ordered_sum(woken, [&](i32 k) INLINE { return forfeit_of(chain, work.removed[k]); });
    generosity = draw_generosity(chain, building, random);
  }
  OBSERVE(REMOVED, chain, 0);
  ROLLED
  for (i32 k = 0; k < chain.counts.removed; ++k) {
    const Insertion insertion(chain, prices, work.queue[k], i32(blinks >> k & BLINK_MASK));
    if constexpr (Model::rounds) {
      allowance -= place_in_round(team, chain, insertion, alone, generosity);
    } else {
      allowance -= place_task(team, chain, insertion, alone);
    }
    if (gives_up && allowance < 0) return false;
    alone = false;
  }
  return true;
}
