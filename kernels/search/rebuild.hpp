// A rebuilding step, which is ruin and recreate: it removes some tasks, and puts them back.
// A team holds one chain.
// Twin: tests/oracle/checks.py
#pragma once
#include "chain/ending.hpp"
#include "moves/change_kind.hpp"
#include "moves/remove_strings.hpp"
#include "search/queue.hpp"
#include "search/recreate.hpp"

// Whether a step that is too dear so far must stay so. Elsewhere, a later insertion or another kind
// may win back what is lost.
template <class Model>
DEVICE bool may_give_up(const Chain<Model>& chain) {
  return !chain.convex && !chain.balances && !Model::may_regain(chain) &&
         daily_kinds<Model>(chain.tables) == 1;
}

// Takes tasks out around the seed. It may give their route another kind first.
template <class Model>
DEVICE Ruining ruin_around(const Team& team, Chain<Model>& chain, const Ruin& ruin, i32 seed,
                           Random& random) {
  static_assert(Weight::ChangeKind::OF == Weight::OpenRoute::OF, "the two share one ticket");
  const i32 ticket = random.below(Weight::ChangeKind::OF);
  Ruining ruining{.seed = seed, .opens = Weight::OpenRoute::holds_last(ticket)};
  if (chain.balances) aim_band(team, chain, random);
  Model::before_ruin(team, chain, ruining, random);
  if (ruining.seed == ABSENT) return ruining;
  if (kind_count<Model>(chain.tables) > 1 && Weight::ChangeKind::holds_first(ticket)) {
    change_kind(team, chain, ruining.seed, random);
    // Insertions choose kinds by cost, so fairness also needs the change by itself.
    const bool seeks_fairness = chain.balances || Model::seeks_fairness(chain);
    if (seeks_fairness && Weight::KindAlone::drawn(random)) return ruining;
  }
  remove_strings(team, chain, ruin, ruining.seed, random);
  Model::after_ruin(team, chain, random);
  return ruining;
}

// Returns false once the step can no longer stay within the threshold. While `building`, it places
// `seed`, which is in no route yet, and nothing else.
template <class Model>
DEVICE bool rebuild(const Team& team, Chain<Model>& chain, const Ruin& ruin, i32 seed,
                    bool building, double threshold, Random random) {
  Work& work = chain.work;
  Ruining ruining{seed};
  Model::steer(team, chain, building && work.repair.task == ABSENT, random);
  if (building) {
    team.once([&]() INLINE { work.removed[0] = seed; });
    chain.counts.removed = 1;
  } else {
    ruining = ruin_around(team, chain, ruin, seed, random);
    renew(team, chain, Outdated::TOUCHED, false);
  }
  Model::gather(team, chain, building, random);
  OBSERVE(REMOVED, chain, 0);
  if (!chain.counts.removed) return chain.counts.touched;
  list_depots(team, chain, queue_removed(team, chain, random), random);
  const u64 blinks = random.bits();
  const Prices prices{.cost = work.rough.weights[Measure::COST],
                      .overload = work.rough.penalties[Limit::CAPACITY],
                      .near_count = ruin.near_count,
                      .near = chain.tables.near,
                      .near_width = u32(chain.tables.near_count),
                      .min_routes = i32(chain.tables.min_routes),
                      .max_routes = i32(chain.tables.max_routes)};
  const bool gives_up = !building && may_give_up(chain);
  float allowance = gives_up ? float(threshold - energy_change(team, chain, chain.active)) : 0;
  if (ruining.credit) allowance += ruining.credit;
  bool alone = ruining.opens;
  ROLLED
  for (i32 k = 0; k < chain.counts.removed; ++k) {
    const Insertion insertion(chain, prices, work.queue[k], i32(blinks >> k & BLINK_MASK));
    if (Model::places(chain, insertion)) {
      const float change = Model::place(team, chain, insertion, alone, gives_up);
      if (change >= ROUGHLY_INFINITE && !building) return false;
      allowance -= change;
    } else {
      allowance -= place_task(team, chain, insertion, alone, gives_up);
    }
    if (gives_up && allowance < 0) return false;
    alone = false;
  }
  if (!building) return !Model::refuses_step(chain);
  if (!work.repair.probes) return true;
  team.once([&]() INLINE {
    work.repair.score = -allowance;
    work.repair.route = chain.stops[work.repair.task].route;
  });
  return false;
}
