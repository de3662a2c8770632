// The greedy split where only a capacity ends a route: two table entries a gene, and no branch.
// A team holds up to 32 chromosomes, and walks them side by side.
// Twin: tests/twins/decode.py
#pragma once
#include "route/objectives.hpp"
#include "team/team.hpp"

// A hop is twice what serving a task next adds to a route's length, the drive home included, plus
// one if the task is then served its second way. The table's rows have a pair of words for each
// task. The first has its demand and its hop from the depot, and the others its hops from the two
// ways of the last task, which is -1 at the start.
struct Hops {
  const i64* table;
  const char* rows;
  i64 stride;

  DEVICE Hops(const i64* table, i64 tasks)
      : table(table), rows(reinterpret_cast<const char*>(table + 2 * tasks)), stride(8 * tasks) {}
  DEVICE const i64* after(i64 last) const {
    return reinterpret_cast<const i64*>(rows + last * stride);
  }
};

// A split so far. Number is i32 for one chromosome, or a vector of them.
template <class Number>
struct Split {
  Number load;  // of the open route
  Number length;
  Number total;  // the length of the closed routes
  Number longest;
  Number shortest;
  Number routes;
  Number turns;  // a bit for each of the last genes, the latest lowest
  Number opens;  // the same
};

// Adds a gene to a split. Not a generic lambda, which the NVRTC of CUDA 12 takes for host code.
struct TakeGene {
  i32 capacity;

  template <class Number>
  DEVICE void operator()(Split<Number>& split, Number demand, Number alone, Number straight,
                         Number turned) const {
    auto& [load, length, total, longest, shortest, routes, turns, opens] = split;
    const Number none{};
    const Number full = load + demand > capacity ? ~none : none;
    const Number hop = full ? alone : turns << 31 < 0 ? turned : straight;
    const Number closed = length & full;
    const Number counted = full ? length : shortest;
    total += closed;
    longest = closed > longest ? closed : longest;
    shortest = counted < shortest ? counted : shortest;
    routes -= full;
    load = (load & ~full) + demand;
    length += (hop >> 1) - closed;
    turns = turns << 1 | (hop & 1);
    opens = (opens << 1) - full;
  }
};

// Fills the plans of `count` chromosomes, which must be permutations, and leaves their splits.
DEVICE void hop_along(const Team& team, const Tables& tables, const Hops& hops, i32 count,
                      const i32* chromosomes, i32* plans, Split<i32>* splits) {
  const i64 tasks = tables.tasks;
  const i32 capacity = i32(minimum(tables.kind.capacity, i64(1) << 30));
  team.walk(
      count, i32(tasks), Split<i32>{0, 0, 0, 0, NO_KEY, 1, 0, 0}, splits,
      [=](i32 item, i32 begin) INLINE {
        const i32* const genes = chromosomes + item * tasks + begin;
        for (i32 k = 0; k < WALK_STRETCH; k += 16) {
          prefetch(genes, WARP * tasks + k);                         // the next team's
          prefetch(plans, (item + SIMD_WIDTH) * tasks + begin + k);  // the next vector's
        }
        return [=, row = hops.after(begin ? genes[-1] : -1)](i32 k) mutable INLINE {
          const i32 task = genes[k];
          const FourWords words{hops.table[task], row[task]};
          row = hops.after(task);
          return words;
        };
      },
      TakeGene{capacity},
      [=](i32 item, i32 begin, i32 steps, const Split<i32>& split) INLINE {
        const i32* __restrict__ const genes = chromosomes + item * tasks + begin;
        i32* __restrict__ const plan = plans + item * tasks + begin;
        const i32 opens = split.opens | i32(!begin) << (steps - 1);
        for (i32 k = 0; k < steps; ++k) {
          const i32 back = steps - 1 - k;
          plan[k] = (2 * genes[k] + (split.turns >> back & 1)) | (opens >> back & 1) << WAY_BITS;
        }
      });
}

// The measures that a split holds.
constexpr i64 SPLIT_MEASURES =
    1 << Measure::COST | 1 << Measure::LONGEST | 1 << Measure::IMBALANCE | 1 << Measure::VEHICLES;

template <class Model>
DEVICE void tally_split(const Tables& tables, const Split<i32>& split, Tally<Model>& tally) {
  tally.measured[Measure::LONGEST] = maximum(split.longest, split.length);
  tally.shortest = minimum(split.shortest, split.length);
  tally.measured[Measure::VEHICLES] = split.routes;
  tally.measured[Measure::COST] = capped_sum(i64(split.total) + split.length,
                                             capped_product(split.routes, tables.kind.fixed_cost));
}
