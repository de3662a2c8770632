// How the table in moves/weights.hpp turns random bits into moves.
// Scalar code.
// Twin: tests/oracle/checks.py
#pragma once
#include "search/site.hpp"

// A chance of WINS in OF. The winning tickets are the first ones, or where that is asked, the last.
template <i32 wins, i32 of>
struct Odds {
  static constexpr i32 WINS = wins;
  static constexpr i32 OF = of;

  DEVICE static bool holds_first(i32 ticket) { return ticket < WINS; }
  DEVICE static bool holds_last(i32 ticket) { return ticket >= OF - WINS; }
  DEVICE static bool drawn(Random& random) { return holds_first(random.below(OF)); }
};

// A relink, with its tickets where the site's two tasks are in different routes, and in the same.
template <class Relinker, i32 between, i32 within>
struct Tickets {
  using Move = Relinker;
  static constexpr i32 BETWEEN = between;
  static constexpr i32 WITHIN = within;
};

template <class... Rows>
struct RelinkLottery {
  static_assert((Rows::BETWEEN + ...) == RELINK_TICKETS, "the first column must add up to 32");
  static_assert((Rows::WITHIN + ...) == RELINK_TICKETS, "the second column must add up to 32");

  // The splice of the move that holds the site's ticket.
  template <class Model>
  DEVICE static Relink draw(const Chain<Model>& chain, const Site& site) {
    return among<Model, 0, 0, Rows...>(chain, site);
  }

 private:
  template <class Model, i32 between, i32 within, class Row, class... Later>
  DEVICE static Relink among(const Chain<Model>& chain, const Site& site) {
    if constexpr (sizeof...(Later) > 0) {
      constexpr i32 between_end = between + Row::BETWEEN;
      constexpr i32 within_end = within + Row::WITHIN;
      const bool wins = site.a != site.b ? Row::BETWEEN > 0 && site.ticket() < between_end
                                         : Row::WITHIN > 0 && site.ticket() < within_end;
      if (!wins) return among<Model, between_end, within_end, Later...>(chain, site);
    }
    return Row::Move::splice(chain, site);
  }
};
