// Scores the places where a task could go, from lengths, loads and plain windows: on either side of
// each candidate stop. A team holds one chain; a lane, or one of a CPU's SIMD lanes, takes one
// candidate. Twin: tests/oracle/energy.py
#pragma once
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

// Scores in single precision and without branches. Scores only steer: the step is judged in whole
// numbers. Unless `shaped`, a score is just the detour and the load's penalty.
template <class Model, bool shaped, i32 ways, bool windows>
struct SummedScores {
  enum SummaryField { SPARE_LOAD, ROUTE_COST, SPARE_LENGTH, RATE };
  static constexpr i32 LAST_FIELD = Model::mixed ? RATE : shaped ? SPARE_LENGTH : SPARE_LOAD;

  // What a candidate's two places need from memory.
  struct Item {
    typename Detours<Model, ways, windows>::Fetched lengths;
    i32 places[2];
    float route[LAST_FIELD + 1];

    INLINED bool is_closed() const { return route[SPARE_LOAD] == CLOSED; }
  };

  const Chain<Model>& chain;
  const Insertion& insertion;
  const Detours<Model, ways, windows> detours{chain, insertion};
  const float demand = float(insertion.forward.demand);
  const Prices prices = insertion.prices;
  const Band band = shaped ? whole(chain.work.band) : Band{};
  const Curve curve = shaped ? whole(chain.work.curve) : Curve{};
  const float overlength = shaped ? chain.work.rough.penalties[Limit::LENGTH] : 0;
  const float lateness = windows ? chain.work.rough.penalties[Limit::WINDOWS] * TICKS<float> : 0;

  INLINED Item fetch(i32 index) const {
    const i32 s = insertion.candidate(index);
    const Stop<Model>& stop = chain.stops[s];
    const Stop<Model>& before = chain.stops[stop.previous];
    const RouteSummary& route = whole(chain.summary(stop.route));
    Item item;
    detours.fetch(item.lengths, s, stop, before);
    item.places[0] = s;
    item.places[1] = stop.previous;
    item.route[SPARE_LOAD] = route.spare_load;
    if constexpr (Model::mixed || shaped) {
      item.route[ROUTE_COST] = route.cost;
      item.route[SPARE_LENGTH] = route.spare_length;
    }
    if constexpr (Model::mixed) item.route[RATE] = route.rate;
    return item;
  }

  INLINED float score(const Item& item, i32 side, i32 direction) const {
    const float overload = prices.overload * positive(demand - positive(item.route[SPARE_LOAD]));
    const float length = positive(detours.length(item.lengths, side, direction));
    float added = length;
    if constexpr (Model::mixed) added *= item.route[RATE];
    float total = overload + prices.cost * added;
    if constexpr (shaped) {
      total += shape_score(band, curve, item.route[ROUTE_COST], added);
      total += overlength * positive(length - positive(item.route[SPARE_LENGTH]));
    }
    if constexpr (windows) total += lateness * detours.lateness(item.lengths, side, direction);
    return total;
  }
};

template <class Model, bool shaped, i32 ways>
VECTORISED Place best_summed_place(const Team& team, const Chain<Model>& chain,
                                   const Insertion& insertion) {
  using Scores = SummedScores<Model, shaped, ways, Model::ordered>;
  using Item = typename Scores::Item;
  const Scores scores{chain, insertion};
  const auto fetch = [&](i32 index) INLINE { return scores.fetch(index); };
  const auto best_key = [&](i32 index, const Item& item) INLINE {
    i32 best = NO_KEY;
    UNROLL
    for (i32 tag = 0; tag < TAGS_PER_CANDIDATE; tag += 3 - ways) {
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
