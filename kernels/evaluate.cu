// Decodes chromosomes into plans, and gives their values and violations.
// A split is serial, so a lane holds one chromosome and a team 32 of them.
// Twin: tests/twins/decode.py
#include "dimensions/models.hpp"
#include "route/decode.hpp"
#include "route/hops.hpp"
#include "team/kernel.hpp"

struct Evaluate : Kernel {
  Tables tables;
  i64 count;
  i64 length;
  Global<const i32> chromosomes;  // null to score the plans as they stand
  Global<i32> plan_genes;         // if not null, a chromosome equal to its row here keeps its plan
  Global<const i32> types;
  i64 layers;  // of the optimal split; 0 for the greedy one
  i64 counted;
  i64 first_fit;
  Global<const i64> hops;  // if not null, the greedy split may use them; not with `plan_genes`
  Global<i32> plans;
  Global<i64> values;
  Global<i64> violations;
  Global<i32> broken;
  Global<double> figures;  // [quantity][row][route], for objectives that are functions; may be null
  FIELDS(tables, count, length, chromosomes, plan_genes, types, layers, counted, first_fit, hops,
         plans, values, violations, broken, figures)

  template <class Model, bool large>
  static constexpr i32 RESIDENT = Model::OF_OTHERS;

  struct Space {
    i32* in_use;
    Label* labels;
    Split<i32>* splits;
  };

  template <class Model>
  DEVICE Space space(Scratch& scratch) const {
    i32* const in_use = scratch.take<i32>(WARP * counted_pools<Model>(tables));
    Label* const labels = scratch.take<Label>(WARP * layers * (tables.tasks + 1));
    return {in_use, labels, scratch.take<Split<i32>>(hops ? WARP : 0)};
  }

  template <class Model>
  DEVICE void run(const Team& team, i64 index, const Space& room) const {
    const u32 checksum = sum(team, i32(length), [](i32 k) INLINE { return hash(u32(k)); });
    const bool hopped = hop(team, index * WARP, checksum, room.splits, Model{});
    one_per_lane(team, index, count, [&](i64 row, i32 lane) INLINE {
      if (Model::MOST_FORMULAS && figures) clear_figures(row);
      const bool planned = !chromosomes || (plan_genes && has_plan(row));
      if (planned || hopped || is_permutation(chromosomes + row * length, checksum)) {
        score<Model>(row, lane, room, planned, hopped);
      } else {
        mark_malformed(row);
      }
    });
  }

  // Gives a row its plan, unless it is `planned` already, and its values.
  template <class Model>
  DEVICE void score(i64 row, i32 lane, const Space& room, bool planned, bool hopped) const {
    const i32 tasks = i32(tables.tasks);
    const i32 pools_counted = counted_pools<Model>(tables);
    Decoder<Model> decoder{tables, plans + row * tasks, room.in_use + lane * pools_counted, {}};
    if (Model::MOST_FORMULAS && figures) {
      decoder.figures = figures + row * tables.max_routes;
      decoder.figure_stride = count * tables.max_routes;
    }
    for (i32 k = 0; k < pools_counted; ++k) decoder.in_use[k] = 0;
    for (i32 k = 0; !planned && plan_genes && k < length; ++k) {
      plan_genes[row * length + k] = chromosomes[row * length + k];
    }
    if (!planned && layers) {
      Label* labels = room.labels + lane * layers * (tasks + 1);
      planned = decoder.optimal(chromosomes + row * length, labels, i32(layers), counted);
    }
    if (hopped) {  // hops know nothing of the fleet's size
      const i32 routes = room.splits[lane].routes;
      planned = tables.min_routes <= routes && routes <= tables.max_routes;
    }
    if (hopped && planned && !(tables.measured & ~SPLIT_MEASURES)) {
      tally_split(tables, room.splits[lane], decoder.tally);
    } else if (planned) {
      decoder.read();
    } else {
      const i32* const own_types = types ? types + row * tasks : nullptr;
      if (first_fit) {
        decoder.first_fit(chromosomes + row * length, own_types);
      } else {
        decoder.greedy(chromosomes + row * length, i32(length), own_types);
      }
    }
    decoder.tally.finish(tables, values + row * tables.objectives);
    violations[row] = decoder.tally.violation;
    broken[row] = decoder.tally.broken;
  }

  DEVICE void clear_figures(i64 row) const {
    ROLLED
    for (i32 code = 0; code < SHOWN_QUANTITIES; ++code) {
      double* const own = figures + (code * count + row) * tables.max_routes;
      for (i64 route = 0; route < tables.max_routes; ++route) own[route] = 0;
    }
  }

  // Gives a row that is no permutation the worst score, and a plan that is safe to read.
  DEVICE void mark_malformed(i64 row) const {
    const i32 tasks = i32(tables.tasks);
    for (i32 k = 0; k < tasks; ++k) plans[row * tasks + k] = k ? 2 * k : opening(0, 0);
    for (i64 j = 0; j < tables.objectives; ++j) values[row * tables.objectives + j] = SATURATED;
    if (plan_genes) plan_genes[row * length] = ~chromosomes[row * length];
    violations[row] = SATURATED;
    broken[row] = 1 << MALFORMED;
  }

  // Splits the team's chromosomes by hops, unless one of them is no permutation.
  DEVICE bool hop(const Team& team, i64 first, u32 checksum, Split<i32>* splits, Plain) const {
    if (!hops) return false;
    const i32 rows = i32(minimum(count - first, i64(WARP)));
    const i32* const genes = chromosomes + first * length;
    const auto malformed = [&](i32 k)
                               INLINE { return !is_permutation(genes + k * length, checksum); };
    if (team.first(rows, malformed) < rows) return false;
    hop_along(team, tables, {hops, length}, rows, genes, plans + first * length, splits);
    return true;
  }

  // No other model has hops.
  DEVICE bool hop(const Team&, i64, u32, Split<i32>*, auto) const { return false; }

  // Whether a row's plan was made from the genes that it has now.
  DEVICE bool has_plan(i64 row) const {
    const i32* const now = chromosomes + row * length;
    const i32* const then = plan_genes + row * length;
    i32 differences = 0;
    for (i32 k = 0; k < i32(length); ++k) differences |= now[k] ^ then[k];
    return !differences;
  }

  DEVICE static u32 hash(u32 x) {
    x *= 0x9e3779b1u;
    return (x ^ x >> 15) * (x | 1);
  }

  // Users may write to chromosomes. The range test keeps memory safe, and the sum notices repeats.
  DEVICE bool is_permutation(const i32* genes, u32 checksum) const {
    u32 highest = 0;
    for (i64 k = 0; k < length; ++k) {
      highest = maximum(highest, u32(genes[k]));
      checksum -= hash(u32(genes[k]));
    }
    return highest < u32(length) && !checksum;
  }
};

// Whole-number values in the user's units.
struct Rescale : Kernel {
  Global<const i64> values;
  Global<const double> scales;
  i64 columns;
  i64 count;
  Global<double> scaled;
  FIELDS(values, scales, columns, count, scaled)

  template <class Model>
  DEVICE void run(const Team& team, i64 index, Nothing) const {
    one_per_lane(team, index, count,
                 [&](i64 k, i32) INLINE { scaled[k] = double(values[k]) / scales[k % columns]; });
  }
};

ROUTE_KERNEL(evaluate, Evaluate)
KERNEL(rescale, Rescale)
