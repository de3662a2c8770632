// A group as a chain sees it: which of its stops wait for a place, and on what days the others are.
// No step ever parts a shipment, or leaves a task on days that are none of its patterns.
// Scalar code.
// Twin: tests/oracle/checks.py
#pragma once
#include "chain/splice.hpp"

// Whether a model has code for another dimension, whose arrays a group may then read.
template <class Model, i32 dimension>
constexpr bool HAS = Model::COMPILED >> dimension & 1;

constexpr i32 MAX_DAYS = 31;

// The stop of a task of the problem, or ABSENT if another part has it.
template <class Model>
INLINED i32 stop_of(const Chain<Model>& chain, i32 task) {
  const Tables& tables = chain.tables;
  if (!tables.task_places) return task;
  const i32 stop = tables.task_places[task] - i32(tables.first_place);
  return u32(stop) < u32(chain.tasks()) ? stop : ABSENT;
}

template <class Model>
INLINED const Member& member_at(const Chain<Model>& chain, i32 stop) {
  return member_of(chain.tables, chain.ways[2 * stop]);
}

// The other half of a shipment that is served, or ABSENT for any other task.
template <class Model>
INLINED i32 partner_of(const Chain<Model>& chain, i32 stop) {
  const i32 partner = member_at(chain, stop).partner;
  return partner == ABSENT ? ABSENT : stop_of(chain, partner);
}

template <class Model>
INLINED i32 day_of(const Chain<Model>& chain, i32 route) {
  return day_of_kind<Model>(chain.tables, chain.routes[route].kind);
}

// Calls visit(its stop or ABSENT, its Member) for each member of a stop's group, from the first.
template <class Model, class Visit>
INLINED void for_each_member(const Chain<Model>& chain, i32 stop, Visit visit) {
  const i32 first = member_at(chain, stop).first;
  i32 task = first;
  ROLLED
  do {
    const Member& member = in_global_memory(chain.tables.members.items)[task];
    visit(stop_of(chain, task), member);
    task = member.next;
  } while (task != first);
}

// A set of days has a bit for each.
struct Group {
  i32 served = 0;   // the days of its visits that are in routes
  i32 waiting = 0;  // stops
  i32 first_waiting = ABSENT;
  bool is_divided = false;  // among parts. It then keeps the days that it has in this one
  i32 days_at_first = 0;    // which are these
  i32 first_pattern;
  i32 patterns;

  // `first_days` has the days of a part's stops as its launch began.
  template <class Model>
  DEVICE Group(const Chain<Model>& chain, i32 stop, const i32* first_days)
      : first_pattern(member_at(chain, stop).first_pattern),
        patterns(member_at(chain, stop).patterns) {
    for_each_member(chain, stop, [&](i32 s, const Member&) INLINE {
      is_divided |= s == ABSENT;
      if (s == ABSENT) return;
      if (!chain.whole) days_at_first |= first_days[s];
      const i32 route = chain.stops[s].route;
      if (route != ABSENT) served |= 1 << day_of(chain, route);
      if (route == ABSENT && !waiting++) first_waiting = s;
    });
    if (is_divided) patterns = 1;
  }

  INLINED i32 pattern(const Tables& tables, i32 k) const {
    return is_divided ? days_at_first : tables.patterns[first_pattern + k];
  }

  // The days that a pattern adds to those that are served, or none if it lacks one of those.
  INLINED i32 lacking(const Tables& tables, i32 k) const {
    const i32 days = pattern(tables, k);
    return served & ~days ? 0 : days & ~served;
  }

  // Whether the visit on one day may go to another, while the rest stay.
  DEVICE bool may_move(const Tables& tables, i32 from, i32 to) const {
    if (has_bit(served, to)) return false;
    ROLLED
    for (i32 k = 0; k < patterns; ++k) {
      if (pattern(tables, k) == (served ^ 1 << from ^ 1 << to)) return true;
    }
    return false;
  }
};

// Whether test(stop) holds for any stop of a piece.
template <class Model, class Test>
INLINED bool any_in(const Chain<Model>& chain, const Piece& piece, Test test) {
  ROLLED
  for (i32 s = piece.after; s != piece.through;) {
    s = chain.stops[s].next;
    if (test(s)) return true;
  }
  return false;
}

// Whether a piece holds a task that may not go to a day.
template <class Model>
DEVICE bool is_bound_to_its_day(const Chain<Model>& chain, const Piece& piece, i32 day,
                                const i32* first_days) {
  const i32 now = day_of(chain, chain.stops[piece.through].route);
  return now != day && any_in(chain, piece, [&](i32 s) INLINE {
           return !Group(chain, s, first_days).may_move(chain.tables, now, day);
         });
}

// Whether a splice would put a delivery in another route than its pickup, or before it.
template <class Model, i32 PIECES>
DEVICE bool parts_a_shipment(const Chain<Model>& chain, const Splice<PIECES>& splice) {
  const auto is_in_b = [&](i32 k) INLINE { return splice.b != ABSENT && k >= splice.split; };
  const auto piece_of = [&](i32 s) INLINE {
    i32 found = 0;
    UNROLL
    for (i32 k = 1; k < PIECES; ++k) {
      const Piece piece = splice.pieces[k];
      const bool holds = !piece.is_empty() &&
                         chain.stops[piece.through].route == chain.stops[s].route &&
                         chain.position(piece.after) < chain.position(s) &&
                         chain.position(s) <= chain.position(piece.through);
      found = holds ? k : found;
    }
    return found;
  };
  // Any shipment that is parted has a stop outside the first piece, unless that turns round.
  ROLLED
  for (i32 k = !splice.pieces[0].reversed; k < PIECES; ++k) {
    const Piece piece = splice.pieces[k];
    const auto is_parted = [&](i32 s) INLINE {
      const i32 partner = partner_of(chain, s);
      if (partner == ABSENT) return false;
      const i32 other = piece_of(partner);
      if (other == k) return piece.reversed;
      return is_in_b(other) != is_in_b(k) || (other < k) != bool(member_at(chain, s).is_delivery);
    };
    if (any_in(chain, piece, is_parted)) return true;
  }
  return false;
}
