// A chain's own small buffer of solutions that the archive does not cover. Chains only read the
// archive. A team holds one chain; lanes take a row of the archive or of the buffer each.
// Twin: tests/twins/chain.py
#pragma once
#include "chain/plans.hpp"

// Solutions side by side: `rows` of them for each owner. An unused row's values are VACANT.
struct Shelf {
  i64* values;
  i32* plans;
  i64 rows;
};

// Storing a plan costs about as much as this many steps, and a chain earns one credit a step.
DEVICE i32 store_price(const Tables& t) { return i32(t.tasks / 64); }

// A chain that minimises the only objective has news just when it goes down. Any other chain may
// pass a point of the front on a step that it rejects.
template <class Model>
DEVICE bool worth_offering(const Chain<Model>& c, bool accepted, double change) {
  if (c.work->credit < 0 || change == 0) return false;
  return c.t.objectives > 1 || c.work->banded || c.work->bent || accepted || c.t.tasks < 32;
}

// Keeps the chain's present solution, which must be feasible, if nothing known covers it.
template <class Model>
RARE void offer(const Team& team, const Chain<Model>& c, const Shelf& archive, const Shelf& finds) {
  Work& work = *c.work;
  const i64 width = c.t.objectives, run = work.run, chain = work.chain;
  measure(team, c, c.t.measured);
  team.for_each(i32(width), [&](i32 j) INLINE {
    work.values[j] = objective_value(c.t, work.state.measured, j);
  });
  const auto covered_by = [&](const i64* row) INLINE { return covers(row, work.values, width); };
  const i64* known = archive.values + run * archive.rows * width;
  if (covered_by(known + work.last_cover * width)) return;
  if (team.first(i32(width), [&](i32 j) INLINE { return work.values[j] == LIMIT; }) < width) return;
  const i32 cover = team.first(i32(archive.rows), [&](i32 k) INLINE {
    return known[k * width] == VACANT || covered_by(known + k * width);
  });
  if (cover < archive.rows && known[cover * width] != VACANT) {
    return team.once([&]() INLINE { work.last_cover = cover; });
  }
  i64* own = finds.values + chain * finds.rows * width;
  const i32 rows = i32(finds.rows);
  if (team.first(rows, [&](i32 k) INLINE { return covered_by(own + k * width); }) < rows) return;

  // The new solution takes a row that it covers, or else the row that the chain likes least.
  const double liking = preference_for(work.state, work.values, width);
  const Choice row = argmin(team, rows, [&](i32 k, Choice& best) INLINE {
    const i64* values = own + k * width;
    const double other = preference_for(work.state, values, width);
    if (covers(work.values, values, width)) {
      best.offer(values[0] == VACANT ? -NEVER / 2 : -NEVER, k);
    } else if (other > liking) {
      best.offer(-other, k);
    }
  });
  if (row.tag < 0) return;
  copy(team, own + row.tag * width, work.values, width);
  store(team, c, finds.plans + (chain * finds.rows + row.tag) * c.t.tasks);
  team.once([&]() INLINE { work.credit -= store_price(c.t); });
}
