// Selection between generations: each chain may take over a rival's solution or the archive's best
// for its weights, and then gets new weights and a temperature. A team holds one chain; lanes take
// a rival, an archive row or a visit each.
// Twin: tests/twins/selection.py
#include "chain/finds.hpp"

constexpr i32 TINY = 12;

struct Select : Kernel {
  Tables tables;
  const Annealing* settings;
  const i64* seeds;
  i64 draw;
  i64 size;
  i64 lead;  // the objective that the first chains minimise alone, or -1 if none can guide a search
  double progress;
  const i32* plans;
  const ChainState* states;
  Shelf archive;
  i32* next_plans;
  ChainState* next_states;

  template <class Model>
  DEVICE void run(const Team& team, i64 index, Nothing) const {
    const i64 run_index = index / size, width = tables.objectives;
    const i32 chain = i32(index % size);
    const Annealing& s = settings[run_index];
    Random random = Random::of(seeds[run_index], draw, chain);
    const ChainState& own = states[index];
    const i32 leaders = lead < 0 ? 0 : width == 1 ? i32(size) : i32(s.lead * double(size) + 0.5);

    // Leaders meet any leader. The others meet chains with weights like their own.
    const i32 reach = most(1, (i32(size) - leaders) / 8);
    const i32 low = chain < leaders ? 0 : most(leaders, chain - reach);
    const i32 high = chain < leaders ? leaders : least(i32(size), chain + reach + 1);
    const i32 meetings = progress > 0 ? i32(s.selection + 1 - random.unit()) : 0;
    const Choice rival = argmin(
        team, meetings,
        [&](i32 k, Choice& best) INLINE {
          const i32 other = low + random.fork(k).below(high - low);
          best.offer(energy_of(states[index - chain + other], own), i64(k) << 32 | other);
        },
        Choice{energy_of(own, own), -1});
    const i64 source = rival.tag < 0 ? index : index - chain + (rival.tag & 0xffffffff);
    const i32* plan = plans + source * tables.tasks;
    ChainState& next = next_states[index];
    copy_record(team, next, states[source]);
    team.for_each(FLEET, [&](i32 k) INLINE {
      if (chain >= leaders) next.penalties[k] = own.penalties[k];
    });
    const double share =
        (double(chain - leaders) + random.unit()) / double(most(i32(size) - leaders, 1));
    const Random directions = Random::of(seeds[run_index], -1 - i64(progress * 8), chain);
    team.once(
        [&]() INLINE { aim(next, s, chain < leaders ? 0 : share, chain < leaders, directions); });

    const i64* known = archive.values + run_index * archive.rows * width;
    const bool sweeps = own.fair >= 0 && chain >= leaders && progress > 0.5;
    const i64 enough = sweeps ? sweep(team, next, known, chain, share < 0.3 ? 0 : 0.25) : 0;
    team.once([&]() INLINE { next.enough = enough; });

    // Other points that no weights favour are found by chance. A tiny problem has few enough
    // solutions for a chain that accepts nearly everything to come by them all.
    if (tables.tasks <= TINY && random.fork(-1).below(4) == 0) {
      team.once([&]() INLINE { next.temperature = double(next.route_costs + 1) * s.most_weight; });
    }

    // The last tenth of a run polishes what the archive holds, so leaders go back to it too.
    if (progress > 0 && random.chance(chain >= leaders ? s.restart : progress > 0.9 ? 0.1 : 0)) {
      const Choice row = argmin(team, i32(archive.rows), [&](i32 k, Choice& best) INLINE {
        if (known[k * width] != VACANT)
          best.offer(preference_for(next, known + k * width, width), k);
      });
      if (row.tag >= 0) plan = archive.plans + (run_index * archive.rows + row.tag) * tables.tasks;
    }
    copy(team, next_plans + index * tables.tasks, plan, tables.tasks);
  }

  // Weights alone never favour a hollow of the front, nor its steep cheap end. So a chain is at
  // times content with a fairness that sweeps down the front, from the archive's best for a share
  // `from` of its weight to the best for all of it, and minimises the lead there. Between sweeps
  // this gives 0.
  DEVICE i64 sweep(const Team& team, const ChainState& state, const i64* known, i32 chain,
                   double from) const {
    const i64 fair = state.fair;
    const auto favourite = [&](double share) INLINE {
      const Choice row = argmin(team, i32(archive.rows), [&](i32 k, Choice& best) INLINE {
        const i64* values = known + 2 * k;
        if (values[0] == VACANT) return;
        best.offer(state.preferences[lead] * double(values[lead]) +
                       share * state.preferences[fair] * double(values[fair]),
                   k);
      });
      return row.tag < 0 ? 0 : known[2 * row.tag + fair];
    };
    const double turns = 4 * progress + 0.618 * chain;
    const double left = 1 - 1.5 * (turns - double(i64(turns)));
    if (left < 0) return 0;
    const i64 low = favourite(1), high = favourite(from);
    return low + i64(left * double(high - low));
  }

  // How much a measure changes when a route's cost changes by one.
  DEVICE double sensitivity(const ChainState& state, i32 m) const {
    const double total = double(most(state.route_costs, i64(1)));
    const double routes = double(most(state.measured[VEHICLES], i64(1)));
    const double value = double(most(state.measured[m], i64(1)));
    switch (m) {
      case SQUARES:
        return 2 * total / routes;
      case SQUARED_DEVIATION:
        return 2 * most(geometric(1, value / routes, 0.5), total / double(tables.tasks));
      case VEHICLES:
        return routes / total;
      case DURATION:
      case PRIORITY:
      case LATENCY:
        return value / total;
      default:
        return 1;
    }
  }

  // Weighs the objectives in units of route cost: the lead by 1, and the others by `weight`.
  DEVICE void aim(ChainState& state, const Annealing& s, double share, bool leader,
                  Random directions) const {
    const i64 width = tables.objectives;
    const double weight = leader ? 0 : geometric(s.least_weight, s.most_weight, share);
    double total = 0;
    ROLLED
    for (i64 j = 0; j < width; ++j) {
      const double draw_j = directions.unit();
      total += state.preferences[j] = j == lead ? 0 : draw_j * draw_j * draw_j;
    }
    ROLLED
    for (i32 m = 0; m < MEASURES; ++m) state.weights[m] = lead < 0 && m == COST;
    ROLLED
    for (i64 j = 0; j < width; ++j) {
      const i64* coefficients = tables.coefficients + j * MEASURES;
      double unit = 0;
      ROLLED
      for (i32 m = 0; m < MEASURES; ++m) unit += double(coefficients[m]) * sensitivity(state, m);
      state.preferences[j] = (j == lead ? 1 : weight * state.preferences[j] / total) / unit;
      ROLLED
      for (i32 m = 0; m < MEASURES; ++m)
        state.weights[m] += state.preferences[j] * double(coefficients[m]);
    }
    const double cost = double(most(state.route_costs, i64(1)));
    const double per_task = cost / double(tables.tasks);
    const double per_route = cost / double(most(state.measured[VEHICLES], i64(1)));
    const double hot = s.heat * least(per_route / 20, per_task),
                 cold = least(s.chill * per_task, hot);
    state.temperature = geometric(hot, cold, progress) * (1 + 0.1 * weight);
  }
};

KERNEL(select_chains, Select)
