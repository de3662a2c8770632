// Uncertain demand. A vehicle that overflows at a task drives to its depot or a tip, and back.
// Insertions steer by a normal approximation of each trip's load, and steps are judged by all the
// scenarios. A team holds one route; a lane takes a block of scenarios, which a CPU does in SIMD.
// Twin: gpusolve/model/objectives/dimensions/scenarios.py
#pragma once
#include "dimensions/segments.hpp"

struct Scenarios : Segments<Scenarios, Quantity::OVERFLOW> {
  static constexpr i32 ID = DimensionId::SCENARIOS;
  static constexpr i64 QUANTITIES = i64(1) << Quantity::OVERFLOW | i64(1) << Quantity::RECOURSE;
  static constexpr bool SHARES_OUT = true;
  static constexpr i64 CERTAIN = 1000000;  // as a share
  static constexpr i64 NOTABLE = CERTAIN / 100;

  // Measuring.

  using Progress = Dimension::Progress;

  INLINED static void depart(const Tables&, auto&) {}
  INLINED static void visit(const Tables&, auto&, const Drive&, const Way&) {}
  INLINED static void arrive(const Tables&, auto&, const Drive&) {}

  DEVICE static void share_out(const auto& team, const Tables& tables, const auto& route,
                               auto& totals) {
    const i32 blocks = i32(tables.scenarios + SIMD_WIDTH - 1) / SIMD_WIDTH;
    const i32 kind = totals.kind;
    const Overflows own = team.fold(blocks, Overflows{}, [&](i32 block, Overflows& sums) INLINE {
      add_block(tables, route, kind, block * SIMD_WIDTH, blocks * SIMD_WIDTH, sums);
    });
    const Overflows all{team.total(own.length), team.total(own.scenarios)};
    const i64 count = tables.scenarios;
    team.once([&]() INLINE {
      totals.recourse = capped_product((all.length + count / 2) / count, tables.kinds[kind].rate);
      totals.overflow = (all.scenarios * CERTAIN + count - 1) / count;
    });
  }

  // Steering. A head and a tail hold only the trip of their own stop.

  using Visit = Uncertain;
  using Head = Uncertain;
  using Tail = Uncertain;

  TipNodes tips;
  float capacity;

  INLINED Scenarios(const Tables& tables, i32 kind)
      : tips(tables.tip_nodes), capacity(float(capacity_of(tables, kind))) {}

  INLINED static Uncertain visit_of(const Tables& tables, const Way& way) {
    return tables.uncertain[tables.numbering.task_of(way.number)];
  }

  INLINED Uncertain start() const { return {}; }
  INLINED Uncertain end() const { return {}; }

  INLINED i64 extend(Uncertain& head, const Drive& drive, const Uncertain& visit) const {
    const bool calls = tips.calls(drive.from, drive.to);
    const i64 of_the_last_trip = calls ? risk(head) : 0;
    head = calls ? visit : both(head, visit);
    return of_the_last_trip;
  }

  INLINED void prepend(const Uncertain& visit, const Drive& drive, Uncertain& tail) const {
    tail = tips.calls(drive.from, drive.to) ? visit : both(visit, tail);
  }

  INLINED i64 join(const Uncertain& head, const Drive& drive, const Uncertain& tail) const {
    return tips.calls(drive.from, drive.to) ? risk(head) + risk(tail) : risk(both(head, tail));
  }

  // Until it is measured, a route's recourse counts as nothing, so no step is refused for a guess.
  DEVICE static void renew(const Team& team, const auto& chain, i32 route, bool measured) {
    Segments::renew(team, chain, route, measured);
    if (!measured) team.once([&]() INLINE { chain.routes[route].recourse = 0; });
  }

  DEVICE static void inserted(const Team& team, const auto& chain, const Trial& trial) {
    Segments::inserted(team, chain, trial);
    team.once([&]() INLINE { chain.routes[trial.route].recourse = 0; });
  }

  APART static float price(const auto& chain, const Trial& trial, auto& quote) {
    const i64 change = added(chain, Scenarios(chain.tables, trial.kind), trial);
    quote.added.overflow = change;
    return float(change) * price_of_risk(chain, trial.way, trial.route);
  }

  INLINED static float alone(const auto& chain, const Trial& trial, auto& totals) {
    Segments::alone(chain, trial, totals);
    return float(totals.overflow) * price_of_recourse(chain, trial.way, trial.kind);
  }

  // The order of a route's tasks says where it overflows.
  INLINED static float leeway(const auto& chain, const auto& totals) {
    const float* weights = chain.work.rough.weights;
    return weights[Measure::RECOURSE] * float(totals.recourse);
  }

  INLINED static bool may_regain(const auto&) { return true; }

  // A new call may take away all of a route's risk.
  INLINED static float floor(const auto& chain, const Insertion& insertion, i32 route) {
    if (!chain.tables.numbering.has_tips()) return 0;
    return -float(CERTAIN) * price_of_risk(chain, insertion.forward, route);
  }

  INLINED static i32 most_calls(const auto& chain, const Insertion& insertion, i32 before) {
    if (!chain.tables.numbering.has_tips()) return 0;
    const auto& stop = chain.stops[before];
    const Scenarios own(chain.tables, chain.routes[stop.route].kind);
    const Uncertain around = both(ends(chain)[before].head, ends(chain)[stop.next].tail);
    return own.risk(both(around, visit_of(chain.tables, insertion.forward))) > NOTABLE;
  }

 private:
  struct Overflows {
    i64 length;  // of the extra drives
    i64 scenarios;
  };

  INLINED static i64 capacity_of(const Tables& tables, i32 kind) {
    return maximum(tables.capacities[tables.kinds[kind].type].of[0], i64(1));
  }

  INLINED static i64 round_trip(const Tables& tables, const Way& way, i32 kind) {
    return tables.round_trips[tables.shifts[kind].first_round_trip + way.number];
  }

  // The table's rows are `width` wide, and padded with demands of 0.
  DEVICE static void add_block(const Tables& tables, const auto& route, i32 kind, i32 first,
                               i64 width, Overflows& sums) {
    constexpr i64 LONGEST = SATURATED / WARP;  // so that the lanes' shares add up
    const i64 capacity = capacity_of(tables, kind);
    i64 loads[SIMD_WIDTH] = {};
    i32 overflowed = 0;  // a bit for each scenario
    route.forward([&](const Drive& drive, const Way& way) INLINE {
      const Table<i64> demands =
          tables.draws + (tables.numbering.task_of(way.number) * width + first);
      const i64 kept = tables.tip_nodes.calls(drive.from, drive.to) ? 0 : -1;
      i64 spare = 0;  // below zero if that of any scenario is
      UNROLL
      for (i32 k = 0; k < SIMD_WIDTH; ++k) {
        loads[k] = (loads[k] & kept) + demands[k];
        spare |= capacity - loads[k];
      }
      if (spare >= 0) return;
      i64 drives = 0;
      UNROLL
      for (i32 k = 0; k < SIMD_WIDTH; ++k) {
        const i64 own =
            loads[k] - capacity > capacity ? (loads[k] - 1) / capacity : loads[k] > capacity;
        loads[k] -= own * capacity;
        drives += own;
        overflowed |= i32(own > 0) << k;
      }
      const i64 length = capped_product(drives, round_trip(tables, way, kind));
      sums.length = minimum(capped_sum(sums.length, length), LONGEST);
    });
    UNROLL
    for (i32 k = 0; k < SIMD_WIDTH; ++k) sums.scenarios += overflowed >> k & 1;
  }

  INLINED static Uncertain both(const Uncertain& a, const Uncertain& b) {
    return {a.mean + b.mean, a.variance + b.variance};
  }

  // The chance that a trip overflows, by formula 26.2.18 of Abramowitz and Stegun.
  INLINED i64 risk(const Uncertain& load) const {
    constexpr float FARTHEST = 8;  // deviations
    const float spare = capacity - load.mean;
    if (spare * spare >= FARTHEST * FARTHEST * load.variance) return spare < 0 ? CERTAIN : 0;
    const float z = absolute(spare) / square_root(load.variance);
    const float base = 1 + z * (0.196854f + z * (0.115194f + z * (0.000344f + z * 0.019527f)));
    const i64 tail = i64(float(CERTAIN / 2) / (base * base * (base * base)));
    return spare < 0 ? CERTAIN - tail : tail;
  }

  // For each unit of it. Without tips, a vehicle overflows near the end of its route.
  INLINED static float price_of_risk(const auto& chain, const Way& way, i32 route) {
    const i32 last = chain.previous(chain.depot(route));
    const bool is_last = chain.tables.numbering.has_tips() || !chain.is_task(last);
    const Way& likeliest = is_last ? way : chain.ways[2 * last];
    return chain.work.rough.weights[Measure::OVERFLOW] +
           price_of_recourse(chain, likeliest, chain.routes[route].kind);
  }

  INLINED static float price_of_recourse(const auto& chain, const Way& way, i32 kind) {
    const Tables& tables = chain.tables;
    const float cost = float(round_trip(tables, way, kind)) * float(tables.kinds[kind].rate);
    return chain.work.rough.weights[Measure::RECOURSE] * cost / float(CERTAIN);
  }
};
