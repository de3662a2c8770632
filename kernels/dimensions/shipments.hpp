// What is on board where there are shipments. They stay there through a call at a tip, so a trip's
// load depends on the trips before it. groups.hpp keeps each pickup before its delivery.
// Twin: gpusolve/model/objectives/dimensions/shipments.py
#pragma once
#include "dimensions/walks.hpp"

struct Shipments : Walks<Shipments, i64(1) << Quantity::ABOARD> {
  static constexpr i32 ID = DimensionId::SHIPMENTS;
  static constexpr bool IS_EXACT = true;

  DEVICE static void walk(const Tables& tables, const auto& route, auto& totals) {
    const Capacities capacities = tables.capacities[tables.kinds[totals.kind].type];
    totals.aboard = 0;
    ROLLED
    for (i32 k = 0; k < tables.kinds_of_load; ++k) {
      Hold hold;
      route.forward([&](const Drive& drive, const Way& way) INLINE {
        if (tables.tip_nodes.calls(drive.from, drive.to)) {
          totals.aboard += excess_over(hold.end_trip(), capacities.of[k]);
        }
        hold.serve(tables, way, k);
      });
      totals.aboard += excess_over(hold.end_trip(), capacities.of[k]);
    }
  }

  struct Arrays {
    float* spare;  // of the first capacity, as a vehicle leaves each stop
  };

  INLINED static Arrays cut_from(const Room& room) { return {room.hot.take<float>(room.stops)}; }
  INLINED static float* spare(const auto& chain) { return kept_for<Shipments>(chain.arrays).spare; }

  DEVICE static void renew(const Team& team, const auto& chain, i32 route, bool measured) {
    Walks::renew(team, chain, route, measured);
    team.once([&]() INLINE { find_spare(chain, route); });
  }

  // A call may make room for the tasks that are no shipments.
  INLINED static i32 most_calls(const auto& chain, const Insertion&, i32) {
    return chain.tables.numbering.has_tips() ? 2 : 0;
  }

  INLINED static float least_price(const auto& chain, i32 route) {
    if (!chain.tables.numbering.has_tips()) return 0;
    return -chain.work.rough.penalties[Limit::ABOARD] * float(chain.routes[route].aboard);
  }

 private:
  // One kind of load, less the demands that the trip still has to learn of.
  struct Hold {
    i64 shipped = 0;
    i64 demands = 0;  // of the trip so far, which were on board when it began
    i64 others = 0;   // what tasks have added since
    i64 peak = 0;

    INLINED i64 load() const { return shipped + others; }

    INLINED void serve(const Tables& tables, const Way& way, i32 k) {
      const Cargo& cargo = duty_of(tables, way).cargo;
      shipped += member_of(tables, way).shipped[k];
      demands += cargo.demands[k];
      others += (k ? 0 : cargo.pickups) - cargo.demands[k];
      peak = maximum(peak, load());
    }

    // Returns the most that was on board.
    INLINED i64 end_trip() {
      const i64 most = demands + peak;
      *this = {.shipped = shipped, .peak = shipped};
      return most;
    }
  };

  // It takes a route for one trip. With tips, a pair is measured anyway.
  DEVICE static void find_spare(const auto& chain, i32 route) {
    const Tables& tables = chain.tables;
    const i32 home = chain.depot(route);
    Hold hold;
    ROLLED
    for (i32 s = chain.stops[home].next; s != home; s = chain.stops[s].next) {
      hold.serve(tables, chain.ways[2 * s], 0);
      spare(chain)[s] = float(-hold.load());
    }
    const i64 capacity = tables.capacities[chain.kind(route).type].of[0];
    const float at_first =
        chain.tables.numbering.has_tips() ? ROUGHLY_INFINITE : float(capacity - hold.demands);
    spare(chain)[home] = at_first;
    ROLLED
    for (i32 s = chain.stops[home].next; s != home; s = chain.stops[s].next) {
      spare(chain)[s] += at_first;
    }
  }
};
