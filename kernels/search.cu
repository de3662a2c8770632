// Advances every annealing chain by some steps. With `building`, it first makes each chain's plan,
// and with `repairs` it completes one.
// A team holds one chain, or one part of it; its lanes share out places, trials, routes and visits.
// Twin: tests/oracle/checks.py
//
// A GPU has two builds of it, which give the same bits. One keeps a chain in shared memory, and the
// other in global memory. Scratch is sized for a usual chain. A launch passes over those that do
// not fit, and leaves them to a second launch with few teams and room for any chain.
#include "chain/parts.hpp"
#include "chain/shedding.hpp"
#include "dimensions/models.hpp"
#include "operators/repair.hpp"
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
  Tables tables;  // a warp narrows them to its own part, in place
  i64 tasks;      // of the whole problem
  Global<const Annealing> settings;
  i64 seed;
  Varying draw;
  Varying steps;
  i64 building;
  Repairs repairs;
  i64 fresh;          // whether the chains are new, and so get their first penalties
  Division division;  // with no parts, teams hold whole chains
  Global<i32> plans;
  Global<ChainState> states;
  Global<const Kind> kinds;  // of each chain that has a cap
  SolutionSet archive;
  SolutionSet finds;
  i64 room_tasks;  // that a team's scratch is sized for
  i64 room_routes;
  i64 ample_tasks;  // the same, where shared memory has room to spare
  i64 ample_routes;
  Global<i32> done;  // for each team, whether the first launch has done its work; may be null
  i64 leftovers;     // whether this is the second
  FIELDS(tables, tasks, settings, seed, draw, steps, building, repairs, fresh, division, plans,
         states, kinds, archive, finds, room_tasks, room_routes, ample_tasks, ample_routes, done,
         leftovers)

  template <class Model, bool large>
  static constexpr i32 RESIDENT = large ? Model::ON_LARGE : Model::ON_SMALL;

  static constexpr bool ALTERS_ITS_ARGUMENTS = true;

  template <class Model>
  DEVICE ChainSpace<Model> space(Scratch& scratch) const {
    const Bytes ample = ChainArrays<Model>::bytes_for(tables, ample_tasks, ample_routes);
    return {scratch, tables, room_tasks, room_routes, ample};
  }

  template <class Model>
  DEVICE void run(const Team& team, i64 launched, const ChainSpace<Model>& room) const {
    if (leftovers && done[launched]) return;
    const i64 index = launched + division.local.first * division.tries;
    const i64 number = index / teams_per_chain();
    Tables on_stack;
    Tables& own = team.own(tables, on_stack);
    narrow_tables<Model>(team, own, index, number);
    const bool fits = room.holds(own);
    if (done && !leftovers) team.once([&]() INLINE { done[launched] = fits; });
    if (!fits || !own.tasks) return;

    auto chain = Chain<Model>::in(room, own);
    clear(team, chain, states + number);
    assign(team, chain, index, number);
    chain.active =
        Model::present(own) & (building || repairs.waiting ? -1 : heeded_at_first(chain));
    if (!building) take_up(team, chain, index, number);
    OBSERVE(LOADED, chain, 0);

    i32 step = OPENING_STEP - (building ? chain.tasks() : waiting_in(number));
    ROLLED
    do {
      if (step < OPENING_STEP && repairs.waiting) step = next_repair(team, chain, step);
    } while (!take_step(team, chain, step++, archive, finds));

    hand_in(team, chain);
  }

  DEVICE i32 waiting_in(i64 number) const { return repairs.waiting ? repairs.waiting[number] : 0; }

  // Returns the step's number. Probes have that of the insertion which they choose.
  template <class Model>
  DEVICE i32 next_repair(const Team& team, const Chain<Model>& chain, i32 step) const {
    const i64 number = chain.work.chain;
    step -= chain.work.repair.probes;
    ready_repair(team, chain, plans + number * tasks, OPENING_STEP - step, repairs.routes[number]);
    return step;
  }

  // Gives a cleared chain its plan.
  template <class Model>
  DEVICE void take_up(const Team& team, Chain<Model>& chain, i64 index, i64 number) const {
    const i32* const plan = chain.whole ? plans + number * tasks : chain.tables.tour.items;
    load(team, chain, in_global_memory(plan));
    if (chain.pinned) {
      pin(team, chain, division.stretches + number * division.rows + part_of(index).first);
    }
    team.for_each(chain.counts.slots,
                  [&](i32 route) INLINE { chain.summarise(route, chain.slot(route)); });
    Model::adopt(team, chain);
    activate(chain, chain.work.state.excess, Model::solution_excess(chain));
    chain.outdated = Outdated::ALL;
  }

  // The team's index comes from scratch, so that no register holds it through the steps.
  template <class Model>
  DEVICE void hand_in(const Team& team, const Chain<Model>& chain) const {
    const i64 index = chain.work.team;
    store(team, chain, in_global_memory(plan_of(index)));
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
    if (!division.parts) return plans + index * tasks;
    const i64 attempt = index / teams_per_chain() * division.tries + index % division.tries;
    return division.tried + attempt * tasks + part_of(index).offset;
  }

  // Makes `own` the problem as team `index` sees it.
  template <class Model>
  DEVICE void narrow_tables(const Team& team, Tables& own, i64 index, i64 number) const {
    if (states[number].cap) {
      team.once([&]() INLINE {
        own.kinds = {kinds + number * own.kind_count};
        own.kind = own.kinds[0];
        own.length_limited = true;
      });
    }
    if (division.parts) {
      team.once([&]() INLINE { narrow_to_part<Model>(own, division, index / division.tries); });
    } else if (!building) {
      const i64 routes = most_routes(team, number);
      team.once([&]() INLINE { own.max_routes = routes; });
    }
  }

  // That this launch may give a whole chain.
  DEVICE i64 most_routes(const Team& team, i64 number) const {
    const i64 routes = routes_in(team, plans + number * tasks, i32(tasks));
    if (const i64 own = states[number].most_routes) return maximum(routes, own);
    const i64 spare = maximum(i64(SPARE_ROUTES), i64(waiting_in(number)));
    return minimum(tables.max_routes, maximum(routes, tables.min_routes) + spare);
  }

  // Tells team `index` what it holds of chain `number`, and how long it works.
  template <class Model>
  DEVICE void assign(const Team& team, Chain<Model>& chain, i64 index, i64 number) const {
    Work& work = chain.work;
    chain.whole = !division.parts;
    chain.pinned = division.rows > 0;
    Course course{.stream = Random::of(seed, draw, number),
                  .start = 0,
                  .steps = i32(steps * chain.tasks() / tasks)};
    if (!chain.whole) course.stream = course.stream.fork(tasks + index % teams_per_chain());
    course.start = course.stream.below(chain.tasks());
    const double warmth = chain.whole ? 1 : warmth_of(team, number, part_of(index));
    team.once([&]() INLINE {
      const Annealing& annealing = *settings;
      work.course = course;
      work.repair.task = ABSENT;
      work.repair.probes = false;
      work.share = double(chain.tasks()) / double(tasks);
      work.team = index;
      work.chain = i32(number);
      work.adaptation = {.feasible = float(annealing.feasible),
                         .rate = adaptation_rate(work.state)};
      work.paid_until = -STORES_IN_ADVANCE * store_price(chain.tables);
      work.ruin = {.string = float(annealing.string),
                   .removed = float(annealing.removed),
                   .near_count = minimum(i32(annealing.places), i32(tables.near_count)),
                   .relink = float(annealing.relink)};
      if (chain.whole) return;
      work.state.temperature *= warmth;
      work.state.penalties[Limit::CAPACITY] = STRICT * work.state.floors[Limit::CAPACITY];
      work.state.penalties[Limit::CARGO] = STRICT * work.state.floors[Limit::CARGO];
    });
    round_weights(team, chain);
    const i64 values = finds.rows * tables.objectives;
    team.for_each(i32(values), [&](i32 k) INLINE { finds.values[number * values + k] = VACANT; });
  }

  // Where tasks lie far apart, the same move costs more. So a part's temperature follows that.
  DEVICE double warmth_of(const Team& team, i64 number, const Part& part) const {
    const i32* const visits = division.dealt + number * tasks + part.offset;
    const auto spacing = [&](i32 k) INLINE {
      return i64(tables.spacings[task_visited(tables.numbering, visits[k])]);
    };
    return double(sum(team, part.tasks, spacing)) / (USUAL_SPACING * part.tasks);
  }

  // A penalty that rises fast forces dear repairs, and undoes the annealing. So once a feasible
  // solution is known, penalties move ever more slowly.
  DEVICE float adaptation_rate(const ChainState& state) const {
    if (division.parts) return 0;
    const bool found = archive.values[0] != VACANT;
    const float slowed = SETTLING / float(state.age + 1);
    const float ease = QUICK_REPAIRS / float(tasks);
    const float slowest = FASTEST_ADAPTATION * ease * ease;
    return found ? minimum(maximum(slowed, slowest), FASTEST_ADAPTATION) : FASTEST_ADAPTATION;
  }

  // Leaves what selection and the next generation need.
  template <class Model>
  DEVICE void store_state(const Team& team, const Chain<Model>& chain) const {
    Work& work = chain.work;
    const i64 wanted = tables.measured | 1 << Measure::COST | 1 << Measure::VEHICLES;
    measure_chain(team, chain, wanted);
    const i64 route_costs = sum(team, chain.counts.slots, [&](i32 route) INLINE {
      return chain.routes[route].tasks ? chain.cost(chain.routes[route]) : 0;
    });
    team.once([&]() INLINE {
      work.state.route_costs = route_costs;
      work.state.age += steps;
    });
    Model::hand_in(team, chain);
    team.for_each(fresh ? i32(Limit::COUNT) : 0, [&](i32 limit) INLINE {
      const double strictness =
          limit == Limit::CAPACITY || limit == Limit::CARGO ? LENIENT : STRICT;
      work.state.penalties[limit] = strictness * work.state.floors[limit];
    });
    copy_record(team, states[work.chain], work.state);
  }
};

ROUTE_KERNEL(search, Search)
IF_MIXED(ENTRY(search_planar, Search, PlainPlanar))
IF_TIMED(ENTRY(search_timed, Search, Timed))

// A CPU only sizes the scratch of these.
IF_PLAIN(ENTRY(search_shared_plain, Search, SharedPlain))
IF_MIXED(ENTRY(search_shared_mixed, Search, SharedMixed))
IF_TIMED(ENTRY(search_shared_timed, Search, SharedTimed))
IF_TIMED(ENTRY(search_shared_general, Search, SharedGeneral))
