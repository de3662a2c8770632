// Local search on a population's plans: the best move of the whole neighbourhood, or Mandal's
// dominance-based search. A team holds one plan; a lane judges one move.
// Twin: tests/twins/neighbours.py
#include "moves/neighbourhood.hpp"

// Scores every move and applies the best, if any helps.
struct Improve : Kernel {
  Tables tables;
  i32* plans;
  i64* predicted;

  template <class Model>
  static constexpr i32 RESIDENT = Model::ordered ? 2 : 4;

  template <class Model>
  DEVICE ChainSpace<Model> space(Scratch& scratch) const {
    return {tables, scratch};
  }

  template <class Model>
  DEVICE void run(const Team& team, i64 index, const ChainSpace<Model>& room) const {
    const auto c = Chain<Model>::in(team, room, tables, nullptr);
    i32* plan = plans + index * tables.tasks;
    i64* values = predicted + index * tables.objectives;
    clear(team, c, nullptr);
    load(team, c, plan);
    team.once([&]()
                  INLINE {  // an empty route, like the first, takes part if the fleet has one left
                    if (c.work->used < tables.max_routes && c.available(c.routes[0].kind))
                      c.open_route(c.routes[0].kind);
                  });
    survey(team, c);
    copy(team, values, c.work->values, tables.objectives);
    const i32 stops = i32(tables.tasks) + c.work->top;
    Choice best{0, -1};
    ROLLED
    for (i32 row = 0; row < RULES * stops; ++row) {
      const auto offer = [&](i32 y, Choice& choice) INLINE {
        choice.offer(judge(c, move_between(c, row / stops, row % stops, y)), i64(row) * stops + y);
      };
      best = argmin(team, stops, offer, best);
    }
    if (best.tag < 0) return;
    const i32 rule = i32(best.tag / stops / stops), x = i32(best.tag / stops % stops),
              y = i32(best.tag % stops);
    team.once([&]() INLINE { judge(c, move_between(c, rule, x, y), values); });
    make_move(team, c, rule, x, y);
    store(team, c, plan);
  }
};

// 2-opt, re-insertion and interchange in random order. Each phase goes through the tasks in
// random order, and makes each one's first move between routes that helps, up to `moves` in all.
struct Educate : Kernel {
  Tables tables;
  const i64* seeds;
  i64 draw;
  i64 size;
  i64 neighbours;
  i64 moves;
  i32* plans;

  template <class Model>
  static constexpr i32 RESIDENT = Model::ordered ? 2 : 4;

  template <class Model>
  DEVICE ChainSpace<Model> space(Scratch& scratch) const {
    return {tables, scratch};
  }

  template <class Model>
  DEVICE void run(const Team& team, i64 index, const ChainSpace<Model>& room) const {
    const auto c = Chain<Model>::in(team, room, tables, nullptr);
    const i32 tasks = i32(tables.tasks), near = i32(least(neighbours, tables.near_count));
    Random random = Random::of(seeds[index / size], draw, index % size);
    clear(team, c, nullptr);
    load(team, c, plans + index * tasks);
    const i32 lead = random.below(3), turn = 1 + random.below(2);
    ROLLED
    for (i32 phase = 0; phase < 3; ++phase) {
      survey(team, c);
      i64 left = moves;
      const i32 kind = (lead + phase * turn) % 3, start = random.below(tasks);
      const i32 stride = coprime(1 + random.below(tasks), tasks);
      const i32 variants = kind == 2 ? 1 : 2, each = variants * near;
      ROLLED
      for (i32 k = 0, x = start; k < tasks; ++k, x += stride - (x + stride < tasks ? 0 : tasks)) {
        const auto rule = [&](i32 j) INLINE {
          return kind == 2 ? SWAP : kind == 1 ? RELOCATE + (j & 1) : j & 1 ? TAILS : TWO_OPT;
        };
        const auto partner = [&](i32 j) INLINE {
          const i32 y = tables.near[x * tables.near_count + (j >> (variants - 1))];
          return rule(j) == TAILS ? c.stops[y].previous : y;
        };
        const i32 found = team.first(each, [&](i32 j) INLINE {
          const i32 y = partner(j);
          return may_help(c, rule(j), x, y) && judge(c, move_between(c, rule(j), x, y)) < 0;
        });
        if (found == each) continue;
        make_move(team, c, rule(found), x, team.broadcast([&]() INLINE { return partner(found); }));
        if (--left == 0) break;
        survey(team, c);
      }
    }
    store(team, c, plans + index * tasks);
  }

  // Most moves between routes that are within their capacity fail on the load alone.
  template <class Model>
  DEVICE bool may_help(const Chain<Model>& c, i32 rule, i32 x, i32 y) const {
    const i32 a = c.stops[x].route, b = c.stops[y].route;
    if (a == b) return false;
    const i64 spare_a = c.kind(a).capacity - c.routes[a].load,
              spare_b = c.kind(b).capacity - c.routes[b].load;
    const i64 tail_a = c.routes[a].load - c.prefixes[x].load, head_b = c.prefixes[y].load;
    i64 moved = rule == TWO_OPT ? tail_a - head_b : tail_a - (c.routes[b].load - head_b);
    if (rule != TWO_OPT && rule != TAILS) {
      moved = tables.ways[2 * x].demand - (rule == SWAP ? tables.ways[2 * y].demand : 0);
    }
    return (moved <= spare_b && -moved <= spare_a) || least(spare_a, spare_b) < 0 ||
           c.work->state.excess[LENGTH] + c.work->state.excess[WINDOWS] +
                   c.work->state.excess[SHIFT] + c.work->state.excess[TOO_LARGE] >
               0;
  }

  DEVICE static i32 coprime(i32 stride, i32 count) {
    for (;; ++stride) {
      i32 a = stride, b = count;
      while (b) a %= b, exchange(a, b);
      if (a == 1) return stride % count;
    }
  }
};

// Writes the chromosome that spells a plan: its tasks, with delimiters between routes while they
// last.
struct Encode : Kernel {
  Tables tables;
  const i32* plans;
  i64 length;
  i32* chromosomes;

  template <class Model>
  DEVICE void run(const Team& team, i64 index, Nothing) const {
    const i32 tasks = i32(tables.tasks), delimiters = i32(length) - tasks;
    const i32* plan = plans + index * tasks;
    i32* genes = chromosomes + index * length;
    const i32 cuts = team.scan(
        tasks, [&](i32 k) INLINE { return i32(k > 0 && opens_route(plan[k])); },
        [&](i32 k, i32 before, i32 cut) INLINE {
          if (cut && before < delimiters) genes[k + before] = tasks + before;
          genes[k + least(before + cut, delimiters)] = way_of(plan[k]) >> 1;
        });
    team.for_each(above(delimiters, cuts),
                  [&](i32 k) INLINE { genes[tasks + cuts + k] = tasks + cuts + k; });
  }
};

ROUTE_KERNEL(improve, Improve)
ROUTE_KERNEL(educate, Educate)
KERNEL(encode, Encode)
