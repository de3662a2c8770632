// Deals each chain's plan out in parts. A team holds one tile of one chain; lanes take a visit, a
// piece or a part each. A piece is a route, a stretch, or a task that is left out.
// Twin: tests/twins/parts.py
//
// Each piece stands at a random task of its own on the tour of all tasks. From a random start, the
// tour deals the pieces out to one part after another, so parts are compact and of like size.
#include "chain/parts.hpp"
#include "dimensions/models.hpp"
#include "numeric/tiles.hpp"

struct Divide : Kernel {
  // Each needs all tiles of the one before. So it is a launch, unless a chain has only one tile.
  enum Stage : i32 {
    COUNT_ROUTES,
    LIST_ROUTES,
    COUNT_PIECES,
    LIST_PIECES,
    PLACE_PIECES,
    COUNT_TOUR,
    LINE_UP,
    BOUND_PARTS,
    DEAL,
  };

  static constexpr i64 LISTS = 7;  // of 32-bit numbers in Lists
  static constexpr i64 SUMS = 2;
  static constexpr i64 TOTALS = 3;  // and as many rows of counts

  Tables tables;
  i64 seed;
  Varying draw;
  i64 stretch;  // tasks in one; 0 leaves routes whole
  Global<const i32> plans;
  Global<const ChainState> states;
  Global<const Kind> kinds;  // of each chain that has a cap
  Division division;
  i64 first_stage;
  i64 last_stage;
  i64 tiles;           // of each chain
  Global<i32> lists;   // [chain][LISTS][tasks + 1]
  Global<i64> sums;    // [chain][SUMS][tasks + 1], if there are stretches
  Global<i64> counts;  // for each chain, its totals and then [TOTALS][tiles]
  FIELDS(tables, seed, draw, stretch, plans, states, kinds, division, first_stage, last_stage,
         tiles, lists, sums, counts)

  // What the stages hand on, for one chain.
  struct Lists {
    const i32* plan;
    i32* route_starts;
    i32* route_of;  // each visit
    i32* piece_starts;
    i32* piece_at;  // the piece that stands at each task, or ABSENT
    i32* dealt;     // the pieces, in the order in which they are dealt
    i32* offsets;   // the tasks that are dealt before each
    i32* left_out;  // those among them that are in no route
    i64* lengths;   // before each visit
    i64* loads;
    i64* counts;  // three rows, for the tiles
    i64* routes;
    i64* pieces;
    i64* centre;  // the length from which routes' slack is counted
  };

  DEVICE Lists lists_of(i64 chain) const {
    const i64 n = tables.tasks + 1;
    const auto list = [&](i64 which) INLINE { return lists + (chain * LISTS + which) * n; };
    i64* const lengths = stretch ? sums + chain * SUMS * n : nullptr;
    i64* const totals = counts + chain * TOTALS * (tiles + 1);
    return {.plan = plans + chain * tables.tasks,
            .route_starts = list(0),
            .route_of = list(1),
            .piece_starts = list(2),
            .piece_at = list(3),
            .dealt = list(4),
            .offsets = list(5),
            .left_out = list(6),
            .lengths = lengths,
            .loads = stretch ? lengths + n : nullptr,
            .counts = totals + TOTALS,
            .routes = totals,
            .pieces = totals + 1,
            .centre = totals + 2};
  }

  template <class Model>
  DEVICE void run(const Team& team, i64 index, Nothing) const {
    const i64 chain = index / tiles;
    const Tile tile{team, i32(index % tiles), i32(tiles), i32((tables.tasks + tiles - 1) / tiles)};
    const Lists room = lists_of(chain);
    Random random = Random::of(seed, draw, chain);
    const i32 start = random.below(i32(tables.tasks));
    // It shifts which parts get the odd spare routes.
    const i32 favoured = random.below(i32(division.parts));
    ROLLED
    for (i64 stage = first_stage; stage <= last_stage; ++stage) {
      if (stage <= LIST_ROUTES) {
        list_routes(tile, stage == COUNT_ROUTES, room);
        if (stretch) add_up<Model>(tile, stage == COUNT_ROUTES, chain, room);
      } else if (stage <= LIST_PIECES) {
        list_pieces(tile, stage == COUNT_PIECES, random, room);
      } else if (stage == PLACE_PIECES) {
        place_pieces(tile, random, room);
      } else if (stage <= LINE_UP) {
        line_up(tile, stage == COUNT_TOUR, start, room);
      } else if (stage == DEAL) {
        tile.for_each(i32(*room.pieces), [&](i32 k) INLINE { deal(chain, k, room); });
      } else if (tile.is_last()) {
        bound_parts(team, chain, favoured, room);
        share_out_vehicles(team, chain, favoured, room);
        if (stretch) find_centre(team, chain, room);
      }
    }
  }

  DEVICE void list_routes(const Tile& tile, bool counting, const Lists& room) const {
    const i32 tasks = i32(tables.tasks);
    const auto opens = [&](i32 k) INLINE { return opens_route(room.plan[k]); };
    if (counting) return tile.count(room.counts, tasks, opens);
    const auto store = [&](i32 k, i64 before, i64 own) INLINE {
      room.route_of[k] = i32(before + own - 1);
      room.piece_at[k] = ABSENT;
      if (own) room.route_starts[before] = k;
    };
    tile.scan(room.counts, tasks, opens, store, [&](i64 routes) INLINE {
      *room.routes = routes;
      room.route_starts[routes] = tasks;
    });
  }

  DEVICE void list_pieces(const Tile& tile, bool counting, const Random& random,
                          const Lists& room) const {
    const i32 tasks = i32(tables.tasks);
    const auto begins = [&](i32 k) INLINE {
      const i32 r = room.route_of[k];
      if (r == ABSENT) return true;
      const i32 done = k - room.route_starts[r];
      if (!stretch || done < 2 || room.route_starts[r + 1] - k < 2) return !done;
      return done % i32(stretch) == random.fork(-1 - r).below(i32(stretch));
    };
    if (counting) return tile.count(room.counts, tasks, begins);
    const auto store = [&](i32 k, i64 before, i64 own) INLINE {
      if (own) room.piece_starts[before] = k;
    };
    tile.scan(room.counts, tasks, begins, store, [&](i64 pieces) INLINE {
      *room.pieces = pieces;
      room.piece_starts[pieces] = tasks;
    });
  }

  DEVICE void place_pieces(const Tile& tile, const Random& random, const Lists& room) const {
    tile.for_each(i32(*room.pieces), [&](i32 piece) INLINE {
      const i32 begin = room.piece_starts[piece];
      const i32 own = begin + random.fork(piece).below(room.piece_starts[piece + 1] - begin);
      room.piece_at[task_visited(tables.numbering, room.plan[own])] = piece;
    });
  }

  // Orders the pieces along the tour. One sum counts pieces, left-out tasks and all tasks.
  DEVICE void line_up(const Tile& tile, bool counting, i32 start, const Lists& room) const {
    constexpr i32 BITS = WAY_BITS;
    constexpr i64 MASK = (1 << BITS) - 1;
    const i32 tasks = i32(tables.tasks);
    const auto met = [&](i32 k) INLINE {
      return room.piece_at[task_of(tables.tour[(start + k) % tasks])];
    };
    const auto sizes = [&](i32 k) INLINE -> i64 {
      if (met(k) == ABSENT) return 0;
      const i32* const begin = room.piece_starts + met(k);
      return i64(1) << 2 * BITS | i64(room.route_of[*begin] == ABSENT) << BITS |
             (begin[1] - *begin);
    };
    if (counting) return tile.count(room.counts, tasks, sizes);
    const auto note = [&](i64 before) INLINE {
      room.offsets[before >> 2 * BITS] = i32(before & MASK);
      room.left_out[before >> 2 * BITS] = i32(before >> BITS & MASK);
    };
    const auto store = [&](i32 k, i64 before, i64 own) INLINE {
      if (!own) return;
      room.dealt[before >> 2 * BITS] = met(k);
      note(before);
    };
    tile.scan(room.counts, tasks, sizes, store, note);
  }

  DEVICE void bound_parts(const Team& team, i64 chain, i32 favoured, const Lists& room) const {
    const i32 parts = i32(division.parts);
    Part* const bounds = division.bounds + chain * parts;
    const i32 spare = stretch ? 0 : i32(tables.max_routes - *room.routes);
    const auto first_of = [&](i32 part) INLINE {
      return bisect(i32(*room.pieces), [&](i32 k) INLINE {
        return i64(room.offsets[k]) * parts >= part * tables.tasks;
      });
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
  }

  // Of so many vehicles, for a part with this turn.
  DEVICE i32 share_of(i32 spare, i32 turn) const {
    const i32 parts = i32(division.parts);
    return spare / parts + (turn % parts < spare % parts);
  }

  // Writes the kth piece into its part of the dealt plan, where left-out tasks come first.
  DEVICE void deal(i64 chain, i32 k, const Lists& room) const {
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
    division.stretches[chain * division.rows + k] = stretch_of(plan, piece, *room.centre, room);
  }

  // A part may use the vehicles that it has, and a share of those that are left of each pool.
  DEVICE void share_out_vehicles(const Team& team, i64 chain, i32 favoured,
                                 const Lists& room) const {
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

  DEVICE const Kind& kind_of_chain(i64 chain) const {
    return states[chain].cap ? kinds[chain] : tables.kind;
  }

  // Fills the running sums of lengths and loads.
  template <class Model>
  DEVICE void add_up(const Tile& tile, bool counting, i64 chain, const Lists& room) const {
    const i32 tasks = i32(tables.tasks);
    const i32* const plan = room.plan;
    const Kind& kind = kind_of_chain(chain);
    const auto way = [&](i32 k) INLINE { return tables.ways[way_of(plan[k])]; };
    const auto length = [&](i32 k) INLINE {
      const bool last = k + 1 == tasks || opens_route(plan[k + 1]);
      return distance<Model>(tables, opens_route(plan[k]) ? kind.start : way(k - 1).to,
                             way(k).from) +
             way(k).cost + (last ? distance<Model>(tables, way(k).to, kind.end) : 0);
    };
    const auto add = [&](i64* counted, i64* running, auto term) INLINE {
      if (counting) return tile.count(counted, tasks, term);
      const auto store = [&](i32 k, i64 before, i64) INLINE { running[k] = before; };
      tile.scan(counted, tasks, term, store, [&](i64 all) INLINE { running[tasks] = all; });
    };
    add(room.counts + tiles, room.lengths, length);
    add(room.counts + 2 * tiles, room.loads, [&](i32 k) INLINE { return way(k).demand; });
  }

  // It is the length at which the chain's energy bends.
  DEVICE void find_centre(const Team& team, i64 chain, const Lists& room) const {
    const i32 routes = i32(*room.routes);
    const i64 longest = greatest(team, routes, i64(0), [&](i32 r) INLINE {
      return room.lengths[room.route_starts[r + 1]] - room.lengths[room.route_starts[r]];
    });
    team.once([&]() INLINE {
      *room.centre = centre_for(chain, longest, room.lengths[tables.tasks] / routes);
    });
  }

  DEVICE i64 centre_for(i64 chain, i64 longest, i64 mean) const {
    const ChainState& state = states[chain];
    const Kind& kind = kind_of_chain(chain);
    if (longest + longest / 4 > kind.max_length) return kind.max_length;
    if (state.balances()) return longest;
    const double aims_at_target = state.weights[Measure::ABSOLUTE_DEVIATION] +
                                  state.weights[Measure::SQUARED_DEVIATION] +
                                  state.weights[Measure::OVERTIME];
    if (aims_at_target > 0) return tables.target / maximum(kind.rate, i64(1));
    return mean;
  }

  DEVICE Stretch stretch_of(const i32* plan, i32 piece, i64 centre, const Lists& room) const {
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

ROUTE_KERNEL(divide, Divide)
