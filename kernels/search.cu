// Advances every annealing chain by some steps. With `building`, it first makes each chain's plan.
// A team holds one chain, or one part of it; its lanes share out places, trials, routes and visits.
// Twin: tests/oracle/checks.py
#include "chain/parts.hpp"
#include "search/step.hpp"

// A penalty over its floor. A chain starts lenient on loads and strict on the other limits, and a
// part is strict on loads too.
constexpr double STRICT = 100000;
constexpr double LENIENT = 5000;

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
  SolutionSet archive;
  SolutionSet finds;
  FIELDS(tables, settings, seeds, draw, size, steps, building, division, plans, states, archive,
         finds)

  template <class Model>
  DEVICE ChainSpace<Model> space(Scratch& scratch) const {
    return {tables, scratch, division.rows};
  }

  template <class Model>
  DEVICE void run(const Team& team, i64 index, const ChainSpace<Model>& room) const {
    const i64 number = index / teams_per_chain();
    const auto chain = Chain<Model>::in(team, room, tables, settings + number / size);
    Work& work = *chain.work;
    Part part{0, i32(tables.tasks), 0, i32(tables.max_routes)};
    if (division.parts) part = division.bounds[index / division.tries];
    if (!part.tasks) return;
    clear(team, chain, states + number);
    team.once([&]() INLINE { assign(work, index, number, part); });
    if (!building) load(team, chain, work.whole ? work.plan : work.tour);
    if constexpr (!Model::ordered) {
      if (work.pinned) pin(team, chain, division.stretches + number * division.rows + part.first);
    }
    if (work.whole) {
      const i64 count = finds.rows * tables.objectives;
      team.for_each(i32(count), [&](i32 k) INLINE { finds.values[number * count + k] = VACANT; });
    } else {
      team.once([&]() INLINE {
        const bool keeps_routes = tables.min_routes || work.pinned;
        work.min_routes = keeps_routes ? work.used : 0;
      });
    }
    OBSERVE(LOADED, chain, 0);

    ROLLED
    while (work.step < work.steps) take_step(team, chain, archive, finds);

    store(team, chain, work.plan);
    if (work.whole) {
      store_state(team, chain);
    } else {
      const double energy = part_energy(team, chain);
      team.once([&]() INLINE { division.energies[work.team] = energy; });
      OBSERVE(PART_ENDED, chain, energy);
    }
  }

  DEVICE i64 teams_per_chain() const { return maximum(division.parts * division.tries, i64(1)); }

  // Tells team `index` which part of chain `number` it holds, and how long it works.
  DEVICE void assign(Work& work, i64 index, i64 number, const Part& part) const {
    work.run = i32(number / size);
    work.chain = i32(number);
    work.team = i32(index);
    work.stream = Random::of(seeds[number / size], draw, number % size);
    work.plan = plans + number * tables.tasks;
    work.tasks = part.tasks;
    work.max_routes = part.max_routes;
    if (division.parts) {
      const i64 attempt = number * division.tries + index % division.tries;
      work.stream = work.stream.fork(tables.tasks + index % teams_per_chain());
      work.whole = false;
      work.pinned = division.rows > 0;
      work.tour = division.dealt + number * tables.tasks + part.offset;
      work.plan = division.tried + attempt * tables.tasks + part.offset;
      work.state.penalties[Limit::CAPACITY] = STRICT * work.state.floors[Limit::CAPACITY];
    }
    work.start = work.stream.below(part.tasks);
    work.step = OPENING_STEP - 1 - (building ? part.tasks : 0);
    work.steps = i32(steps * part.tasks / tables.tasks);
    work.credit = STORES_IN_ADVANCE * store_price(tables);
  }

  // Leaves what selection and the next generation need.
  template <class Model>
  DEVICE void store_state(const Team& team, const Chain<Model>& chain) const {
    Work& work = *chain.work;
    measure_chain(team, chain, tables.measured | 1 << Measure::COST | 1 << Measure::VEHICLES);
    const i64 route_costs = sum(team, work.slots, [&](i32 route) INLINE {
      return chain.routes[route].tasks ? chain.cost(chain.routes[route]) : 0;
    });
    team.once([&]() INLINE { work.state.route_costs = route_costs; });
    team.for_each(building ? i32(Limit::COUNT) : 0, [&](i32 limit) INLINE {
      const double strictness = limit == Limit::CAPACITY ? LENIENT : STRICT;
      work.state.penalties[limit] = strictness * work.state.floors[limit];
    });
    copy_record(team, states[work.chain], work.state);
  }
};

ROUTE_KERNEL(search, Search)
