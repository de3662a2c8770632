// Selection between generations: each chain may take over a rival's solution or the archive's best
// for its weights, and then gets new weights, a temperature and perhaps a cap. A team holds one
// chain; lanes take a rival, an archive row or a visit each.
// Twin: tests/twins/selection.py
#include "chain/caps.hpp"
#include "chain/sensitivity.hpp"
#include "chain/shedding.hpp"
#include "numeric/random.hpp"
#include "team/kernel.hpp"

constexpr i32 RIVAL_REACH = 8;  // a chain meets those within an eighth of the range of weights
constexpr i32 DIRECTIONS = 8;   // that a chain takes in a run, among three or more objectives

constexpr i32 TINY = 12;           // tasks
constexpr i32 WANDERS_ONE_IN = 4;  // generations of a chain on a tiny problem

constexpr double POLISH_FROM = 0.9;  // progress
constexpr double LEADER_RESTART = 0.1;

// A capped chain first anneals once, while its cap follows the front. Then it mends the front in
// short episodes, each from the archive and under another cap.
constexpr double CAP_EPISODES_FROM = 0.55;  // progress
constexpr i32 CAP_EPISODES = 6;
constexpr double FIRST_COOLING = 0.9;  // how far down the run's temperatures the first one goes
constexpr double REHEATED_TO = 0.5;    // and where the episodes begin
constexpr double FAIR_END = 0.1;  // further room for the lowest cap, among the episodes' shares
constexpr double PUSHING = 0.2;   // the share of chains whose caps are below the whole front
constexpr double LEAST_PUSH = 0.0005;  // and by what share
constexpr double MOST_PUSH = 0.03;
constexpr double AFTER_SUCCESS = 8;         // times as deep
constexpr double PUSHING_FROM = 0.25;       // progress
constexpr double FIRST_CAP_PENALTY = 5000;  // over its floor

constexpr double GOLDEN_RATIO = 0.618;  // staggers the episodes' caps
constexpr double SLIDE = 0.5;           // of the way to the next chain's cap, to leave no gap
constexpr double FAR_OVER = 1.25;       // times a cap. Routes merge more easily than they split

// Where a cap is an epsilon, its weight is its penalty.
constexpr double WEIGHT_RISE = 1.3;  // in a generation that ends over the cap
constexpr double WEIGHT_FALL = 0.85;

// A route that would pay once it is good loses money while it is hot, and one that has dissolved
// seldom forms again. So prizes count for more at first, and come down to their worth.
constexpr double FIRST_PRIZE_MARKUP = 1;
constexpr double TRUE_PRIZES_FROM = 0.6;  // progress
constexpr i32 UNMARKED_ONE_IN = 4;        // chains, for the sake of a run that is stopped early

constexpr double HEAT_UNITS_PER_ROUTE = 20;
constexpr double HEAT_PER_WEIGHT = 0.1;

struct Select : Kernel {
  Tables tables;
  Global<const Annealing> settings;
  i64 seed;
  Varying draw;
  i64 size;
  i64 lead;  // the objective that the first chains, the leaders, minimise alone; or -1
  Capping capping;
  i64 sheds;  // whether chain/shedding.hpp applies
  VaryingReal progress;
  Global<const i32> plans;
  Global<const ChainState> states;
  SolutionSet archive;
  Global<i32> next_plans;
  Global<ChainState> next_states;
  Global<Kind> kinds;  // for each chain that gets a cap
  FIELDS(tables, settings, seed, draw, size, lead, capping, sheds, progress, plans, states, archive,
         next_plans, next_states, kinds)

  template <class Model>
  DEVICE void run(const Team& team, i64 index, Nothing) const {
    const i32 chain = i32(index);
    const Annealing& annealing = *settings;
    const ChainState& own = states[index];
    Random random = Random::of(seed, draw, chain);
    const i32 leaders = leader_count(annealing);
    const bool leads = chain < leaders;

    const i64 source = best_rival(team, chain, leaders, random);
    ChainState& next = next_states[index];
    copy_record(team, next, states[source]);
    team.for_each(Limit::COUNT, [&](i32 limit) INLINE {
      if (!leads) next.penalties[limit] = own.penalties[limit];
    });
    team.once([&]() INLINE {
      next.prize_markup = prize_markup(chain);
      next.epsilon = next.cap = next.episode = next.most_routes = 0;
    });

    const i32 pushers = leads ? -1 : pusher_count(team, own);
    // Weights get near the end sooner. They also do better once every vehicle is out, since the
    // longest route then falls only with the cost.
    const bool is_fleet_out = own.measured[Measure::VEHICLES] >= tables.max_routes;
    const bool weighs = chain >= size - pushers &&
                        (progress < PUSHING_FROM || is_fleet_out || capping.is_epsilon());
    Choice start = pushers < 0 || weighs ? aim_by_weights(team, next, chain, leaders, random)
                                         : aim_by_cap(team, next, chain, leaders, pushers, random);

    if (sheds && archive.values[0] != VACANT) start = aim_in_a_tight_fleet(team, next, own, start);

    // Other points that no weights favour are found by chance. A tiny problem has few enough
    // solutions for a chain that accepts nearly everything to come by them all.
    if (tables.tasks <= TINY && random.fork(-1).below(WANDERS_ONE_IN) == 0) {
      const double hottest = double(next.route_costs + 1) * annealing.most_weight;
      team.once([&]() INLINE {
        next.temperature = hottest;
        next.cap = 0;
      });
    }

    const i32* plan =
        start.made() ? archive.plans + start.tag * tables.tasks : plans + source * tables.tasks;
    i32* const next_plan = next_plans + index * tables.tasks;
    copy(team, next_plan, plan, tables.tasks);
    if (next.most_routes && routes_in(team, plan, i32(tables.tasks)) > next.most_routes) {
      team.once([&]() INLINE { join_routes(next_plan, i32(tables.tasks)); });
    }
  }

  // These three return the archive's row that the chain restarts from, if any.
  DEVICE Choice aim_by_weights(const Team& team, ChainState& next, i32 chain, i32 leaders,
                               Random& random) const {
    const Annealing& annealing = *settings;
    const bool leads = chain < leaders;
    // Where the chain stands among those that do not lead, from the cheap end to the other.
    const double share =
        (double(chain - leaders) + random.unit()) / double(maximum(i32(size) - leaders, 1));
    const Random directions = Random::of(seed, -1 - i64(progress * DIRECTIONS), chain);
    team.once([&]() INLINE {
      const double weight =
          leads ? 0 : geometric(annealing.least_weight, annealing.most_weight, share);
      set_weights(next, weight, directions, -1);
      next.temperature = temperature(next, annealing, progress) * (1 + HEAT_PER_WEIGHT * weight);
    });

    // The end of a run polishes what the archive holds, so leaders go back to it too.
    const double leader_restart = progress > POLISH_FROM ? LEADER_RESTART : 0;
    if (progress == 0 || !random.chance(leads ? leader_restart : annealing.restart)) return {};
    return Staircase{team, archive, next, tables.objectives, 0}.best_under(SATURATED);
  }

  DEVICE Choice aim_by_cap(const Team& team, ChainState& next, i32 chain, i32 leaders, i32 pushers,
                           Random& random) const {
    const Annealing& annealing = *settings;
    const ChainState& own = states[chain];
    const double phase = (progress - CAP_EPISODES_FROM) / (1 - CAP_EPISODES_FROM) * CAP_EPISODES;
    const i32 episode = phase < 0 ? 0 : 1 + minimum(i32(phase), CAP_EPISODES - 1);
    const double cooled = episode ? 1 - (1 - REHEATED_TO) * (episode - phase)
                                  : progress * (FIRST_COOLING / CAP_EPISODES_FROM);
    Random directions = Random::of(seed, -1 - episode, chain);
    const double drawn =
        geometric(annealing.least_weight, annealing.most_weight, directions.unit());
    const double weight = tables.objectives > 2 ? drawn : 0;
    team.once([&]() INLINE {
      set_weights(next, weight, directions, capping.objective);
      next.temperature = temperature(next, annealing, cooled) * (1 + HEAT_PER_WEIGHT * weight);
    });

    const Staircase stairs{team, archive, next, tables.objectives, capping.objective};
    const i64 lowest = stairs.height(stairs.lowest_below(INFINITE));
    const i32 spread = i32(size) - leaders - pushers;
    i64 cap;
    if (chain >= leaders + spread) {
      const bool succeeded = own.cap && !own.excess[capping.limit];
      const double depth =
          geometric(LEAST_PUSH, MOST_PUSH, random.unit()) * (succeeded ? AFTER_SUCCESS : 1);
      cap = maximum(lowest - 1 - i64(depth * double(lowest)), capping.least);
    } else {
      const double turn = GOLDEN_RATIO * episode;
      const double slid = SLIDE * (episode - phase - 0.5);
      const double offset = episode ? turn - double(i64(turn)) + slid : leaders > 0;
      const double share = (chain - leaders + offset) / spread * (episode ? 1 + FAIR_END : 1);
      cap = share > 0 ? stairs.cap_at(minimum(share, 1.0)) : 0;
    }

    const auto is_far_over = [&](i64 height)
                                 INLINE { return cap && double(height) > FAR_OVER * double(cap); };
    const bool restarts = episode ? episode != own.episode
                                  : progress > 0 && (random.chance(annealing.restart) ||
                                                     is_far_over(own.measured[capping.measure]));
    Choice start;
    if (restarts) start = stairs.best_under(cap ? maximum(cap, lowest) : SATURATED);
    // Half of the episodes begin just over the cap, at the row which the cap rules out.
    if (restarts && episode && random.chance(0.5)) {
      const Choice over = stairs.lowest_below(start.score);
      if (over.made() && !is_far_over(stairs.height(over))) start = over;
    }
    team.once([&]() INLINE { next.episode = episode; });
    impose(team, next, chain, cap);
    return start;
  }

  DEVICE Choice aim_in_a_tight_fleet(const Team& team, ChainState& next, const ChainState& own,
                                     Choice start) const {
    const Choice best = Staircase{team, archive, next, tables.objectives, 0}.best_under(SATURATED);
    const i64 routes = routes_in(team, archive.plans + best.tag * tables.tasks, i32(tables.tasks));
    const i64 episodes = i64(settings->episodes);
    const bool wants_fewer = prefers_fewer_routes(tables, next);
    if (!wants_fewer && !(episodes && routes >= tables.max_routes)) return start;

    const double from = wants_fewer ? SHEDDING_UNTIL : 0;
    const i64 most = maximum(routes - (progress < from), maximum(tables.min_routes, i64(1)));
    const Episode episode = Episode::at(maximum(progress - from, 0.0) / (1 - from), episodes);
    const bool is_new = most != own.most_routes || episode.number != own.episode;
    team.once([&]() INLINE {
      weigh_cost_by_one(next);
      next.temperature = temperature(next, *settings, episode.cooled);
      next.most_routes = most;
      next.episode = episode.number;
      if (most < routes) {
        next.age = SHEDDING_AGE * tables.tasks;
        thaw_if_stuck(next, STUCK_SHEDDING, MOLTEN);
      } else if (is_new) {
        begin_episode(tables, next, episode);
      } else {
        thaw_if_stuck(next, STUCK, THAWED);
      }
    });
    return is_new ? best : start;
  }

  DEVICE void impose(const Team& team, ChainState& next, i32 chain, i64 cap) const {
    const ChainState& own = states[chain];
    team.once([&]() INLINE {
      if (capping.is_epsilon()) {
        const bool is_over = own.measured[capping.measure] > own.epsilon;
        const double moved = own.weights[capping.measure] * (is_over ? WEIGHT_RISE : WEIGHT_FALL);
        const double weight =
            maximum(minimum(moved, settings->most_weight), settings->least_weight);
        next.epsilon = cap;
        next.weights[capping.measure] = next.preferences[capping.objective] = weight;
        next.temperature *= 1 + HEAT_PER_WEIGHT * weight;
        return;
      }
      next.cap = cap;
      double& penalty = next.penalties[capping.limit];
      if (!own.cap) penalty = maximum(penalty, FIRST_CAP_PENALTY * next.floors[capping.limit]);
    });
    team.for_each(capping.is_epsilon() ? 0 : i32(tables.kind_count), [&](i32 kind) INLINE {
      kinds[chain * tables.kind_count + kind] = capping.limited(tables.kinds[kind], cap);
    });
  }

  // The last chains push the front's end down, while it can go lower. -1 if no chain has a cap.
  DEVICE i32 pusher_count(const Team& team, const ChainState& judge) const {
    if (capping.objective < 0 || archive.values[0] == VACANT) return -1;
    const Staircase stairs{team, archive, judge, tables.objectives, capping.objective};
    if (tables.objectives == 1) return i32(size);
    if (stairs.best_under(capping.least).made()) return 0;
    return maximum(i32(PUSHING * double(size) + 0.5), 1);
  }

  DEVICE i32 leader_count(const Annealing& annealing) const {
    if (lead < 0) return 0;
    return tables.objectives == 1 ? i32(size) : i32(annealing.lead * double(size) + 0.5);
  }

  // The chain with the lowest energy in this one's eyes, of itself and the rivals that it meets.
  // Leaders meet any leader. The others meet chains with weights like their own.
  DEVICE i32 best_rival(const Team& team, i32 chain, i32 leaders, Random& random) const {
    const ChainState& own = states[chain];
    const i32 reach = maximum(1, (i32(size) - leaders) / RIVAL_REACH);
    const i32 low = chain < leaders ? 0 : maximum(leaders, chain - reach);
    const i32 high = chain < leaders ? leaders : minimum(i32(size), chain + reach + 1);
    const double mean = settings->selection;
    const i32 meetings = progress > 0 ? i32(mean + 1 - random.unit()) : 0;
    const auto energy = [&](i32 other) INLINE {
      return energy_of(states[other], own) + capping.surcharge(tables.kind, states[other], own);
    };
    const auto meet = [&](i32 k, Choice& best) INLINE {
      const i32 other = low + random.fork(k).below(high - low);
      best.offer(energy(other), i64(k) << 32 | other);
    };
    const Choice rival = argmin(team, meetings, meet, Choice{energy(chain)});
    return rival.made() ? i32(rival.tag) : chain;
  }

  // Weighs the objectives in units of route cost: the lead by 1, and the others together by
  // `weight`, in a random direction. One that is `capped` gets none.
  DEVICE void set_weights(ChainState& state, double weight, Random directions, i64 capped) const {
    double total = 0;
    ROLLED
    for (i64 objective = 0; objective < tables.objectives; ++objective) {
      const double drawn = directions.unit();
      state.preferences[objective] =
          objective == lead || objective == capped ? 0 : drawn * drawn * drawn;
      total += state.preferences[objective];
    }
    ROLLED
    for (i32 measure = 0; measure < Measure::COUNT; ++measure) {
      state.weights[measure] = lead < 0 && measure == Measure::COST;  // something must guide
    }
    ROLLED
    for (i64 objective = 0; objective < tables.objectives; ++objective) {
      const Table<i64> coefficients = tables.coefficients + objective * Measure::COUNT;
      const double unit = unit_of(tables, state, objective);
      double& preference = state.preferences[objective];
      preference = (objective == lead ? 1 : total > 0 ? weight * preference / total : 0) / unit;
      ROLLED
      for (i32 measure = 0; measure < Measure::COUNT; ++measure) {
        state.weights[measure] += preference * double(coefficients[measure]);
      }
    }
  }

  DEVICE double prize_markup(i32 chain) const {
    if ((chain + 1) % UNMARKED_ONE_IN == 0) return 0;
    return FIRST_PRIZE_MARKUP * maximum(1 - progress / TRUE_PRIZES_FROM, 0.0);
  }

  // It falls geometrically, and is in proportion to the solution's own costs.
  DEVICE double temperature(const ChainState& state, const Annealing& annealing,
                            double cooled) const {
    const double cost = double(maximum(state.route_costs, i64(1)));
    const double per_task = cost / double(tables.tasks);
    const double per_route = cost / double(maximum(state.measured[Measure::VEHICLES], i64(1)));
    const double first = annealing.heat * minimum(per_route / HEAT_UNITS_PER_ROUTE, per_task);
    const double last = minimum(annealing.final_heat * per_task, first);
    return geometric(first, last, cooled);
  }
};

KERNEL(select_chains, Select)
