// The ways of choosing tasks to remove: strings, as in moves/remove_strings.hpp, and Ropke and
// Pisinger's (2006) related and worst tasks. They need no dimension, so they work on a plan and not
// on a chain. A method that takes no team runs inside `alone`.
// Twin: tests/twins/removal.py
#pragma once
#include "moves/remove_strings.hpp"

constexpr i32 LONGEST_STRING = 10;
constexpr i32 SORTED_TOGETHER = 64;  // tasks, so that the work grows only as their number
// A task's rank among n is n × y to this power, for a uniform y.
constexpr i32 RELATED_POWER = 6;
constexpr i32 WORST_POWER = 3;

// A plan's visits, by their places in it.
struct LinkedPlan {
  static constexpr i32 TAKEN = ABSENT - 1;  // in place of a previous visit, and of a detour

  i32* ways;
  i32* previous;  // ABSENT at a depot
  i32* next;
  i32* routes;  // ABSENT for a task that is left out
  i64* detours;
  i32* places;  // of each task
  i32* starts;  // of each route, and the end of the last
  i32* kinds;
  i32* cut_in;   // the last round of strings that cut each route
  i32* undrawn;  // the tasks that any_task has not yet drawn
  i32* order;    // the tasks that are taken

  DEVICE static LinkedPlan in(Scratch& scratch, i64 tasks) {
    const auto row = [&]() INLINE { return scratch.take_global<i32>(tasks + 1); };
    return {row(), row(), row(), row(), scratch.take_global<i64>(tasks), row(), row(),
            row(), row(), row(), row()};
  }
};

struct Removal : LinkedPlan {
  struct Tally {
    Random random;
    i32 taken = 0;
    i32 drawn = 0;
    i32 rounds = 0;
    i32 keeps_calls = 0;  // at tips
  };

  const Tables& tables;
  bool narrow;
  Tally tally;

  DEVICE Removal(const LinkedPlan& room, const Tables& tables, bool narrow, Random random)
      : LinkedPlan(room), tables(tables), narrow(narrow), tally{random} {
    tally.keeps_calls = Weight::KeepUnloading::drawn(tally.random);
  }

  // Runs body on one lane, and then gives all lanes that lane's tally.
  template <class Body>
  DEVICE void alone(const Team& team, Body body) {
    tally = team.broadcast([&]() INLINE {
      body();
      return tally;
    });
  }

  // With no plan, every task is left out.
  DEVICE void load(const Team& team, const i32* plan) const {
    const auto opens = [&](i32 k) INLINE { return i32(plan && opens_route(plan[k])); };
    const i32 count = team.scan(tasks(), opens, [&](i32 k, i32 before, i32 is_first) INLINE {
      const i32 route = before + is_first - 1;
      ways[k] = plan ? way_of(plan[k]) : 2 * k;
      routes[k] = route;
      previous[k] = is_first || route == ABSENT ? ABSENT : k - 1;
      next[k] = route == ABSENT || k + 1 == tasks() || opens(k + 1) ? ABSENT : k + 1;
      places[task_at(k)] = k;
      undrawn[k] = k;
      if (!is_first) return;
      starts[route] = k;
      kinds[route] = kind_opened(plan[k]);
      cut_in[route] = 0;
    });
    team.once([&]() INLINE { starts[count] = tasks(); });
  }

  // The task that was taken first goes back first, so it comes last of those that wait.
  DEVICE void store(const Team& team, i32* plan) const {
    const i32 taken = tally.taken;
    team.for_each(taken, [&](i32 k) INLINE { plan[taken - 1 - k] = 2 * order[k]; });
    const auto kept = [&](i32 k) INLINE { return previous[k] == TAKEN ? ABSENT : k; };
    team.compact(tasks(), kept, [&](i32 before, i32 k) INLINE {
      const bool is_first = routes[k] != ABSENT && previous[k] == ABSENT;
      plan[taken + before] = is_first ? opening(ways[k], kinds[routes[k]]) : ways[k];
    });
  }

  // With the rest of its group.
  DEVICE void take(i32 task) {
    ROLLED
    for (; !is_taken(task); task = next_in_group(tables, task)) unlink(task);
  }

  // Of those that are not taken.
  DEVICE i32 any_task() {
    ROLLED
    for (;;) {
      const i32 first = tally.drawn++;
      exchange(undrawn[first], undrawn[first + tally.random.below(tasks() - first)]);
      if (!is_taken(undrawn[first])) return undrawn[first];
    }
  }

  // Near a task that is taken. The table of near tasks knows windows and barred vehicles too.
  DEVICE i32 related_task() {
    if (!tally.taken) return any_task();
    const Table<i32> near = near_to(order[tally.random.below(tally.taken)]);
    i32 passed = skewed_rank(RELATED_POWER, minimum(left(), i32(tables.near_count)));
    i32 found = ABSENT;
    ROLLED
    for (i32 k = 0; k < tables.near_count && passed >= 0; ++k) {
      if (is_taken(near[k])) continue;
      found = near[k];
      --passed;
    }
    return found == ABSENT ? any_task() : found;
  }

  // One string from each route near a random task, until `count` tasks are taken.
  DEVICE void take_strings(i32 count) {
    const i32 seed = any_task();
    const Table<i32> near = near_to(seed);
    ++tally.rounds;
    ROLLED
    for (i32 k = -1; k < tables.near_count && tally.taken < count; ++k) {
      const i32 task = k < 0 ? seed : near[k];
      const i32 route = routes[places[task]];
      if (route == ABSENT) {
        take(task);
      } else if (!is_taken(task) && cut_in[route] != tally.rounds) {
        cut_in[route] = tally.rounds;
        take_string(task, route, count - tally.taken);
      }
    }
  }

  // Tasks with long detours, which are measured again after each removal.
  DEVICE void take_worst(const Team& team, i32 count) {
    ROLLED
    while (tally.taken < count) {
      team.for_each(tasks(), [&](i32 k) INLINE {
        // Only the neighbours of a task that is gone have a new detour, and a new link shows it.
        const bool is_as_loaded = previous[k] == k - 1 && next[k] == k + 1;
        if (!tally.taken || !is_as_loaded) detours[k] = detour_at(k);
      });
      const i32 task = task_at(place_of_rank(team, skewed_rank(WORST_POWER, left())));
      alone(team, [&]() INLINE { take(task); });
    }
  }

  // Gives the taken tasks their turns, in one of the orders of moves/weights.hpp.
  DEVICE void line_up() {
    constexpr i32 BY_DISTANCE = Weight::AT_RANDOM + Weight::HEAVIEST_FIRST;
    constexpr i32 NEAREST_FIRST = BY_DISTANCE + Weight::FARTHEST_FIRST;
    const i32 ticket = tally.random.below(NEAREST_FIRST + Weight::NEAREST_FIRST);
    ROLLED
    for (i32 k = 1; k < tally.taken; ++k) exchange(order[k], order[tally.random.below(k + 1)]);
    i64* const sizes = detours;  // which are no longer needed
    ROLLED
    for (i32 k = 0; k < tally.taken && ticket >= Weight::AT_RANDOM; ++k) {
      const i32 task = order[k];
      const Way& way = tables.ways[2 * task];
      i64 size = ticket < BY_DISTANCE ? way.demand : distance(tables.kind.start, way.from);
      if (ticket >= NEAREST_FIRST) size = -size;
      i32 place = k;
      ROLLED
      for (; place % SORTED_TOGETHER && sizes[place - 1] < size; --place) {
        sizes[place] = sizes[place - 1];
        order[place] = order[place - 1];
      }
      sizes[place] = size;
      order[place] = task;
    }
  }

 private:
  DEVICE i32 tasks() const { return i32(tables.tasks); }
  DEVICE i32 left() const { return tasks() - tally.taken; }
  DEVICE i32 task_at(i32 k) const { return tables.numbering.task_of(ways[k]); }
  DEVICE bool is_taken(i32 task) const { return previous[places[task]] == TAKEN; }
  DEVICE Table<i32> near_to(i32 task) const { return tables.near + task * tables.near_count; }

  DEVICE void unlink(i32 task) {
    const i32 k = places[task];
    const i32 before = previous[k];
    if (before != ABSENT) next[before] = next[k];
    if (next[k] != ABSENT) previous[next[k]] = before;
    if (before != ABSENT && tally.keeps_calls && tables.numbering.unloads(ways[k])) {
      ways[before] = tables.numbering.with_unloading(ways[before], true);
    }
    previous[k] = TAKEN;
    order[tally.taken++] = task;
  }

  DEVICE i32 skewed_rank(i32 power, i32 count) {
    const double y = 1 - tally.random.unit();
    double rank = count;
    ROLLED
    for (i32 k = 0; k < power; ++k) rank *= y;
    return i32(rank);
  }

  // The task, and others around it. Often a stretch in the middle stays.
  DEVICE void take_string(i32 task, i32 route, i32 most) {
    Random& random = tally.random;
    const i32 length = starts[route + 1] - starts[route];
    const i32 size = 1 + random.below(minimum(minimum(length, LONGEST_STRING), most));
    const bool splits = size > 1 && size < length && !Weight::WholeString::drawn(random);
    const i32 kept = splits ? 1 + random.below(minimum(length - size, MOST_KEPT)) : 0;
    const i32 head = splits ? 1 + random.below(size - 1) : size;
    const i32 wanted = places[task] - random.below(size + kept);
    const i32 begin = minimum(maximum(wanted, starts[route]), starts[route + 1] - size - kept);
    const i32 end = tally.taken + size;
    take(task);
    ROLLED
    for (i32 k = 0; k < size && tally.taken < end; ++k) {
      take(task_at(begin + k + (k < head ? 0 : kept)));
    }
  }

  DEVICE i64 distance(i64 from, i64 to) const {
    if (!tables.outward) return Computed(tables).outward(from)[to];
    return narrow ? Tabled<i32>(tables).outward(from)[to] : Tabled<i64>(tables).outward(from)[to];
  }

  // Negative for a task that is in no route.
  DEVICE i64 detour_at(i32 k) const {
    if (previous[k] == TAKEN) return TAKEN;
    if (routes[k] == ABSENT) return ABSENT;
    const Kind& kind = tables.kinds[kinds[routes[k]]];
    const Way& way = tables.ways[ways[k]];
    const i64 from = previous[k] == ABSENT ? kind.start : tables.ways[ways[previous[k]]].to;
    const i64 to = next[k] == ABSENT ? kind.end : tables.ways[ways[next[k]]].from;
    const i64 direct = previous[k] == ABSENT && next[k] == ABSENT ? 0 : distance(from, to);
    return excess_over(distance(from, way.from) + way.cost + distance(way.to, to), direct);
  }

  // With so many detours before it, from the longest down. Equal ones go by their places.
  DEVICE i32 place_of_rank(const Team& team, i32 rank) const {
    const auto above = [&](i64 level) INLINE {
      return sum(team, tasks(), [&](i32 k) INLINE { return i32(detours[k] > level); });
    };
    i64 low = ABSENT;
    i64 high = greatest(team, tasks(), low, [&](i32 k) INLINE { return detours[k]; });
    ROLLED
    while (low < high) {
      const i64 middle = low + (high - low) / 2;
      if (above(middle) <= rank) {
        high = middle;
      } else {
        low = middle + 1;
      }
    }
    const i32 among_equals = rank - above(low);
    i32 found = 0;
    const auto equal = [&](i32 k) INLINE { return detours[k] == low ? k : ABSENT; };
    team.compact(tasks(), equal, [&](i32 before, i32 k) INLINE {
      if (before == among_equals) found = k;
    });
    return team.total(found);
  }
};
