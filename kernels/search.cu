// Advances every annealing chain by some steps. With `building`, it first makes each chain's plan.
// A team holds one chain, or one part of it; its lanes share out places, trials, routes and visits.
// Twin: gpusolve/reference/chain.py
#include "chain/parts.hpp"
#include "chain/step.hpp"

// The load's penalty over its floor: in a part, where the limit is hard, and when a chain starts.
constexpr double STRICT = 100000, LENIENT = 5000;

struct Search : Kernel {
  Tables tables;
  const Annealing* settings;
  const i64* seeds;
  i64 draw;
  i64 size;
  i64 steps;
  i64 building;
  i64 parts;
  const i32* whole_plans;  // with several parts, the plans that they are taken from
  i32* plans;
  ChainState* states;
  Shelf archive;
  Shelf finds;

  template <class Model>
  DEVICE ChainSpace<Model> space(Scratch& scratch) const {
    return {tables, scratch};
  }

  template <class Model>
  DEVICE void run(const Team& team, i64 index, const ChainSpace<Model>& room) const {
    const i64 chain = index / parts, run_index = chain / size;
    const auto c = Chain<Model>::in(team, room, tables, settings + run_index);
    Work& work = *c.work;
    Random stream = Random::of(seeds[run_index], draw, chain % size);
    i32* const plan = plans + chain * tables.tasks;
    Part part{0, i32(tables.tasks), i32(tables.max_routes)};
    if (parts > 1) {
      part = take_part(team, c, whole_plans + chain * tables.tasks, plan, i32(index % parts),
                       i32(parts), stream);
      stream = stream.fork(tables.tasks + index % parts);
      if (!part.tasks) return;
    }
    clear(team, c, states + chain);
    team.once([&]() INLINE {
      work.run = i32(run_index), work.chain = i32(chain), work.stream = stream;
      work.whole = parts == 1, work.plan = plan + part.offset;
      work.tasks = part.tasks, work.max_routes = part.max_routes;
      work.start = work.stream.below(part.tasks);
      work.step = building ? -2 - part.tasks : -2,
      work.steps = i32(steps * part.tasks / tables.tasks);
      work.credit = 8 * store_price(tables);
    });
    if (!building) load(team, c, work.plan);
    if (work.whole) {
      team.for_each(i32(finds.rows * tables.objectives), [&](i32 k) INLINE {
        finds.values[chain * finds.rows * tables.objectives + k] = VACANT;
      });
    } else {
      team.once([&]() INLINE {
        work.tour = work.plan, work.min_routes = tables.min_routes ? work.used : 0;
        work.state.penalties[LOAD] = STRICT * work.state.floors[LOAD];
      });
    }

    // Steps below -1 build the plan. Step -1 and the last only offer the solution as it stands.
    ROLLED
    while (work.step < work.steps) {
      team.once([&]() INLINE { c.begin_step(), ++work.credit, ++work.step; });
      const auto moves = [&]() INLINE { return work.step >= 0 && work.step != work.steps; };
      const bool proposed = (!moves() && !is_building(c)) || propose(team, c);
      if (proposed && judge_step(team, c, moves(), archive, finds)) {
        c.keep(team);
      } else {
        c.undo(team);
      }
      if (moves() && work.whole) adapt_penalties(team, c);
    }

    store(team, c, work.plan);
    if (!work.whole) return;
    measure(team, c, tables.measured | 1 << COST | 1 << VEHICLES);
    const i64 route_costs = sum(team, work.top, [&](i32 r) INLINE {
      return c.routes[r].count ? route_cost<Model>(tables, c.routes[r]) : 0;
    });
    team.once([&]() INLINE {
      work.state.route_costs = route_costs;
      if (building) work.state.penalties[LOAD] = LENIENT * work.state.floors[LOAD];
    });
    copy_record(team, states[work.chain], work.state);
  }
};

ROUTE_KERNEL(search, Search)
