// Deals each chain's plan out in parts, and stitches the parts' best tries together again.
// A team holds one chain; lanes take a visit, a piece or a part each. A piece is a route, a
// stretch, or a task that is left out.
// Twin: tests/twins/parts.py
#include "chain/parts.hpp"
#include "dimensions/models.hpp"
#include "numeric/order.hpp"

// Fills `starts` with the positions that pass the test and then `count`, and returns how many pass.
template <class Test>
DEVICE i32 list_starts(const Team& team, i32 count, i32* starts, Test test) {
  const i32 found = team.compact(
      count, [&](i32 k) INLINE { return test(k) ? k : ABSENT; },
      [&](i32 before, i32 k) INLINE { starts[before] = k; });
  team.once([&]() INLINE { starts[found] = count; });
  return found;
}

// The part that holds a place of the dealt plan.
DEVICE i32 part_at(const Part* parts, i32 count, i32 place) {
  return bisect(count, [&](i32 k) INLINE { return parts[k].offset + parts[k].tasks > place; });
}

// Each piece stands at a random task of its own on the tour of all tasks. From a random start, the
// tour deals the pieces out to one part after another, so parts are compact and of like size.
struct Divide : Kernel {
  Tables tables;
  i64 seed;
  Varying draw;
  i64 stretch;  // tasks in one; 0 leaves routes whole
  Global<const i32> plans;
  Global<const ChainState> states;
  Global<const Kind> kinds;  // of each chain that has a cap
  Division division;
  FIELDS(tables, seed, draw, stretch, plans, states, kinds, division)

  struct Space {
    i32* route_starts;
    i32* route_of;  // each visit
    i32* piece_starts;
    i32* piece_at;  // the piece that stands at each task, or ABSENT
    i32* dealt;     // the pieces, in the order in which they are dealt
    i32* offsets;   // the tasks that are dealt before each
    i32* left_out;  // those among them that are in no route
    i64* lengths;   // before each visit
    i64* loads;
  };

  template <class Model>
  DEVICE Space space(Scratch& scratch) const {
    const i64 n = tables.tasks + 1;
    const i64 sums = stretch ? n : 0;
    return {scratch.take<i32>(n), scratch.take<i32>(n),    scratch.take<i32>(n),
            scratch.take<i32>(n), scratch.take<i32>(n),    scratch.take<i32>(n),
            scratch.take<i32>(n), scratch.take<i64>(sums), scratch.take<i64>(sums)};
  }

  template <class Model>
  DEVICE void run(const Team& team, i64 chain, const Space& room) const {
    const i32 tasks = i32(tables.tasks);
    const i32 parts = i32(division.parts);
    const i32* const plan = plans + chain * tasks;
    Random random = Random::of(seed, draw, chain);
    const i32 start = random.below(tasks);
    const i32 favoured = random.below(parts);  // shifts which parts get the odd spare routes
    const i32 routes = team.scan(
        tasks, [&](i32 k) INLINE { return i32(opens_route(plan[k])); },
        [&](i32 k, i32 before, i32 opens) INLINE {
          room.route_of[k] = before + opens - 1;
          room.piece_at[k] = ABSENT;
          if (opens) room.route_starts[before] = k;
        });
    team.once([&]() INLINE { room.route_starts[routes] = tasks; });
    const i32 pieces = list_starts(team, tasks, room.piece_starts, [&](i32 k) INLINE {
      const i32 r = room.route_of[k];
      if (r == ABSENT) return true;
      const i32 done = k - room.route_starts[r];
      if (!stretch || done < 2 || room.route_starts[r + 1] - k < 2) return !done;
      return done % i32(stretch) == random.fork(-1 - r).below(i32(stretch));
    });
    const auto count = [&](i32 piece) INLINE {
      return room.piece_starts[piece + 1] - room.piece_starts[piece];
    };
    team.for_each(pieces, [&](i32 piece) INLINE {
      const i32 own = room.piece_starts[piece] + random.fork(piece).below(count(piece));
      room.piece_at[task_visited(tables.numbering, plan[own])] = piece;
    });
    const i64 centre = stretch ? add_up<Model>(team, plan, routes, chain, room) : 0;

    line_up(team, start, room);
    Part* const bounds = division.bounds + chain * parts;
    const i32 spare = stretch ? 0 : i32(tables.max_routes) - routes;
    const auto first_of = [&](i32 part) INLINE {
      return bisect(
          pieces, [&](i32 k) INLINE { return i64(room.offsets[k]) * parts >= i64(part) * tasks; });
    };
    team.for_each(parts, [&](i32 part) INLINE {
      const i32 first = first_of(part);
      const i32 end = first_of(part + 1);
      const i32 left_out = room.left_out[end] - room.left_out[first];
      const i32 own = end - first - left_out;
      bounds[part] = {
          .offset = room.offsets[first],
          .tasks = room.offsets[end] - room.offsets[first],
          .first = first,
          .routes = own,
          .max_routes = own + minimum(share_of(spare, part + favoured), SPARE_IN_A_PART),
          .nodes = 0,
          .first_by_a_tip = 0,
          .left_out = left_out};
    });
    team.for_each(pieces, [&](i32 k) INLINE { deal(chain, k, centre, room); });
    share_out_vehicles(team, chain, favoured, room);
  }

  // Of so many vehicles, for a part with this turn.
  DEVICE i32 share_of(i32 spare, i32 turn) const {
    const i32 parts = i32(division.parts);
    return spare / parts + (turn % parts < spare % parts);
  }

  // Orders the pieces along the tour. One sum counts pieces, left-out tasks and all tasks.
  DEVICE void line_up(const Team& team, i32 start, const Space& room) const {
    constexpr i32 BITS = WAY_BITS;
    constexpr i64 MASK = (1 << BITS) - 1;
    const i32 tasks = i32(tables.tasks);
    const auto met = [&](i32 k) INLINE {
      return room.piece_at[task_of(tables.tour[(start + k) % tasks])];
    };
    const auto counts = [&](i32 k) INLINE -> i64 {
      if (met(k) == ABSENT) return 0;
      const i32* const begin = room.piece_starts + met(k);
      return i64(1) << 2 * BITS | i64(room.route_of[*begin] == ABSENT) << BITS |
             (begin[1] - *begin);
    };
    const auto note = [&](i64 before) INLINE {
      room.offsets[before >> 2 * BITS] = i32(before & MASK);
      room.left_out[before >> 2 * BITS] = i32(before >> BITS & MASK);
    };
    const i64 all = team.scan(tasks, counts, [&](i32 k, i64 before, i64 own) INLINE {
      if (!own) return;
      room.dealt[before >> 2 * BITS] = met(k);
      note(before);
    });
    team.once([&]() INLINE { note(all); });
  }

  // Writes the kth piece into its part of the dealt plan, where left-out tasks come first.
  DEVICE void deal(i64 chain, i32 k, i64 centre, const Space& room) const {
    const Part* const bounds = division.bounds + chain * division.parts;
    const Part part = bounds[part_at(bounds, i32(division.parts), room.offsets[k])];
    const i32 piece = room.dealt[k];
    const i32 begin = room.piece_starts[piece];
    const i32 left_out_before = room.left_out[k] - room.left_out[part.first];
    const i32 offset = room.route_of[begin] == ABSENT
                           ? part.offset + left_out_before
                           : room.offsets[k] + part.left_out - left_out_before;
    const i32* const plan = plans + chain * tables.tasks;
    i32* const dealt = division.dealt + chain * tables.tasks + offset;
    i32* const places = division.places + chain * tables.tasks;
    for (i32 j = 0; j < room.piece_starts[piece + 1] - begin; ++j) {
      dealt[j] = plan[begin + j];
      places[task_visited(tables.numbering, plan[begin + j])] = offset + j;
    }
    if (!stretch) return;
    dealt[0] = opening(plan[begin], 0);
    division.stretches[chain * division.rows + k] = stretch_of(plan, piece, centre, room);
  }

  // A part may use the vehicles that it has, and a share of those that are left of each pool.
  DEVICE void share_out_vehicles(const Team& team, i64 chain, i32 favoured,
                                 const Space& room) const {
    const i32 parts = i32(division.parts);
    const i32 pools = i32(tables.counted_pools);
    const i32* const plan = plans + chain * tables.tasks;
    i64* const limits = division.own.pool_limits + chain * parts * pools;
    team.for_each(pools ? parts : 0, [&](i32 number) INLINE {
      const Part part = division.bounds[chain * parts + number];
      for (i32 pool = 0; pool < pools; ++pool) limits[number * pools + pool] = 0;
      for (i32 k = part.first; k < part.first + part.routes + part.left_out; ++k) {
        const i32 visit = plan[room.piece_starts[room.dealt[k]]];
        if (opens_route(visit)) ++limits[number * pools + tables.kinds[kind_opened(visit)].pool];
      }
    });
    team.for_each(pools, [&](i32 pool) INLINE {
      i64 spare = tables.pool_limits[pool];
      for (i32 part = 0; part < parts; ++part) spare -= limits[part * pools + pool];
      for (i32 part = 0; part < parts && spare > 0; ++part) {
        limits[part * pools + pool] += share_of(i32(spare), part + favoured);
      }
    });
    // The search counts on a vehicle for every route that it may open.
    team.for_each(pools ? parts : 0, [&](i32 number) INLINE {
      i64 vehicles = 0;
      for (i32 pool = 0; pool < pools; ++pool) vehicles += limits[number * pools + pool];
      Part& part = division.bounds[chain * parts + number];
      part.max_routes = i32(minimum(i64(part.max_routes), vehicles));
    });
  }

  // Fills the running sums, and returns the length from which routes' slack is counted: the one at
  // which the chain's energy bends.
  template <class Model>
  DEVICE i64 add_up(const Team& team, const i32* plan, i32 routes, i64 chain,
                    const Space& room) const {
    const ChainState& state = states[chain];
    const i32 tasks = i32(tables.tasks);
    const Kind& kind = state.cap ? kinds[chain] : tables.kind;
    const auto way = [&](i32 k) INLINE { return tables.ways[way_of(plan[k])]; };
    const auto length = [&](i32 k) INLINE {
      const bool last = k + 1 == tasks || opens_route(plan[k + 1]);
      return distance<Model>(tables, opens_route(plan[k]) ? kind.start : way(k - 1).to,
                             way(k).from) +
             way(k).cost + (last ? distance<Model>(tables, way(k).to, kind.end) : 0);
    };
    team.once([&]() INLINE {
      room.lengths[0] = 0;
      room.loads[0] = 0;
    });
    const i64 total = team.scan(tasks, length, [&](i32 k, i64 before, i64 own) INLINE {
      room.lengths[k + 1] = before + own;
    });
    team.scan(
        tasks, [&](i32 k) INLINE { return way(k).demand; },
        [&](i32 k, i64 before, i64 own) INLINE { room.loads[k + 1] = before + own; });
    const i64 longest = greatest(team, routes, i64(0), [&](i32 r) INLINE {
      return room.lengths[room.route_starts[r + 1]] - room.lengths[room.route_starts[r]];
    });
    if (longest + longest / 4 > kind.max_length) return kind.max_length;
    if (state.balances()) return longest;
    const double aims_at_target = state.weights[Measure::ABSOLUTE_DEVIATION] +
                                  state.weights[Measure::SQUARED_DEVIATION] +
                                  state.weights[Measure::OVERTIME];
    if (aims_at_target > 0) return tables.target / maximum(kind.rate, i64(1));
    return total / routes;
  }

  DEVICE Stretch stretch_of(const i32* plan, i32 piece, i64 centre, const Space& room) const {
    const i32 begin = room.piece_starts[piece];
    const i32 end = room.piece_starts[piece + 1];
    const i32 first = room.route_starts[room.route_of[begin]];
    const i32 last = room.route_starts[room.route_of[begin] + 1];
    const auto base = [&](const i64* sums, i64 limit) INLINE {
      const i64 slack = limit - (sums[last] - sums[first]);
      const i64 n = last - first;
      const i64 each = slack / n;
      const i64 left = slack - each * n;
      const i64 share =
          each * (end - begin) + left * (end - first) / n - left * (begin - first) / n;
      return limit - share - (sums[end] - sums[begin]);
    };
    const auto node = [&](i32 k) INLINE { return tables.ways[way_of(plan[k - 1])].to; };
    return {base(room.lengths, centre),
            base(room.loads, tables.kind.capacity),
            begin == first ? i32(tables.kind.start) : node(begin),
            end == last ? i32(tables.kind.end) : node(end),
            piece,
            begin == first};
  }
};

// Fills the parts' own tables. A team takes one place of a dealt plan.
struct Renumber : Kernel {
  Tables tables;
  Division division;
  FIELDS(tables, division)

  template <class Model>
  DEVICE void run(const Team& team, i64 index, Nothing) const {
    const i64 chain = index / tables.tasks;
    const i32 place = i32(index - chain * tables.tasks);
    const Part* const parts = division.bounds + chain * division.parts;
    const Part part = parts[part_at(parts, i32(division.parts), place)];
    const Numbering& numbering = tables.numbering;
    const i32 visit = division.dealt[index];
    const i32 task = task_visited(numbering, visit);
    const PartTables& own = division.own;
    Way* const ways = ways_of(tables, division, chain, part) + 2 * (place - part.offset);
    team.for_each(2 * i32(numbering.layers), [&](i32 k) INLINE {
      const i64 way = numbering.in_layer(k % 2, k / 2);
      ways[way] = tables.ways[2 * task + way];
      if (!k) own.plans[index] = with_task(numbering, visit, place - part.offset);
    });
    const i32 count = i32(tables.near_count);
    i32* const row = own.near + index * count;
    const auto near_in_part = [&](i32 k) INLINE {
      const i32 other = tables.near[i64(task) * count + k];
      const i32 number = division.places[chain * tables.tasks + other] - part.offset;
      return number < part.tasks ? number : ABSENT;
    };
    const i32 found =
        team.compact(count, near_in_part, [&](i32 k, i32 other) INLINE { row[k] = other; });
    team.for_each(count - found, [&](i32 k) INLINE { row[found + k] = place - part.offset; });
  }
};

// Lays each part's best try side by side, in the problem's numbers. A team takes one part.
struct KeepBest : Kernel {
  Tables tables;
  Division division;
  Global<i32> joined;
  FIELDS(tables, division, joined)

  template <class Model>
  DEVICE void run(const Team& team, i64 index, Nothing) const {
    const i64 chain = index / division.parts;
    const Part part = division.bounds[index];
    const i64 tasks = tables.tasks;
    const Numbering& numbering = tables.numbering;
    if (!part.tasks) return;
    const Choice best = argmin(team, i32(division.tries), [&](i32 k, Choice& least) INLINE {
      least.offer(division.energies[index * division.tries + k], k);
    });
    const i64 first = chain * tasks + part.offset;
    const i32* const tried = division.tried + (chain * division.tries + best.tag) * tasks;
    team.for_each(part.tasks, [&](i32 k) INLINE {
      const i32 visit = tried[part.offset + k];
      const i32 task =
          task_visited(numbering, division.dealt[first + task_visited(numbering, visit)]);
      joined[first + k] = with_task(numbering, visit, task);
    });
  }
};

// Makes routes of the joined stretches again. Shortest paths only cut the corners at the pinned
// nodes, so the parts' gains at least add up. With no stretches, it only brings the tasks that the
// parts have left out to the front.
struct Stitch : Kernel {
  i64 tasks;
  Division division;
  Global<const i32> joined;
  Global<i32> plans;
  FIELDS(tasks, division, joined, plans)

  struct Space {
    i32* starts;
    i32* by_place;
  };

  template <class Model>
  DEVICE Space space(Scratch& scratch) const {
    return {scratch.take<i32>(division.rows + 1), scratch.take<i32>(division.rows)};
  }

  template <class Model>
  DEVICE void run(const Team& team, i64 chain, const Space& room) const {
    i32* const plan = plans + chain * tasks;
    const i32* const own = joined + chain * tasks;
    if (!division.rows)
      return gather_left_out(team, division.bounds + chain * division.parts, own, plan);
    const Stretch* const stretches = division.stretches + chain * division.rows;
    const i32 count = list_starts(team, i32(tasks), room.starts,
                                  [&](i32 k) INLINE { return opens_route(own[k]); });
    team.for_each(count, [&](i32 k) INLINE { room.by_place[stretches[k].place] = k; });
    team.scan(
        count,
        [&](i32 k)
            INLINE { return room.starts[room.by_place[k] + 1] - room.starts[room.by_place[k]]; },
        [&](i32 k, i32 before, i32 length) INLINE {
          const i32* const visits = own + room.starts[room.by_place[k]];
          for (i32 j = 0; j < length; ++j) plan[before + j] = way_of(visits[j]);
          if (stretches[room.by_place[k]].opens) plan[before] = visits[0];
        });
  }

  DEVICE void gather_left_out(const Team& team, const Part* parts, const i32* own,
                              i32* plan) const {
    const auto left_out = [&](i32 part) INLINE {
      i32 count = 0;
      while (count < parts[part].tasks && !opens_route(own[parts[part].offset + count])) ++count;
      return count;
    };
    const i32 in_all = sum(team, i32(division.parts), left_out);
    team.scan(i32(division.parts), left_out, [&](i32 number, i32 before, i32 count) INLINE {
      const Part part = parts[number];
      for (i32 k = 0; k < part.tasks; ++k) {
        plan[k < count ? before + k : part.offset + k + in_all - before - count] =
            own[part.offset + k];
      }
    });
  }
};

ROUTE_KERNEL(divide, Divide)
KERNEL(renumber, Renumber)
KERNEL(keep_best, KeepBest)
KERNEL(stitch, Stitch)
