// Optional tasks. The prizes of those that a solution leaves out count in its cost.
// A team holds one chain.
// Twin: gpusolve/model/objectives/dimensions/prizes.py
#pragma once
#include "dimensions/dimension.hpp"
#include "moves/drop_tasks.hpp"
#include "moves/wake_tasks.hpp"

struct Prizes : Dimension {
  static constexpr i32 ID = DimensionId::PRIZES;

  // Tasks that pay only together must go in one by one. So some steps take prizes to be up to this
  // much greater.
  static constexpr float MOST_GENEROSITY = 4;

  struct State {
    LeftOut kept;  // as the step began
    LeftOut latest;
    // An optional task's place may score the greater of these.
    float generosity;  // times the task's own forfeit
    float least_worth;
  };

  struct Arrays {
    State* state;
  };

  INLINED static Arrays cut_from(const Room& room) { return {room.hot.take<State>(room.chains)}; }

  // While a plan is being built, the tasks that still wait do not count.
  DEVICE static void clear(const Team& team, const auto& chain) {
    team.once([&]() INLINE { state(chain) = {}; });
  }

  DEVICE static void adopt(const Team& team, const auto& chain) {
    const LeftOut all = all_left_out(team, chain);
    team.once([&]() INLINE { state(chain).kept = state(chain).latest = all; });
  }

  INLINED static void begin_step(const Team& team, const auto& chain) {
    team.once([&]() INLINE { state(chain).latest = state(chain).kept; });
  }

  // Dropping tasks that do not pay is far easier than founding a route that does. So a first plan
  // takes every task that keeps the limits: there, one unit past any limit scores a whole penalty.
  INLINED static void steer(const Team& team, const auto& chain, bool building, Random random) {
    const float share = building ? 1 : Weight::Generous::drawn(random) ? random.rough_unit() : 0;
    team.once([&]() INLINE {
      state(chain).generosity = 1 + (MOST_GENEROSITY - 1) * share * share;
      state(chain).least_worth = building ? chain.work.rough.penalties[Limit::CAPACITY] / 2 : 0;
    });
  }

  DEVICE static void before_ruin(const Team& team, auto& chain, Ruining& ruining, Random& random) {
    const i32 centre = ruining.seed;
    ruining.seed = served_near(team, chain, centre);
    ruining.opens |= ruining.seed == ABSENT;
    if (ruining.seed != ABSENT && Weight::DropTasks::drawn(random)) {
      const LeftOut dropped = drop_tasks(team, chain, ruining.seed, random);
      count(team, chain, dropped);
      if (dropped.tasks) ruining.seed = ABSENT;
      if (dropped.tasks) return;
    }
    if (!state(chain).kept.tasks) return;
    wake_tasks(team, chain, centre, random);
    const i64 woken = sum(team, chain.counts.removed,
                          [&](i32 k) INLINE { return prize_of(chain, chain.work.removed[k]); });
    count(team, chain, {-woken, -chain.counts.removed});
    ruining.credit += forfeit(chain, woken);
  }

  INLINED static float worth(const auto& chain, const Insertion& insertion) {
    const i64 prize = duty_of(chain.tables, insertion.forward).prize;
    if (prize == REQUIRED) return ROUGHLY_INFINITE;
    return maximum(state(chain).generosity * forfeit(chain, prize), state(chain).least_worth);
  }

  DEVICE static float leave_out(const Team& team, const auto& chain, const Insertion& insertion) {
    const i64 prize = duty_of(chain.tables, insertion.forward).prize;
    count(team, chain, {prize, 1});
    return forfeit(chain, prize);
  }

  // Tasks in groups come and go together, which the counts of a step do not follow.
  INLINED static double survey(const Team& team, const auto& chain, bool building) {
    if (chain.is_active(DimensionId::GROUPS) && !building) {
      const LeftOut all = all_left_out(team, chain);
      team.once([&]() INLINE { state(chain).latest = all; });
    }
    const i64 change = state(chain).latest.prizes - state(chain).kept.prizes;
    return chain.work.state.prize_weight() * double(change);
  }

  INLINED static void keep(const Team& team, const auto& chain) {
    team.once([&]() INLINE { state(chain).kept = state(chain).latest; });
  }

  INLINED static double solution_energy(const auto& chain) {
    return chain.work.state.prize_weight() * double(state(chain).latest.prizes);
  }

  INLINED static void measure(const auto& chain, i32 measure, i64& value) {
    if (measure == Measure::COST) value = capped_sum(value, state(chain).latest.prizes);
  }

 private:
  INLINED static State& state(const auto& chain) { return *kept_for<Prizes>(chain.arrays).state; }

  DEVICE static LeftOut all_left_out(const Team& team, const auto& chain) {
    const auto is_out = [&](i32 task) INLINE { return i64(chain.stops[task].route == ABSENT); };
    const auto lost = [&](i32 task) INLINE { return is_out(task) ? prize_of(chain, task) : 0; };
    return {sum(team, chain.tasks(), lost), sum(team, chain.tasks(), is_out)};
  }

  INLINED static float forfeit(const auto& chain, i64 prize) {
    return chain.work.rough.prize_weight * float(prize);
  }

  INLINED static void count(const Team& team, const auto& chain, LeftOut more) {
    team.once([&]() INLINE {
      state(chain).latest.prizes += more.prizes;
      state(chain).latest.tasks += more.tasks;
    });
  }
};
