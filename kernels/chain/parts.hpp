// A large solution dealt out in parts that teams improve at once: sets of routes, or of stretches
// of long routes. A team holds one part, which it sees as a small problem of its own.
// Twin: tests/twins/parts.py
#pragma once
#include "chain/plans.hpp"
#include "numeric/order.hpp"

// The routes that a chain, or a part, may gain in one launch. Its scratch is sized by this.
constexpr i32 SPARE_ROUTES = 16;
constexpr i32 SPARE_IN_A_PART = 4;

struct Part {
  i32 offset;  // of its tasks in the dealt plan
  i32 tasks;
  i32 first;  // its first stretch
  i32 routes;
  i32 max_routes;
  i32 nodes;           // in its own table of distances; 0 if it has none
  i32 first_by_a_tip;  // among those
  i32 left_out;        // tasks, which come first
  FIELDS(offset, tasks, first, routes, max_routes, nodes, first_by_a_tip, left_out)
};

// The part that holds a place of the dealt plan.
DEVICE i32 part_at(const Part* parts, i32 count, i32 place) {
  return bisect(count, [&](i32 k) INLINE { return parts[k].offset + parts[k].tasks > place; });
}

// A part sees a stretch as a route between two pinned nodes. The length and load that it begins
// with stand for the rest of the real route, and leave it a share of that route's slack.
struct Stretch {
  i64 length;
  i64 load;
  i32 start;
  i32 end;
  i32 place;  // among all stretches, in the whole plan's order
  i32 opens;  // whether it is its route's first
  FIELDS(length, load, start, end, place, opens)
};

// A part numbers its tasks from 0, in the order in which they were dealt. These are the problem's
// tables in those numbers, for each chain and with its parts side by side.
struct PartTables {
  Global<i32> plans;
  Global<Way> ways;
  Global<i32> near;         // only tasks of the same part; the task itself fills up its row
  Global<i64> pool_limits;  // [chain][part][pool]: what it has, and a share of what is left
  FIELDS(plans, ways, near, pool_limits)
};

// Where the problem has no table of distances, each part has its own. They take much memory, so
// they are filled and used a chunk of parts at a time.
struct LocalTables {
  i64 room;           // the most nodes of one; 0 if the problem has a table
  Global<i32> nodes;  // [chain][part][room]: their numbers in the problem
  i64 first;          // part of the chunk, among those of all chains
  void* outward;
  void* inward;
  FIELDS(room, nodes, first, outward, inward)

  template <class Distance>
  DEVICE Distance* table(void* chunk, i64 part) const {
    return static_cast<Distance*>(chunk) + (part - first) * room * room;
  }
};

// The division of every chain.
struct Division {
  i64 parts;
  i64 tries;           // teams that work on each part, of which the best is kept
  i64 rows;            // of stretches for each chain; 0 if routes stay whole
  Global<i32> dealt;   // a plan for each chain, with the parts side by side
  Global<i32> places;  // of each task in that plan
  Global<Part> bounds;
  Global<Stretch> stretches;
  PartTables own;
  LocalTables local;
  Global<i32> tried;        // for each try, the parts' plans in their own numbers
  Global<double> energies;  // [chain][part][try]
  FIELDS(parts, tries, rows, dealt, places, bounds, stretches, own, local, tried, energies)
};

// A part's ways. They have the problem's layers, in each of which the parts lie side by side.
DEVICE Way* ways_of(const Tables& tables, const Division& division, i64 chain, const Part& part) {
  const i64 of_a_chain =
      tables.numbering.in_layer(2 * tables.tasks, i32(tables.numbering.layers) - 1);
  return division.own.ways + chain * of_a_chain + 2 * part.offset;
}

// Where parts may have tables of their own, those that do and those that do not are searched by
// different builds. This says whether the part is for this one.
template <class Distances>
DEVICE bool take_table(Tables& own, const LocalTables& local, i64 index, const Part& part) {
  if (!Distances::IS_TABLED) return !part.nodes;
  own.nodes = part.nodes;
  own.tip_nodes.first = part.first_by_a_tip;
  own.node_numbers = {local.nodes + index * local.room};
  own.outward = local.table<typename Distances::Distance>(local.outward, index);
  own.inward = local.table<typename Distances::Distance>(local.inward, index);
  return part.nodes;
}

// Turns a copy of the problem's tables into a part's. `index` counts the parts of all chains.
template <class Model>
DEVICE void narrow_to_part(Tables& own, const Division& division, i64 index) {
  const Part part = division.bounds[index];
  const i64 chain = index / division.parts;
  const i64 first = chain * own.tasks + part.offset;
  const bool keeps_routes = own.min_routes || division.rows;
  own.ways = {ways_of(own, division, chain, part)};
  own.task_places = {division.places + chain * own.tasks};
  own.first_place = part.offset;
  own.tour = {division.own.plans + first};
  own.near = {division.own.near + first * own.near_count};
  own.pool_limits = {division.own.pool_limits + index * own.counted_pools};
  own.max_routes = part.max_routes;
  own.min_routes = keeps_routes ? part.routes : 0;
  const bool is_ours = !division.local.room ||
                       take_table<typename Model::Distances>(own, division.local, index, part);
  own.tasks = is_ours ? part.tasks : 0;
}

// Turns the routes of a loaded part into its stretches.
template <class Model>
DEVICE void pin(const Team& team, const Chain<Model>& chain, const Stretch* stretches) {
  team.for_each(chain.counts.slots, [&](i32 route) INLINE {
    const Stretch own = stretches[route];
    const i32 home = chain.depot(route);
    Totals<Model>& totals = chain.routes[route];
    const auto redraw_gap = [&](Stop<Model>& stop) INLINE {
      totals.length -= stop.gap;
      stop.gap = chain.distance(stop.to, stop.next_from);
      totals.length += stop.gap;
    };
    chain.stops.alter(home, nullptr, [&](Stop<Model>& depot) INLINE {
      depot.to = own.start;
      depot.from = own.end;
      redraw_gap(depot);
    });
    chain.stops.alter(chain.previous(home), nullptr, [&](Stop<Model>& last) INLINE {
      last.next_from = own.end;
      redraw_gap(last);
    });
    totals.length += own.length;
    totals.load += own.load;
    chain.prefixes[home].length = own.length;
    chain.prefixes[home].load = own.load;
  });
  adopt_routes(team, chain);
}

// What a part's try is judged by.
template <class Model>
DEVICE double part_energy(const Team& team, const Chain<Model>& chain) {
  const Work& work = chain.work;
  const i32 present = Model::present(chain.tables);
  const double of_routes = team.ordered_sum(chain.counts.slots, [&](i32 route) INLINE {
    return chain.energy(chain.slot(route), present);
  });
  const double energy = balance_energy(work.state, work.longest, work.shortest) + of_routes;
  return energy + Model::solution_energy(chain);
}
