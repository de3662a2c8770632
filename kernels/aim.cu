// What comes before and after the search when a population's operator launches it: each row gets a
// chain's state, and then its plan and score. A team holds one chain.
// Twin: tests/twins/aims.py
#include "chain/sensitivity.hpp"
#include "numeric/random.hpp"
#include "operators/per_row.hpp"

struct Aim : Kernel {
  // Without weights, the first rows minimise the leading objective alone, and the others add the
  // rest with a weight that rises from row to row, in units of route cost.
  static constexpr double LEADING_ROWS = 0.2;
  static constexpr double LEAST_ROW_WEIGHT = 0.1;
  static constexpr double MOST_ROW_WEIGHT = 30;

  static constexpr double LEAST_COST_WEIGHT =
      0.01;                                 // since many objectives tell no place from another
  static constexpr double STRICTEST = 0.1;  // a penalty, as a share of the ceiling

  Tables tables;
  Global<const ChainState> usual;  // whose measures and penalties are those of any fair solution
  i64 size;
  i64 lead;                     // an objective; -1 to minimise the cost
  Global<const double> scales;  // whole units in one of the user's, for each objective
  i64 cost_scale;
  PerRow weights;  // may be null
  PerRow temperatures;
  PerRow regrets;
  Global<const i64>
      violations;  // a row that has none gets the usual penalties; null for no such row
  Global<ChainState> states;
  Global<i32> regretted;
  FIELDS(tables, usual, size, lead, scales, cost_scale, weights, temperatures, regrets, violations,
         states, regretted)

  template <class Model>
  DEVICE void run(const Team& team, i64 row, Nothing) const {
    ChainState& state = states[row];
    const i32 objectives = i32(tables.objectives);
    copy_record(team, state, *usual);
    team.for_each(objectives, [&](i32 j) INLINE { state.preferences[j] = preference(row, j); });
    // The energy is in units of route cost, as the penalties are.
    const double weighed = team.ordered_sum(objectives, [&](i32 j) INLINE {
      return state.preferences[j] * unit_of(tables, *usual, j);
    });
    const double unit = weighed > 0 ? weighed : 1 / double(cost_scale);
    team.for_each(Measure::COUNT, [&](i32 measure) INLINE {
      double weight = 0;
      ROLLED
      for (i32 j = 0; j < objectives; ++j) {
        weight += state.preferences[j] * double(tables.coefficients[j * Measure::COUNT + measure]);
      }
      const double least = weighed > 0 ? LEAST_COST_WEIGHT : 1;
      state.weights[measure] =
          measure == Measure::COST ? maximum(weight / unit, least) : weight / unit;
    });
    team.for_each(violations && !violations[row] ? 0 : i32(Limit::COUNT),
                  [&](i32 limit) INLINE { state.penalties[limit] = STRICTEST * state.ceiling; });
    team.once([&]() INLINE {
      state.temperature = temperatures.at(row) / unit;
      regretted[row] = i32(regrets.at(row));
    });
  }

  // The weight of one whole unit of an objective.
  DEVICE double preference(i64 row, i32 objective) const {
    if (weights.numbers) return weights.at(row, objective) / scales[objective];
    if (lead < 0) return 0;
    if (objective == lead) return 1 / scales[lead];
    const double share = (double(row) / double(size) - LEADING_ROWS) / (1 - LEADING_ROWS);
    const double unit = unit_of(tables, *usual, objective);
    if (share < 0 || unit == 0) return 0;
    const auto drawn = [&](i32 j) INLINE {
      const double y = Random::of(0, j, row).unit();
      return j == lead ? 0 : y * y * y;
    };
    double total = 0;
    ROLLED
    for (i32 j = 0; j < tables.objectives; ++j) total += drawn(j);
    const double weight = geometric(LEAST_ROW_WEIGHT, MOST_ROW_WEIGHT, share);
    return weight * drawn(objective) / total * unit_of(tables, *usual, lead) / scales[lead] / unit;
  }
};

// Gives a row its chain's find, if it has one, and else the score of the plan that the chain left.
struct Settle : Kernel {
  struct WithFormulas {
    static constexpr i32 MOST_FORMULAS = MAX_FORMULAS;
  };

  Tables tables;
  Global<const ChainState> states;
  SolutionSet finds;  // a row for each chain, or none
  Global<i32> plans;
  Global<i64> values;
  Global<i64> violations;
  Global<i32> broken;
  FIELDS(tables, states, finds, plans, values, violations, broken)

  template <class Model>
  DEVICE void run(const Team& team, i64 row, Nothing) const {
    const i32 objectives = i32(tables.objectives);
    const ChainState& state = states[row];
    i32* const plan = plans + row * tables.tasks;
    i64* const own = values + row * objectives;
    const bool has_find = finds.rows && finds.values[row * objectives] != VACANT;
    if (has_find) copy(team, plan, finds.plans + row * tables.tasks, tables.tasks);
    team.for_each(objectives, [&](i32 j) INLINE {
      own[j] = has_find ? finds.values[row * objectives + j]
                        : objective_value<WithFormulas>(tables, state.measured, j);
    });
    const i64 saturated =
        sum(team, objectives, [&](i32 j) INLINE { return i32(own[j] == SATURATED); });
    const i64 fleet = fleet_excess(team, plan);
    const auto excess_of = [&](i32 limit) INLINE {
      if (limit == FLEET) return fleet;
      return (has_find ? 0 : state.excess[limit]) + (limit == Limit::RANGE ? saturated : 0);
    };
    const auto add = [&](i32 limit, i64& total)
                         INLINE { total = capped_sum(total, excess_of(limit)); };
    const auto joined = [](i64 a, i64 b) { return capped_sum(a, b); };
    const i64 violation = team.reduce(FLEET + 1, i64(0), add, joined);
    const i32 bits =
        sum(team, FLEET + 1, [&](i32 limit) INLINE { return i32(excess_of(limit) > 0) << limit; });
    team.once([&]() INLINE {
      violations[row] = violation;
      broken[row] = bits;
    });
  }

  // A chain keeps to the fleet only if its first plan did.
  DEVICE i64 fleet_excess(const Team& team, const i32* plan) const {
    const auto routes_where = [&](auto counts) INLINE {
      return i64(sum(team, i32(tables.tasks), [&](i32 k) INLINE {
        return i32(opens_route(plan[k]) && counts(kind_opened(plan[k])));
      }));
    };
    const i64 routes = routes_where([](i32) INLINE { return true; });
    i64 total = excess_over(tables.min_routes, routes) + excess_over(routes, tables.max_routes);
    ROLLED
    for (i32 pool = 0; pool < tables.counted_pools; ++pool) {
      const i64 used =
          routes_where([&](i32 kind) INLINE { return tables.kinds[kind].pool == pool; });
      total += excess_over(used, tables.pool_limits[pool]);
    }
    ROLLED
    for (i32 day = 0; tables.daily_routes && day < tables.days; ++day) {
      const i64 used =
          routes_where([&](i32 kind) INLINE { return tables.shifts[kind].day == day; });
      total += excess_over(used, tables.daily_routes);
    }
    return total;
  }
};

KERNEL(aim_chains, Aim)
KERNEL(settle_chains, Settle)
