// A weight on the longest route is felt by one route, and a cap by every route that passes it. So
// most chains of a front minimise the other objectives under a cap of their own, as a limit of
// their vehicles. A team holds one chain; lanes take an archive row each.
// Twin: tests/twins/caps.py
#pragma once
#include "chain/state.hpp"
#include "team/team.hpp"

// The objective that is the most that any route has of a quantity which vehicles can limit, or else
// the imbalance.
struct Capping {
  i64 objective;  // -1 if there is none
  i64 measure;
  i64 limit;  // -1 for the imbalance
  i64 grain;  // the limit's units in one of the objective's
  i64 least;  // no solution has a lower value
  FIELDS(objective, measure, limit, grain, least)

  // No vehicle can limit the imbalance. Its cap is the chain's epsilon, below which it earns
  // nothing.
  DEVICE bool is_epsilon() const { return limit < 0; }

  DEVICE Kind limited(Kind kind, i64 cap) const {
    if (limit == Limit::DURATION) {
      kind.max_duration = minimum(kind.max_duration, cap * grain + (grain - 1) / 2);
    } else if (kind.rate) {
      kind.max_length = minimum(kind.max_length, cap / kind.rate);
    }
    return kind;
  }

  // What a capped judge charges a solution beyond energy_of, which knows only its own cap.
  DEVICE double surcharge(const Kind& kind, const ChainState& other,
                          const ChainState& judge) const {
    if (!judge.cap) return 0;
    const i64 rate = limit == Limit::LENGTH ? maximum(kind.rate, i64(1)) : 1;
    const double over = double(other.measured[measure] - judge.cap) * double(grain) / double(rate);
    return judge.penalties[limit] * maximum(over - double(other.excess[limit]), 0.0);
  }
};

// The archive as a chain sees it: as its cap falls, the best row's weighted sum rises in steps.
struct Staircase {
  const Team& team;
  const SolutionSet& archive;
  const ChainState& judge;
  i64 objectives;
  i64 capped;

  DEVICE i64 height(const Choice& row) const {
    return archive.values[row.tag * objectives + capped];
  }

  // The row with the least weighted sum, of those within a cap.
  DEVICE Choice best_under(i64 cap) const {
    return argmin(team, i32(archive.rows), [&](i32 k, Choice& best) INLINE {
      const i64* values = archive.values + k * objectives;
      if (values[0] == VACANT || values[capped] > cap) return;
      best.offer(weighted_sum(judge, values, objectives), k);
    });
  }

  // The lowest row, of those whose weighted sum is less than this.
  DEVICE Choice lowest_below(double sum) const {
    return argmin(team, i32(archive.rows), [&](i32 k, Choice& best) INLINE {
      const i64* values = archive.values + k * objectives;
      if (values[0] == VACANT || weighted_sum(judge, values, objectives) >= sum) return;
      best.offer(double(values[capped]), k);
    });
  }

  // The cap at a share of the way from the cheapest row's sum to the lowest row's, by ratios. Even
  // shares put most caps where the steps are highest. The archive must not be empty.
  DEVICE i64 cap_at(double share) const {
    const double least = best_under(SATURATED).score;
    const double most = best_under(height(lowest_below(INFINITE))).score;
    const double aim = least > 0 ? geometric(least, most, share) : share * most;
    const Choice cheaper = lowest_below(aim);
    const Choice above = best_under(cheaper.made() ? height(cheaper) : SATURATED);
    const Choice below = best_under(height(above) - 1);
    if (!below.made()) return height(above);
    const double left = (below.score - aim) / (below.score - above.score);
    return height(below) + i64(left * double(height(above) - height(below)));
  }
};
