// The first score of every place where a task could go: on either side of each candidate stop, from
// lengths, loads and the model's Estimate. A team holds one chain; a lane, or one of a CPU's SIMD
// lanes, takes one candidate. Twin: tests/oracle/energy.py
#pragma once
#include "dimensions/dimension.hpp"
#include "search/detours.hpp"

// Turns a float's bits into a whole number that sorts as the float does, and back.
DEVICE i32 sortable(i32 bits) { return bits ^ (bits >> 31 & NO_KEY); }

// A key is a score's high bits, above a tag.
INLINED i32 tagged(i32 sortable_bits, i32 tag) { return (sortable_bits & ~TAG_MASK) | tag; }
INLINED i32 key_for(float score, i32 tag) { return tagged(sortable(bit_cast<i32>(score)), tag); }
INLINED float score_of(i32 key) { return bit_cast<float>(sortable(key & ~TAG_MASK)); }

// NO_KEY if `refused`, without a branch.
DEVICE i32 unless(bool refused, i32 key) {
  const i32 mask = -i32(refused);
  return (key & ~mask) | (NO_KEY & mask);
}

// What a longer route costs, in single precision and without branches. Scores only steer: the step
// is judged in whole numbers. Unless `shaped`, a score is just the detour and the load's penalty.
template <class Model, bool shaped>
struct Tariff {
  enum SummaryField { SPARE_LOAD, ROUTE_COST, SPARE_LENGTH };

  // What it needs of a route's summary.
  struct Fetched : Model::Fleet::Rate {
    float route[shaped ? SPARE_LENGTH + 1 : SPARE_LOAD + 1];

    INLINED bool is_closed() const { return route[SPARE_LOAD] == CLOSED; }
  };

  const Chain<Model>& chain;
  const Insertion& insertion;
  const float demand = float(insertion.forward.demand);
  const Prices prices = insertion.prices;
  const Band band = shaped ? whole(chain.work.band) : Band{};
  const Curve curve = shaped ? whole(chain.work.curve) : Curve{};
  const float overlength = shaped ? chain.work.rough.penalties[Limit::LENGTH] : 0;

  INLINED void fetch(Fetched& item, i32 route) const {
    const RouteSummary& summary = whole(chain.summary(route));
    item.set(summary.rate);
    item.route[SPARE_LOAD] = summary.spare_load;
    if constexpr (shaped) {
      item.route[ROUTE_COST] = summary.cost;
      item.route[SPARE_LENGTH] = summary.spare_length;
    }
  }

  INLINED float score(const Fetched& item, float length) const {
    const float overload = prices.overload * positive(demand - positive(item.route[SPARE_LOAD]));
    const float added = item.times(length);
    float total = overload + prices.cost * added;
    if constexpr (shaped) {
      total += shape_score(band, curve, item.route[ROUTE_COST], added);
      total += overlength * positive(length - positive(item.route[SPARE_LENGTH]));
    }
    return total;
  }
};

template <class Model, class Detours, class Estimate, bool shaped>
struct FirstScores {
  // What a candidate's two places need from memory.
  struct Item : Estimate::Fetched, Detours::Fetched, Tariff<Model, shaped>::Fetched {
    i32 places[2];
  };

  const Chain<Model>& chain;
  const Insertion& insertion;
  const Detours detours{chain, insertion};
  const Tariff<Model, shaped> tariff{chain, insertion};
  const Estimate estimate{chain, insertion};

  INLINED Item fetch(i32 index) const {
    const i32 s = insertion.candidate(index);
    const Stop<Model>& stop = chain.stops[s];
    const Stop<Model>& before = chain.stops[stop.previous];
    Item item;
    tariff.fetch(item, stop.route);
    detours.fetch(item, stop, before);
    estimate.fetch(item, s, stop);
    item.places[0] = s;
    item.places[1] = stop.previous;
    return item;
  }

  INLINED float score(const Item& item, i32 side, i32 direction) const {
    float total = tariff.score(item, positive(detours.length(item, side, direction)));
    estimate.add(total, detours, item, side, direction);
    return total;
  }
};

// Finds the place with the least first score.
struct LeastPlace {
  template <class Estimate>
  static constexpr bool TAKES = Estimate::MAY_SUFFICE;

  template <class Detours, class Estimate, class Model>
  DEVICE static Place scan(const Team& team, const Chain<Model>& chain,
                           const Insertion& insertion) {
    if (chain.shaped) {
      return least<Detours, Estimate, true>(team, chain, insertion);
    }
    return least<Detours, Estimate, false>(team, chain, insertion);
  }

  template <class Detours, class Estimate, bool shaped, class Model>
  VECTORISED static Place least(const Team& team, const Chain<Model>& chain,
                                const Insertion& insertion) {
    using Scores = FirstScores<Model, Detours, Estimate, shaped>;
    using Item = typename Scores::Item;
    const Scores scores{chain, insertion};
    const auto fetch = [&](i32 index) INLINE { return scores.fetch(index); };
    const auto best_key = [&](i32 index, const Item& item) INLINE {
      i32 best = NO_KEY;
      UNROLL
      for (i32 tag = 0; tag < TAGS_PER_CANDIDATE; tag += 3 - Detours::WAYS) {
        const i32 side = tag >> 1;
        const i32 bits = bit_cast<i32>(scores.score(item, side, tag & 1));
        // Only a shaped score can be negative.
        const i32 key = tagged(shaped ? sortable(bits) : bits, TAGS_PER_CANDIDATE * index + tag);
        best = minimum(best, unless(insertion.skips(item.places[side]), key));
      }
      return unless(item.is_closed(), best);
    };
    const auto candidate_of = [](i32 key) INLINE { return (key & TAG_MASK) / TAGS_PER_CANDIDATE; };
    const auto place_of = [](i32 key, const Item& item)
                              INLINE { return key & BEFORE ? item.places[1] : item.places[0]; };
    const auto [key, after] = team.template least_key<MAX_CANDIDATES>(
        insertion.candidate_count(), fetch, best_key, candidate_of, place_of);
    if (key == NO_KEY) return {};
    return {score_of(key), after, key & 1};
  }
};

// Leaves every place's first score and floor in chain.estimates, as a key whose tag is the place.
// Place k is after candidate k, and place `candidates` + k before it.
struct EveryPlace {
  template <class Estimate>
  static constexpr bool TAKES = Estimate::NEEDS_LEGS;

  template <class Detours, class Estimate, class Model>
  VECTORISED static Place scan(const Team& team, const Chain<Model>& chain,
                               const Insertion& insertion) {
    using Scores = FirstScores<Model, Detours, Estimate, true>;
    const Scores scores{chain, insertion};
    const i32 candidates = insertion.candidate_count();
    i32* __restrict__ const estimates = chain.estimates;
    const float* __restrict__ const floors = chain.floors;
    const auto fetch = [&](i32 index) INLINE { return scores.fetch(index); };
    const auto estimate = [&](i32 index, const typename Scores::Item& item) INLINE {
      UNROLL
      for (i32 side = 0; side < 2; ++side) {
        const i32 place = side * candidates + index;
        float score = scores.score(item, side, 0);
        if constexpr (Detours::WAYS > 1) score = minimum(score, scores.score(item, side, 1));
        const bool refused = item.is_closed() | insertion.skips(item.places[side]);
        estimates[place] = unless(refused, key_for(score + floors[place], place));
      }
    };
    team.template for_each_fetched<MAX_CANDIDATES>(candidates, fetch, estimate);
    return {};
  }
};

// Each source of distances has its own detours.
struct ByRows {};

template <class Scan, class Estimate, class Model, class AnyRows>
DEVICE Place scan_places(const Team& team, const Chain<Model>& chain, const Insertion& insertion,
                         const AnyRows&) {
  using One = typename Either<Estimate::NEEDS_LEGS, RowLegs<Model, 1>, RowDetours<Model, 1>>::Type;
  using Two = typename Either<Estimate::NEEDS_LEGS, RowLegs<Model, 2>, RowDetours<Model, 2>>::Type;
  if (insertion.has_two_ways()) return Scan::template scan<Two, Estimate>(team, chain, insertion);
  return Scan::template scan<One, Estimate>(team, chain, insertion);
}

template <class Scan, class Estimate, class Model>
DEVICE Place scan_places(const Team& team, const Chain<Model>& chain, const Insertion& insertion,
                         const Planar&) {
  return Scan::template scan<StraightDetours<Model, 3>, Estimate>(team, chain, insertion);
}

template <class Scan, class Estimate, class Model>
DEVICE Place scan_places(const Team& team, const Chain<Model>& chain, const Insertion& insertion,
                         const Computed&) {
  if (!chain.tables.geometry.rough_points) {
    return scan_places<Scan, Estimate>(team, chain, insertion, ByRows{});
  }
  return Scan::template scan<StraightDetours<Model, 4>, Estimate>(team, chain, insertion);
}

template <class Scan, class Model>
DEVICE Place scan_with(const Team& team, const Chain<Model>& chain, const Insertion& insertion,
                       ListOf<>) {
  return scan_places<Scan, NoEstimate>(team, chain, insertion, chain.distances);
}

template <class Scan, class Model, class Estimate, class... Others>
INLINED Place scan_with(const Team& team, const Chain<Model>& chain, const Insertion& insertion,
                        ListOf<Estimate, Others...>) {
  if constexpr (Scan::template TAKES<Estimate>) {
    if (Estimate::applies(chain)) {
      return scan_places<Scan, Estimate>(team, chain, insertion, chain.distances);
    }
  }
  return scan_with<Scan>(team, chain, insertion, ListOf<Others...>{});
}

template <class Scan, class Model>
INLINED Place scan_places(const Team& team, const Chain<Model>& chain, const Insertion& insertion) {
  return scan_with<Scan>(team, chain, insertion, typename Model::Estimates{});
}
