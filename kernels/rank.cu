// Sorting, dominance ranks, dominator counts and crowding, by many teams and with no quadratic
// table. A lane holds one row, or a team holds one row and its lanes share out the others.
// Twin: tests/twins/ranking.py
#include "numeric/order.hpp"
#include "team/kernel.hpp"

// One pass of a merge sort: each row finds its place by a binary search in its neighbouring block.
struct MergePass : Kernel {
  SortKeys keys;
  i64 count;
  i64 width;
  const i32* order;  // null in the first pass
  i32* merged;
  FIELDS(keys, count, width, order, merged)

  template <class Model>
  DEVICE void run(const Team& team, i64 index, Nothing) const {
    one_per_lane(team, index, count, [&](i64 row, i32) INLINE {
      const i64 k = row % keys.size;
      const i64 base = row - k;
      const auto at = [&](i64 j) INLINE { return order ? i64(order[base + j]) : j; };
      const i64 block = k / width * width;
      const i64 other = (k / width ^ 1) * width;
      const i32 passed =
          bisect(i32(minimum(width, excess_over(keys.size, other))),
                 [&](i32 j) INLINE { return keys.before(base + at(k), base + at(other + j)); });
      merged[base + minimum(block, other) + k - block + passed] = i32(at(k));
    });
  }
};

// In sorted order, only earlier rows can dominate. So ranks are found block by block: first a team
// for each row of the block looks at all earlier blocks, then one team settles the block itself.
struct RankBlock : Kernel {
  Scores scores;
  const i32* order;
  i64 begin;
  i64 width;
  i64 settling;
  i64* ranks;
  FIELDS(scores, order, begin, width, settling, ranks)

  template <class Model>
  DEVICE void run(const Team& team, i64 index, Nothing) const {
    const i64 base = (settling ? index : index / width) * scores.size;
    const i32* sorted = order + base;
    if (!settling) {
      const i64 row = base + sorted[begin + index % width];
      const i64 rank = greatest(team, i32(begin), i64(0), [&](i32 k) INLINE {
        return scores.beats(base + sorted[k], scores, row) ? ranks[base + sorted[k]] + 1 : 0;
      });
      return team.once([&]() INLINE { ranks[row] = rank; });
    }
    for (i64 k = begin; k + 1 < begin + width; ++k) {
      const i64 row = base + sorted[k];
      team.for_each(i32(begin + width - k - 1), [&](i32 j) INLINE {
        const i64 later = base + sorted[k + 1 + j];
        if (scores.beats(row, scores, later)) ranks[later] = maximum(ranks[later], ranks[row] + 1);
      });
    }
  }
};

// How many of `others` dominate each row.
struct Dominators : Kernel {
  Scores scores;
  Scores others;
  i64* counts;
  FIELDS(scores, others, counts)

  template <class Model>
  DEVICE void run(const Team& team, i64 index, Nothing) const {
    const i64 base = index / scores.size * others.size;
    const i32 count = sum(team, i32(others.size),
                          [&](i32 k) INLINE { return i32(others.beats(base + k, scores, index)); });
    team.once([&]() INLINE { counts[index] = count; });
  }
};

// Adds one objective's share of the crowding distance. `order` sorts by rank, then by that
// objective.
struct Crowd : Kernel {
  Scores scores;
  const i64* ranks;
  const i32* order;
  i64 column;
  i64 count;
  i64* crowding;
  FIELDS(scores, ranks, order, column, count, crowding)

  template <class Model>
  DEVICE void run(const Team& team, i64 index, Nothing) const {
    one_per_lane(team, index, count, [&](i64 place, i32) INLINE {
      const i32 size = i32(scores.size);
      const i32 k = i32(place % size);
      const i64 base = place - k;
      const i64 row = base + order[place];
      const auto rank = [&](i32 j) INLINE { return ranks[base + order[base + j]]; };
      const auto value = [&](i32 j)
                             INLINE { return double(scores.at(base + order[base + j])[column]); };
      const bool inner = 0 < k && k + 1 < size && rank(k - 1) == rank(k + 1);
      const double width = inner ? value(k + 1) - value(k - 1) : 0;
      i64 share = inner ? 0 : SATURATED;
      if (width > 0) {
        const i32 first = bisect(k, [&](i32 j) INLINE { return rank(j) >= ranks[row]; });
        const i32 last =
            k + bisect(size - k, [&](i32 j) INLINE { return rank(k + j) > ranks[row]; }) - 1;
        share = i64(width / (value(last) - value(first)) * CROWDING_UNIT);
      }
      crowding[row] = capped_sum(column ? crowding[row] : 0, share);
    });
  }
};

// Rabbani's crowding: the sum of a row's normalised distances to the rest of its front.
struct DistanceSums : Kernel {
  Scores scores;
  const i64* ranks;
  i64* crowding;
  FIELDS(scores, ranks, crowding)

  template <class Model>
  DEVICE double* space(Scratch& scratch) const {
    return scratch.take<double>(scores.columns);
  }

  template <class Model>
  DEVICE void run(const Team& team, i64 index, double* ranges) const {
    const i32 size = i32(scores.size);
    const i64 base = index - index % size;
    for (i64 j = 0; j < scores.columns; ++j) {
      const i64 high =
          greatest(team, size, -SATURATED, [&](i32 k) INLINE { return scores.at(base + k)[j]; });
      const i64 low =
          -greatest(team, size, -SATURATED, [&](i32 k) INLINE { return -scores.at(base + k)[j]; });
      team.once([&]() INLINE { ranges[j] = double(maximum(high - low, i64(1))); });
    }
    const i64 total = sum(team, size, [&](i32 k) INLINE {
      if (ranks[base + k] != ranks[index]) return i64(0);
      double squares = 0;
      for (i64 j = 0; j < scores.columns; ++j) {
        const double apart = double(scores.at(base + k)[j] - scores.at(index)[j]) / ranges[j];
        squares += apart * apart;
      }
      return i64(square_root(squares) * CROWDING_UNIT);
    });
    team.once([&]() INLINE { crowding[index] = total; });
  }
};

// Whole numbers that sort as the doubles do. A team that meets a NaN raises its flag.
struct OrderKeys : Kernel {
  const double* numbers;
  i64 count;
  i64 share;
  i64* keys;
  i32* flags;
  FIELDS(numbers, count, share, keys, flags)

  template <class Model>
  DEVICE void run(const Team& team, i64 index, Nothing) const {
    const i64 base = index * share;
    const i32 missing = sum(team, i32(minimum(share, count - base)), [&](i32 k) INLINE {
      const double number = numbers[base + k] + 0.0;  // makes -0 into 0
      const i64 bits = bit_cast<i64>(number);
      keys[base + k] = bits < 0 ? bits ^ VACANT : bits;
      return i32(number != number);
    });
    team.once([&]() INLINE { flags[index] = missing; });
  }
};

KERNEL(merge_pass, MergePass)
KERNEL(rank_block, RankBlock)
KERNEL(dominators, Dominators)
KERNEL(crowd, Crowd)
KERNEL(distance_sums, DistanceSums)
KERNEL(order_keys, OrderKeys)
