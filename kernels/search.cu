// Advances every annealing chain by some steps. With `building`, it first makes each chain's plan.
// A team holds one chain, or one part of it; its lanes share out places, trials, routes and visits.
// Twin: tests/oracle/checks.py
//
// A GPU has two builds of it. The first keeps a chain in shared memory, and passes over those that
// do not fit. The second keeps it in global memory, and takes the rest. Both give the same bits.
#include "chain/parts.hpp"
#include "search/step.hpp"

// A penalty over its floor. A chain starts lenient on loads and strict on the other limits, and a
// part is strict on loads too.
constexpr double STRICT = 100000;
constexpr double LENIENT = 5000;

// The most that a step changes a penalty, as a share: at first, and times the chain's age later.
constexpr float FASTEST_ADAPTATION = 0.003f;
constexpr float SETTLING = 30;
constexpr float QUICK_REPAIRS = 30;  // up to so many tasks, it never slows down

struct Search : Kernel {
  Tables tables;
  const Annealing* settings;
  const i64* seeds;
  Varying draw;
  i64 size;
  Varying steps;
  i64 building;
  i64 fresh;          // whether the chains are new, and so get their first penalties
  Division division;  // with no parts, teams hold whole chains
  i32* plans;
  ChainState* states;
  SolutionSet archive;
  SolutionSet finds;
  i64 room_tasks;  // that a team's scratch is sized for
  i64 room_routes;
  i32* done;  // for each team, whether the first build has done its work; may be null
  FIELDS(tables, settings, seeds, draw, size, steps, building, fresh, division, plans, states,
         archive, finds, room_tasks, room_routes, done)

  // Four blocks leave a lane 128 registers, three 168 and two 255. More blocks would spill. Where
  // shared memory is small, ordered chains seldom leave room for a third block anyway.
  template <class Model>
  static constexpr i32 RESIDENT_IN_SHARED =
      Model::ordered && !LARGE_SHARED_MEMORY ? 2 : (Model::mixed ? 3 : 4);

  template <class Model>
  static constexpr i32 RESIDENT =
      Model::in_shared ? RESIDENT_IN_SHARED<Model> : (Model::ordered || !Model::tabled ? 2 : 3);

  template <class Model>
  DEVICE ChainSpace<Model> space(Scratch& scratch) const {
    return {scratch, room_tasks, room_routes, tables.type_count};
  }

  template <class Model>
  DEVICE void run(const Team& team, i64 launched, const ChainSpace<Model>& room) const {
    if (!Model::in_shared && done && done[launched]) return;
    const i64 index = launched + division.local.first * division.tries;
    const i64 number = index / teams_per_chain();
    const Tables own = tables_of<Model>(team, index, number);
    const bool fits = room.holds(own);
    if (Model::in_shared && done) team.once([&]() INLINE { done[launched] = fits; });
    if (!fits || !own.tasks) return;

    auto chain = Chain<Model>::in(room, own);
    clear(team, chain, states + number);
    assign(team, chain, index, number);
    if (!building) load(team, chain, chain.whole ? plans + number * own.tasks : own.tour.items);
    if constexpr (!Model::ordered) {
      if (chain.pinned) {
        pin(team, chain, division.stretches + number * division.rows + part_of(index).first);
      }
    }
    team.for_each(chain.counts.slots, [&](i32 route) INLINE { refresh(chain, route, true); });
    if constexpr (Model::written) {
      if (is_written(chain)) adopt_written(team, chain);
    }
    OBSERVE(LOADED, chain, 0);

    i32 step = OPENING_STEP - (building ? chain.tasks() : 0);
    ROLLED
    while (!take_step(team, chain, step, archive, finds)) ++step;

    hand_in(team, chain);
  }

  // The team's index comes from scratch, so that no register holds it through the steps.
  template <class Model>
  DEVICE void hand_in(const Team& team, const Chain<Model>& chain) const {
    const i64 index = chain.work.team;
    store(team, chain, plan_of(index));
    if (chain.whole) {
      store_state(team, chain);
    } else {
      const double energy = part_energy(team, chain);
      team.once([&]() INLINE { division.energies[index] = energy; });
      OBSERVE(PART_ENDED, chain, energy);
    }
  }

  DEVICE i64 teams_per_chain() const { return maximum(division.parts * division.tries, i64(1)); }
  DEVICE Part part_of(i64 index) const { return division.bounds[index / division.tries]; }

  // Where team `index` leaves its solution.
  DEVICE i32* plan_of(i64 index) const {
    if (!division.parts) return plans + index * tables.tasks;
    const i64 attempt = index / teams_per_chain() * division.tries + index % division.tries;
    return division.tried + attempt * tables.tasks + part_of(index).offset;
  }

  // The problem as team `index` sees it. Its counts stay in registers through all the steps.
  template <class Model>
  DEVICE Tables tables_of(const Team& team, i64 index, i64 number) const {
    Tables own = division.parts ? part_tables<Model>(tables, division, index / division.tries)
                                : chain_tables(team, number);
    own.tasks = in_one_register(own.tasks);
    own.nodes = in_one_register(own.nodes);
    own.max_routes = in_one_register(own.max_routes);
    own.min_routes = in_one_register(own.min_routes);
    return own;
  }

  // The problem, with no more routes than this launch may give a whole chain.
  DEVICE Tables chain_tables(const Team& team, i64 number) const {
    Tables own = tables;
    if (building) return own;
    const i32* const plan = plans + number * tables.tasks;
    const i64 routes =
        sum(team, i32(tables.tasks), [&](i32 k) INLINE { return i32(opens_route(plan[k])); });
    own.max_routes = minimum(tables.max_routes, maximum(routes, tables.min_routes) + SPARE_ROUTES);
    return own;
  }

  // Tells team `index` what it holds of chain `number`, and how long it works.
  template <class Model>
  DEVICE void assign(const Team& team, Chain<Model>& chain, i64 index, i64 number) const {
    Work& work = chain.work;
    chain.whole = !division.parts;
    chain.pinned = division.rows > 0;
    Course course{.stream = Random::of(seeds[number / size], draw, number % size),
                  .start = 0,
                  .steps = i32(steps * chain.tasks() / tables.tasks)};
    if (!chain.whole) course.stream = course.stream.fork(tables.tasks + index % teams_per_chain());
    course.start = course.stream.below(chain.tasks());
    const double warmth = chain.whole ? 1 : warmth_of(team, number, part_of(index));
    team.once([&]() INLINE {
      const Annealing& annealing = settings[number / size];
      work.course = course;
      work.team = index;
      work.run = i32(number / size);
      work.chain = i32(number);
      work.adaptation = {.feasible = float(annealing.feasible),
                         .rate = adaptation_rate(work.state, number)};
      work.paid_until = -STORES_IN_ADVANCE * store_price(tables);
      work.ruin = {.string = float(annealing.string),
                   .removed = float(annealing.removed),
                   .near_count = minimum(i32(annealing.places), i32(tables.near_count)),
                   .relink = float(annealing.relink)};
      if (chain.whole) return;
      work.state.temperature *= warmth;
      work.state.penalties[Limit::CAPACITY] = STRICT * work.state.floors[Limit::CAPACITY];
    });
    round_weights(team, chain);
    const i64 values = finds.rows * tables.objectives;
    team.for_each(i32(values), [&](i32 k) INLINE { finds.values[number * values + k] = VACANT; });
  }

  // Where tasks lie far apart, the same move costs more. So a part's temperature follows that.
  DEVICE double warmth_of(const Team& team, i64 number, const Part& part) const {
    const i32* const visits = division.dealt + number * tables.tasks + part.offset;
    const auto spacing = [&](i32 k)
                             INLINE { return i64(tables.spacings[task_visited(visits[k])]); };
    return double(sum(team, part.tasks, spacing)) / (USUAL_SPACING * part.tasks);
  }

  // A penalty that rises fast forces dear repairs, and undoes the annealing. So once a feasible
  // solution is known, penalties move ever more slowly.
  DEVICE float adaptation_rate(const ChainState& state, i64 number) const {
    if (division.parts) return 0;
    const bool found = archive.values[number / size * archive.rows * tables.objectives] != VACANT;
    const float slowed = SETTLING / float(state.age + 1);
    const float ease = QUICK_REPAIRS / float(tables.tasks);
    const float slowest = FASTEST_ADAPTATION * ease * ease;
    return found ? minimum(maximum(slowed, slowest), FASTEST_ADAPTATION) : FASTEST_ADAPTATION;
  }

  // Leaves what selection and the next generation need.
  template <class Model>
  DEVICE void store_state(const Team& team, const Chain<Model>& chain) const {
    Work& work = chain.work;
    const i64 wanted = tables.measured | 1 << Measure::COST | 1 << Measure::VEHICLES;
    measure_chain(team, chain, wanted, kept_surveys(chain));
    const i64 route_costs = sum(team, chain.counts.slots, [&](i32 route) INLINE {
      return chain.routes[route].tasks ? chain.cost(chain.routes[route]) : 0;
    });
    team.once([&]() INLINE {
      work.state.route_costs = route_costs;
      work.state.age += steps;
    });
    if constexpr (Model::written) {
      const double mean_cost =
          double(maximum(route_costs, i64(1))) / double(maximum(chain.counts.used, 1));
      if (is_written(chain)) find_slopes(team, chain, mean_cost);
    }
    team.for_each(fresh ? i32(Limit::COUNT) : 0, [&](i32 limit) INLINE {
      const double strictness =
          limit == Limit::CAPACITY || limit == Limit::CARGO ? LENIENT : STRICT;
      work.state.penalties[limit] = strictness * work.state.floors[limit];
    });
    copy_record(team, states[work.chain], work.state);
  }
};

ROUTE_KERNEL(search, Search)
IF_MIXED(ENTRY(search_planar, Search, Planar))  // it is built beside that model
IF_ROUNDS(ENTRY(search_rounds, Search, Rounds))
SHARED_KERNEL(search_shared, Search)
