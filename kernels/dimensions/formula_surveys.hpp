// What formulas.hpp knows of a whole chain: each formula's value, and the bounds of the limits.
// A team holds one chain; a lane takes a route.
// Twin: tests/oracle/checks.py
#pragma once
#include "chain/chain.hpp"

// A formula's terms over some routes. After a step, only the first of the top three is known.
struct FormulaSurvey {
  TopThree top;
  i64 sum = 0;  // of those that are not SATURATED

  INLINED static i64 summed(i64 term) { return term == SATURATED ? 0 : term; }

  INLINED void add(i64 term) {
    top.add(term);
    sum += summed(term);
  }

  INLINED static FormulaSurvey joined(const FormulaSurvey& a, const FormulaSurvey& b) {
    return {TopThree::joined(a.top, b.top), a.sum + b.sum};
  }

  DEVICE i64 value(const Formula& formula) const {
    if (top.first == TopThree::NONE) return 0;  // there is no route
    return formula.is_max || top.first == SATURATED ? top.first : sum;
  }

  // Once two routes are replaced. Any of the four may be empty.
  DEVICE i64 value_after(const Tables& tables, const Formula& formula, const auto& replaced) const {
    i64 terms[4];
    UNROLL
    for (i32 k = 0; k < 4; ++k) {
      const auto& route = replaced.routes[k];
      terms[k] = route.tasks ? formula_term(tables, formula, route) : empty_aggregate(formula);
    }
    const i64 highest = top.without(terms[0], terms[1]);
    const i64 others = sum - summed(terms[0]) - summed(terms[1]);
    const i64 rest = formula.is_max || highest == SATURATED ? highest : others;
    return aggregated(formula, aggregated(formula, rest, terms[2]), terms[3]);
  }
};

// Over so many routes, whose totals route_at(k) gives.
template <class RouteAt>
DEVICE FormulaSurvey survey_some(const Team& team, const Tables& tables, const Formula& formula,
                                 i32 count, RouteAt route_at) {
  const auto add_route = [&](i32 k, FormulaSurvey& share) INLINE {
    if (route_at(k)->tasks) share.add(formula_term(tables, formula, *route_at(k)));
  };
  const auto joined = [](FormulaSurvey a, FormulaSurvey b) { return FormulaSurvey::joined(a, b); };
  return team.reduce(count, FormulaSurvey{}, add_route, joined);
}

template <class Model>
DEVICE FormulaSurvey survey_routes(const Team& team, const Chain<Model>& chain,
                                   const Formula& formula) {
  return survey_some(team, chain.tables, formula, chain.counts.slots,
                     [&](i32 route) INLINE { return chain.routes + route; });
}

// Only the touched routes need a look, unless one of them had a greatest term that counts.
template <class Model>
DEVICE FormulaSurvey survey_step(const Team& team, const Chain<Model>& chain,
                                 const Formula& formula, const FormulaSurvey& kept) {
  const auto touched_in = [&](const Slot<Model>* slots) INLINE {
    return survey_some(team, chain.tables, formula, chain.counts.touched,
                       [&](i32 k) INLINE { return slots + chain.work.touched_routes[k]; });
  };
  const FormulaSurvey gone = touched_in(chain.kept);
  const bool top_counts = formula.is_max || kept.top.first == SATURATED;
  if (top_counts && gone.top.first == kept.top.first) return survey_routes(team, chain, formula);
  const FormulaSurvey made = touched_in(chain.routes);
  return {{maximum(kept.top.first, made.top.first)}, kept.sum - gone.sum + made.sum};
}

// The written limits as one chain sees them. The parts of a solution change at once, so each may
// use only its share of what a limit has to spare. If one is passed, every part tries to mend it.
struct LimitShares {
  i64 bounds[MAX_WRITTEN_LIMITS];
  i64 outside[MAX_FORMULAS];  // a maximum counts as at least this, which other parts may hold

  DEVICE void take_whole(const Tables& tables) {
    ROLLED
    for (i32 k = 0; k < tables.bound_count; ++k) bounds[k] = tables.bounds[k];
    ROLLED
    for (i32 k = 0; k < tables.formula_count; ++k) outside[k] = -SATURATED;
  }

  // The chain's state still has the whole solution's measures.
  DEVICE void take_share(const Tables& tables, const Work& work, const FormulaSurvey* surveys) {
    const auto in_all = [&](i32 measure) INLINE { return work.state.measured[measure]; };
    const auto within = [](i64 number, i64 most)
                            INLINE { return maximum(minimum(number, most), -most); };
    const bool is_feasible = !written_excess(tables, tables.bounds, in_all);
    ROLLED
    for (i32 k = 0; k < tables.formula_count; ++k) {
      if (is_feasible && tables.formulas[k].is_max) outside[k] = in_all(Measure::FORMULAS + k);
    }
    ROLLED
    for (i32 k = 0; k < tables.bound_count; ++k) {
      constexpr i64 FAR = i64(1) << 61;
      const i64 spare =
          within(tables.bounds[k], FAR) - within(written_side(tables, k, in_all), FAR);
      const i64 own = written_side(tables, k, value_in(tables, surveys));
      bounds[k] = within(own, FAR) + (spare < 0 ? spare : i64(double(spare) * work.share));
    }
  }

  DEVICE i64 excess(const Tables& tables, const FormulaSurvey* surveys) const {
    return written_excess(tables, bounds, value_in(tables, surveys));
  }

 private:
  struct ValueIn {
    const Tables& tables;
    const FormulaSurvey* surveys;
    const i64* outside;

    DEVICE i64 operator()(i32 measure) const {
      const i32 k = measure - Measure::FORMULAS;
      return maximum(surveys[k].value(tables.formulas[k]), outside[k]);
    }
  };

  DEVICE ValueIn value_in(const Tables& tables, const FormulaSurvey* surveys) const {
    return {tables, surveys, outside};
  }
};

// Fills state.slopes: about how much each formula changes when a route's cost changes by one. It
// lets every route grow a little, and by more where that changes nothing, as below a threshold.
template <class Model>
DEVICE void find_slopes(const Team& team, const Chain<Model>& chain) {
  constexpr double LEAST_GROWTH = 1.0 / 16;
  constexpr double MOST_GROWTH = 16;
  const Tables& tables = chain.tables;
  const double mean_cost =
      double(maximum(chain.work.state.route_costs, i64(1))) / double(maximum(chain.counts.used, 1));
  team.for_each(i32(tables.formula_count), [&](i32 k) INLINE {
    const Formula& formula = tables.formulas[k];
    double rise = 0;
    ROLLED
    for (double growth = LEAST_GROWTH; rise == 0 && growth <= MOST_GROWTH; growth *= 4) {
      ROLLED
      for (i32 route = 0; route < chain.counts.slots; ++route) {
        if (!chain.routes[route].tasks) continue;
        const Totals<Model>& now = chain.routes[route];
        const double change =
            unrounded_term(tables, formula, now, 1 + growth) - unrounded_term(tables, formula, now);
        rise = maximum(rise, absolute(change) / growth);
      }
    }
    chain.work.state.slopes[k] = (rise > 0 ? rise : formula.scale) / mean_cost;
  });
}
