// Takes tasks out of plans, for the search to put back: see operators/repair.hpp. They wait at the
// head of the new plan. A team holds one plan; lanes take a visit each, and one picks the tasks.
// Twin: tests/twins/removal.py
#include "operators/per_row.hpp"
#include "operators/removal.hpp"

struct Remove : Kernel {
  enum Method { STRINGS, RANDOM, RELATED, WORST };

  Tables tables;
  i64 narrow;  // whether the table of distances has 32 bits
  i64 seed;
  Varying draw;
  PerRow counts;
  PerRow methods;
  Global<const i32> given;  // if not null, each row's own tasks; any other number is passed over
  i64 width;                // of those rows
  Global<const i32> known;  // if not null, a row of `given` that equals its row here takes nothing
  Global<const i32> plans;  // null if no task has a route yet
  Global<i32> partial;
  Global<i32> waiting;
  FIELDS(tables, narrow, seed, draw, counts, methods, given, width, known, plans, partial, waiting)

  template <class Model>
  DEVICE LinkedPlan space(Scratch& scratch) const {
    return LinkedPlan::in(scratch, tables.tasks);
  }

  template <class Model>
  DEVICE void run(const Team& team, i64 index, const LinkedPlan& room) const {
    const i32 tasks = i32(tables.tasks);
    Removal removal{room, tables, bool(narrow), Random::of(seed, draw, index)};
    removal.load(team, plans ? plans + index * tasks : nullptr);
    if (given) {
      take_given(team, removal, index);
    } else {
      take_some(team, removal, i32(minimum(counts.at(index), double(tasks))),
                i32(methods.at(index)));
    }
    removal.store(team, partial + index * tasks);
    team.once([&]() INLINE { waiting[index] = removal.tally.taken; });
  }

  DEVICE void take_given(const Team& team, Removal& removal, i64 index) const {
    const i32* const own = given + index * width;
    const auto differs = [&](i32 k) INLINE { return own[k] != known[index * width + k]; };
    if (known && team.first(i32(width), differs) == width) return;
    removal.alone(team, [&]() INLINE {
      ROLLED
      for (i32 k = 0; k < width; ++k) {
        if (u32(own[k]) < u32(tables.tasks)) removal.take(own[k]);
      }
    });
  }

  DEVICE void take_some(const Team& team, Removal& removal, i32 count, i32 method) const {
    if (method == WORST) removal.take_worst(team, count);
    removal.alone(team, [&]() INLINE {
      ROLLED
      while (removal.tally.taken < count) {
        if (method == STRINGS) {
          removal.take_strings(count);
        } else {
          removal.take(method == RELATED ? removal.related_task() : removal.any_task());
        }
      }
      removal.line_up();
    });
  }
};

KERNEL(remove_tasks, Remove)
