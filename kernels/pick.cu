// Choosing among chromosomes: tournaments, the fittest of several, annealing rules, clones, and
// gathering. A lane holds one choice; for clones and gathering, a team holds one chromosome.
// Twin: tests/twins/picking.py
#include "numeric/order.hpp"
#include "numeric/random.hpp"
#include "operators/mutations.hpp"
#include "route/plan.hpp"
#include "team/kernel.hpp"

// Binary tournaments: the lower rank wins, then the greater crowding distance, then the first
// drawn.
struct Tournament : Kernel {
  i64 seed;
  Varying draw;
  Global<const i64> ranks;
  Global<const i64> crowding;
  i64 size;
  i64 count;
  Global<i32> picks;
  FIELDS(seed, draw, ranks, crowding, size, count, picks)

  template <class Model>
  DEVICE void run(const Team& team, i64 index, Nothing) const {
    one_per_lane(team, index, count, [&](i64 k, i32) INLINE {
      Random random = Random::of(seed, draw, k);
      const i32 a = random.below(i32(size));
      const i32 b = random.below(i32(size));
      const bool second = ranks[a] != ranks[b] ? ranks[b] < ranks[a] : crowding[b] > crowding[a];
      picks[k] = second ? b : a;
    });
  }
};

// The rows are `blocks` blocks of `count`. For each place, picks the block's row with the lowest
// count.
struct Fittest : Kernel {
  Global<const i64> counts;
  i64 blocks;
  i64 count;
  Global<i32> picks;
  FIELDS(counts, blocks, count, picks)

  template <class Model>
  DEVICE void run(const Team& team, i64 index, Nothing) const {
    one_per_lane(team, index, count, [&](i64 k, i32) INLINE {
      i64 best = k;
      for (i64 row = k + count; row < blocks * count; row += count)
        best = counts[row] < counts[best] ? row : best;
      picks[k] = i32(best);
    });
  }
};

// Picks row k (stay) or row count + k (move). A chromosome moves unless it dominates its candidate,
// and then with probability exp(-harm / temperature). The harm is the rise in the number of
// dominators where counts are given, and else the rise in the values and the violation.
struct Accept : Kernel {
  i64 seed;
  Varying draw;
  Scores current;
  Scores candidates;
  Global<const i64> current_counts;
  Global<const i64> candidate_counts;
  Global<const double> scales;
  Global<const double> temperature;
  i64 count;
  Global<i32> picks;
  FIELDS(seed, draw, current, candidates, current_counts, candidate_counts, scales, temperature,
         count, picks)

  template <class Model>
  DEVICE void run(const Team& team, i64 index, Nothing) const {
    one_per_lane(team, index, count, [&](i64 k, i32) INLINE {
      double harm = double(candidates.violation(k) - current.violation(k));
      for (i64 j = 0; j < current.columns; ++j) {
        harm += double(excess_over(candidates.at(k)[j], current.at(k)[j])) / scales[j];
      }
      if (current_counts) harm = double(candidate_counts[k] - current_counts[k]);
      const double threshold = *temperature * Random::of(seed, draw, k).threshold();
      picks[k] = i32(k + (!current.beats(k, candidates, k) || harm < threshold ? count : 0));
    });
  }
};

// Finds clones: chromosomes with the values of an earlier one, and some neighbouring tasks in
// common. A clone gets the mutation that suits its Jaccard similarity: a swap up to a half, else an
// inversion.
struct Clones : Kernel {
  Scores scores;
  Global<const i32> plans;
  i64 tasks;
  i64 way_mask;  // see Numbering
  Global<i32> mutations;
  FIELDS(scores, plans, tasks, way_mask, mutations)

  template <class Model>
  DEVICE i32* space(Scratch& scratch) const {
    return scratch.take<i32>(tasks);
  }

  template <class Model>
  DEVICE void run(const Team& team, i64 index, i32* positions) const {
    const i32 n = i32(tasks);
    const i32 earlier = i32(index);
    const i32* own = plans + index * tasks;
    const auto linked = [&](const i32* plan, i32 k)
                            INLINE { return k + 1 < n && !opens_route(plan[k + 1]); };
    const auto at_depot = [&](const i32* plan, i32 k)
                              INLINE { return opens_route(plan[k]) || !linked(plan, k); };
    const auto pairs = [&](const i32* plan) INLINE {
      return sum(team, n,
                 [&](i32 k) INLINE { return i32(linked(plan, k)) + i32(at_depot(plan, k)); });
    };
    const auto task_in = [&](i32 visit) INLINE { return task_of(way_of(visit) & i32(way_mask)); };
    i32 mutation = UNCHANGED;
    for (i32 from = 0; mutation == UNCHANGED; ++from) {
      from += team.first(earlier - from, [&](i32 k) INLINE {
        const i64* other = scores.at(from + k);
        return covers(other, scores.at(index), scores.columns) &&
               covers(scores.at(index), other, scores.columns);
      });
      if (from == earlier) break;
      const i32* earlier_plan = plans + from * tasks;
      team.for_each(n, [&](i32 k) INLINE { positions[task_in(own[k])] = k; });
      const i32 common = sum(team, n, [&](i32 k) INLINE {
        const i32 here = positions[task_in(earlier_plan[k])];
        const i32 next = linked(earlier_plan, k) ? positions[task_in(earlier_plan[k + 1])] : here;
        return i32(absolute(next - here) == 1 && linked(own, minimum(here, next))) +
               i32(at_depot(earlier_plan, k) && at_depot(own, here));
      });
      if (common)
        mutation = 2 * common > pairs(own) + pairs(earlier_plan) - common ? INVERTED : SWAPPED;
    }
    team.once([&]() INLINE { mutations[index] = mutation; });
  }
};

// One array of a population, counted in four-byte words. Rows past the first array's come from the
// second.
struct Column {
  const void* first;
  const void* second;
  void* taken;
  i64 words;
  FIELDS(first, second, taken, words)
};

constexpr i32 MAX_COLUMNS = 8;

// Gathers the rows that `picks` names from several arrays at once. With no picks, it joins the
// arrays.
struct Take : Kernel {
  Column columns[MAX_COLUMNS];
  i64 first_size;
  Global<const i32> picks;
  FIELDS(columns, first_size, picks)

  template <class Model>
  DEVICE void run(const Team& team, i64 index, Nothing) const {
    const i64 row = picks ? picks[index] : index;
    for (i32 k = 0; k < MAX_COLUMNS && columns[k].words; ++k) {
      const Column& column = columns[k];
      const u32* source =
          row < first_size
              ? static_cast<const u32*>(column.first) + row * column.words
              : static_cast<const u32*>(column.second) + (row - first_size) * column.words;
      copy(team, static_cast<u32*>(column.taken) + index * column.words, source, column.words);
    }
  }
};

KERNEL(tournament, Tournament)
KERNEL(fittest, Fittest)
KERNEL(accept, Accept)
KERNEL(clones, Clones)
KERNEL(take, Take)
