// Advances every annealing chain by some steps. With `building`, it first makes each chain's plan.
// A team holds one chain; its lanes share out places, trials, routes and visits.
// Twin: gpusolve/reference/chain.py
#include "chain/step.hpp"

struct Search : Kernel {
  Tables tables;
  const Annealing* settings;
  const i64* seeds;
  i64 draw;
  i64 size;
  i64 steps;
  i64 building;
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
    const i64 run_index = index / size;
    const Chain<Model> c{room, tables, settings + run_index};
    Work& work = *c.work;
    const i32 tasks = i32(tables.tasks);
    Random stream = Random::of(seeds[run_index], draw, index % size);
    const i32 start = stream.below(tasks);
    clear(team, c, states + index);
    if (!building) load(team, c, plans + index * tasks);
    team.for_each(i32(finds.rows * tables.objectives), [&](i32 k) INLINE {
      finds.values[index * finds.rows * tables.objectives + k] = VACANT;
    });
    team.once([&]() INLINE { work.credit = 8 * store_price(tables); });

    // Steps below -1 build the plan. Step -1 and the last only offer the solution as it stands.
    ROLLED
    for (i32 step = building ? -1 - tasks : -1; step <= steps; ++step) {
      Random random = stream.fork(step);
      const bool builds = step < -1, moves = step != -1 && step != steps;
      const i32 around = (start + (builds ? step + 1 + tasks : (step + 1) / 4)) % tasks;
      const double allowance = work.state.temperature * random.allowance();
      team.once([&]() INLINE { c.begin_step(), ++work.credit; });
      bool accepted = false;
      if (!moves || propose(team, c, step, around, builds, allowance, random)) {
        double change = c.change();
        i64 longest = 0, shortest = 0;
        if (work.banded) {
          longest = c.extreme(team, +1);
          shortest = -c.extreme(team, -1);
          change += band_energy(work.state, longest, shortest) -
                    band_energy(work.state, work.longest, work.shortest);
        }
        accepted = !moves || builds || change < allowance;
        if (!builds && (!moves || worth_offering(c, accepted, change)) && c.feasible()) {
          offer(team, c, archive, run_index, finds, index);
        }
        if (accepted) {
          if (!builds)
            team.once([&]() INLINE { work.longest = longest, work.shortest = shortest; });
          c.keep(team);
        }
      }
      if (!accepted) c.undo(team);
      if (moves && !builds) adapt_penalties(team, c, step);
    }

    store(team, c, plans + index * tasks);
    measure(team, c, tables.measured | 1 << COST | 1 << VEHICLES);
    const i64 route_costs = sum(team, work.top, [&](i32 r) INLINE {
      return c.routes[r].count ? route_cost<Model>(tables, c.routes[r]) : 0;
    });
    team.once([&]() INLINE { work.state.route_costs = route_costs; });
    copy_record(team, states[index], work.state);
  }
};

ROUTE_KERNEL(search, Search)
