// Advances every annealing chain by some steps. With `building`, it first makes each chain's plan.
// A team holds one chain, or one part of it; its lanes share out places, trials, routes and visits.
// Twin: tests/twins/chain.py
#include "chain/parts.hpp"
#include "chain/step.hpp"

// A penalty over its floor. A chain starts lenient on loads and strict on the other limits, and a
// part is strict on loads too.
constexpr double STRICT = 100000, LENIENT = 5000;

struct Search : Kernel {
  Tables tables;
  const Annealing* settings;
  const i64* seeds;
  i64 draw;
  i64 size;
  i64 steps;
  i64 building;
  Division division;  // with no parts, teams hold whole chains
  i32* plans;
  ChainState* states;
  Shelf archive;
  Shelf finds;

  template <class Model>
  DEVICE ChainSpace<Model> space(Scratch& scratch) const {
    return {tables, scratch, division.rows};
  }

  template <class Model>
  DEVICE void run(const Team& team, i64 index, const ChainSpace<Model>& room) const {
    const i64 each = most(division.parts * division.tries, i64(1));
    const i64 chain = index / each, run_index = chain / size;
    const auto c = Chain<Model>::in(team, room, tables, settings + run_index);
    Work& work = *c.work;
    Part part{0, i32(tables.tasks), 0, i32(tables.max_routes)};
    if (division.parts) part = division.bounds[index / division.tries];
    if (!part.tasks) return;
    clear(team, c, states + chain);
    team.once([&]() INLINE {
      work.run = i32(run_index), work.chain = i32(chain), work.team = i32(index);
      work.stream = Random::of(seeds[run_index], draw, chain % size);
      work.plan = plans + chain * tables.tasks;
      work.tasks = part.tasks, work.max_routes = part.max_routes;
      if (division.parts) {
        work.stream = work.stream.fork(tables.tasks + index % each);
        work.whole = 0, work.pinned = division.rows > 0;
        work.tour = division.dealt + chain * tables.tasks + part.offset;
        work.plan = division.tried +
                    (chain * division.tries + index % division.tries) * tables.tasks + part.offset;
        work.state.penalties[LOAD] = STRICT * work.state.floors[LOAD];
      }
      work.start = work.stream.below(part.tasks);
      work.step = building ? -2 - part.tasks : -2;
      work.steps = i32(steps * part.tasks / tables.tasks);
      work.credit = 8 * store_price(tables);
    });
    if (!building) load(team, c, work.whole ? work.plan : work.tour);
    if constexpr (!Model::ordered) {
      if (work.pinned) pin(team, c, division.stretches + chain * division.rows + part.first);
    }
    if (work.whole) {
      team.for_each(i32(finds.rows * tables.objectives), [&](i32 k) INLINE {
        finds.values[chain * finds.rows * tables.objectives + k] = VACANT;
      });
    } else {
      team.once([&]()
                    INLINE { work.min_routes = tables.min_routes || work.pinned ? work.used : 0; });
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
    if (!work.whole) {
      const double energy = part_energy(team, c);
      return team.once([&]() INLINE { division.energies[work.team] = energy; });
    }
    measure(team, c, tables.measured | 1 << COST | 1 << VEHICLES);
    const i64 route_costs = sum(team, work.top, [&](i32 r) INLINE {
      return c.routes[r].count ? route_cost<Model>(tables, c.routes[r]) : 0;
    });
    team.once([&]() INLINE { work.state.route_costs = route_costs; });
    team.for_each(building ? FLEET : 0, [&](i32 k) INLINE {
      work.state.penalties[k] = (k == LOAD ? LENIENT : STRICT) * work.state.floors[k];
    });
    copy_record(team, states[work.chain], work.state);
  }
};

ROUTE_KERNEL(search, Search)
