// Scores the places where a task could go, from lengths and loads: on either side of each candidate
// stop. A team holds one chain; a lane, or one of a CPU's SIMD lanes, takes one candidate.
// Twin: tests/oracle/energy.py
#pragma once
#include "search/steering.hpp"

// A place's tag is 4 × its candidate's index, + BEFORE if it is before that stop, + the direction.
constexpr i32 TAGS_PER_CANDIDATE = 4;
constexpr i32 BEFORE = 2;
constexpr i32 TAG_BITS = 9;
static_assert(TAGS_PER_CANDIDATE * MAX_CANDIDATES <= 1 << TAG_BITS, "a tag fits under a score");

// An insertion skips one place in 64, as in Christiaens and Vanden Berghe's "blinks".
constexpr i32 BLINK_MASK = 63;

DEVICE bool is_skipped(i32 place, i32 blink) { return ((place + blink) & BLINK_MASK) == 0; }

// What a candidate's two places need from memory.
template <class Length, i32 ways, i32 fields>
struct Fetched {
  Length detours[2][ways];  // [after or before][direction]
  i32 places[2];
  float route[fields];  // the first of RouteSummary's
};

enum SummaryField { SPARE_LOAD, ROUTE_COST, SPARE_LENGTH, RATE };

DEVICE float positive(float number) { return number > 0 ? number : 0; }

// A detour in 32 bits.
DEVICE i32 narrowed(i32 detour) { return detour; }
DEVICE float narrowed(i64 detour) { return float(detour); }

// Turns a float's bits into a whole number that sorts as the float does, and back.
DEVICE i32 sortable(i32 bits) { return bits ^ (bits >> 31 & NO_KEY); }

// NO_KEY if `refused`, without a branch.
DEVICE i32 unless(bool refused, i32 key) {
  const i32 mask = -i32(refused);
  return (key & ~mask) | (NO_KEY & mask);
}

// Scores in single precision and without branches. Scores only steer: the step is judged in whole
// numbers. Unless `shaped`, a score is just the detour and the load's penalty.
template <class Model, bool shaped, i32 ways>
DEVICE Choice best_summed_place(const Team& team, const Chain<Model>& chain, i32 task, i32 count,
                                i32 blink) {
  using Distance = typename Model::Distance;
  constexpr i32 LAST_FIELD = Model::mixed ? RATE : shaped ? SPARE_LENGTH : SPARE_LOAD;
  using Item = Fetched<decltype(narrowed(Distance())), ways, LAST_FIELD + 1>;
  const Tables& tables = chain.tables;
  const InsertionWeights& weights = chain.work->insertion;
  const Way* way = tables.ways + 2 * task;
  const Distance* there[2] = {inward_row<Model>(tables, way[0].from),
                              inward_row<Model>(tables, way[1].from)};
  const Distance* onward[2] = {outward_row<Model>(tables, way[0].to),
                               outward_row<Model>(tables, way[1].to)};
  const float demand = float(way->demand);

  const auto fetch = [&](i32 index) INLINE {
    const i32 s = chain.work->candidates[index];
    const Stop<Model>& stop = chain.stops[s];
    const Stop<Model>& before = chain.stops[stop.previous];
    const RouteSummary& route = chain.summaries[stop.route];
    Item item;
    UNROLL
    for (i32 w = 0; w < ways; ++w) {
      const Distance served = Model::mixed ? Distance(way[w].cost) : 0;  // before any rounding
      item.detours[0][w] =
          narrowed(there[w][stop.to] + onward[w][stop.next_from] - stop.gap + served);
      item.detours[1][w] =
          narrowed(there[w][before.to] + onward[w][stop.from] - before.gap + served);
    }
    item.places[0] = s;
    item.places[1] = stop.previous;
    item.route[SPARE_LOAD] = route.spare_load;
    if constexpr (Model::mixed || shaped) {
      item.route[ROUTE_COST] = route.cost;
      item.route[SPARE_LENGTH] = route.spare_length;
    }
    if constexpr (Model::mixed) item.route[RATE] = route.rate;
    return item;
  };

  // A key is a score's high bits, above a tag.
  const auto best_key = [&](i32 index, const Item& item) INLINE {
    const float overload = weights.overload * positive(demand - positive(item.route[SPARE_LOAD]));
    i32 best = NO_KEY;
    UNROLL
    for (i32 tag = 0; tag < TAGS_PER_CANDIDATE; tag += 3 - ways) {
      const i32 side = tag >> 1;
      const i32 direction = tag & 1;
      const i32 served = Model::mixed ? 0 : i32(way[direction].cost);
      const float length = positive(float(item.detours[side][direction] + served));
      float added = length;
      if constexpr (Model::mixed) added *= item.route[RATE];
      float score = overload + weights.cost * added;
      if constexpr (shaped) {
        const float cost = item.route[ROUTE_COST];
        const auto beyond = [&](float edge)
                                INLINE { return positive(added - positive(edge - cost)); };
        score += weights.above_band * beyond(weights.band_high) -
                 weights.below_band * (added - beyond(weights.band_low));
        score += weights.overlength * positive(length - positive(item.route[SPARE_LENGTH]));
        score += (weights.quadratic * (cost + cost + added) + weights.linear) * added +
                 weights.past_target * beyond(weights.target);
      }
      const i32 bits = shaped ? sortable(bit_cast<i32>(score)) : bit_cast<i32>(score);
      const i32 key = (bits & -(1 << TAG_BITS)) | (TAGS_PER_CANDIDATE * index + tag);
      best = minimum(best, unless(is_skipped(item.places[side], blink), key));
    }
    return unless(item.route[SPARE_LOAD] == CLOSED, best);
  };

  const i32 key = team.template least_key<MAX_CANDIDATES>(count, fetch, best_key);
  if (key == NO_KEY) return {};
  const i32 bits = key & -(1 << TAG_BITS);
  return {double(bit_cast<float>(sortable(bits))), key - bits};
}
