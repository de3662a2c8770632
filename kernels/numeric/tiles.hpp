// Running sums over a long row that several teams share, a tile each. One launch counts each tile's
// terms, and the next scans them from the counts of the tiles before. Lanes take a term each.
// Twin: tests/twins/parts.py
#pragma once
#include "team/team.hpp"

struct Tile {
  const Team& team;
  i32 number;
  i32 tiles;
  i32 size;  // of each but the last

  DEVICE bool is_last() const { return number == tiles - 1; }
  DEVICE i32 first() const { return number * size; }
  DEVICE i32 share(i32 count) const { return maximum(minimum(count - first(), size), 0); }

  template <class Body>
  DEVICE void for_each(i32 count, Body body) const {
    team.for_each(share(count), [&](i32 k) INLINE { body(first() + k); });
  }

  // `counts` has a number for each tile. No scan reads the last one's.
  template <class Term>
  DEVICE void count(i64* counts, i32 count, Term term) const {
    if (is_last()) return;
    const i64 own = sum(team, share(count), [&](i32 k) INLINE { return i64(term(first() + k)); });
    team.once([&]() INLINE { counts[number] = own; });
  }

  // Calls store(k, the sum of the terms before k, term k). The last tile then calls end(the sum).
  template <class Term, class Store, class End>
  DEVICE void scan(const i64* counts, i32 count, Term term, Store store, End end) const {
    const i64 base = sum(team, number, [&](i32 k) INLINE { return counts[k]; });
    const i64 own = team.scan(
        share(count), [&](i32 k) INLINE { return i64(term(first() + k)); },
        [&](i32 k, i64 before, i64 term) INLINE { store(first() + k, base + before, term); });
    if (is_last()) team.once([&]() INLINE { end(base + own); });
  }
};
