// Gives the parts that divide.cu has dealt their own tables, and stitches their best tries together
// again. A team holds a place, a part or a chain; lanes take a visit each.
// Twin: tests/twins/parts.py
#include "chain/parts.hpp"

// Fills `starts` with the positions that pass the test and then `count`, and returns how many pass.
template <class Test>
DEVICE i32 list_starts(const Team& team, i32 count, i32* starts, Test test) {
  const i32 found = team.compact(
      count, [&](i32 k) INLINE { return test(k) ? k : ABSENT; },
      [&](i32 before, i32 k) INLINE { starts[before] = k; });
  team.once([&]() INLINE { starts[found] = count; });
  return found;
}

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

KERNEL(renumber, Renumber)
KERNEL(keep_best, KeepBest)
KERNEL(stitch, Stitch)
