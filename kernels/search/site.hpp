// Where a relink is tried: at a task, and at another that is near it.
// Scalar code: a lane holds one site.
// Twin: tests/oracle/checks.py
#pragma once
#include "chain/splice.hpp"

constexpr i32 RELINK_TICKETS = 32;
constexpr i32 RELINK_NEAR = 20;  // the other task is one of so many nearest

constexpr i32 RELINK_PIECES = 5;
using Relink = Splice<RELINK_PIECES>;

// How a trial spends its 64 random bits. The lowest five are its ticket.
constexpr i32 EARLY_BIT = 5;
constexpr i32 RANK_BITS = 10;  // a near task takes two such fields
constexpr i32 FIRST_NEAR_BIT = 8;
constexpr i32 SECOND_NEAR_BIT = FIRST_NEAR_BIT + 2 * RANK_BITS;

// A task near `task`, or that task itself if the one drawn is not in the chain. Its rank is the
// product of two uniform numbers, which favours the nearest.
template <class Model>
DEVICE i32 near_task(const Chain<Model>& chain, i32 task, u64 bits) {
  constexpr u64 MASK = (1 << RANK_BITS) - 1;
  const Tables& tables = chain.tables;
  const i32 choices = minimum(i32(tables.near_count), RELINK_NEAR);
  const i32 rank = i32((bits & MASK) * (bits >> RANK_BITS & MASK) * u64(choices) >> 2 * RANK_BITS);
  const i32 found = choices ? tables.near[task * tables.near_count + rank] : task;
  return chain.stops[found].route == ABSENT ? task : found;
}

struct Site {
  u64 bits;
  i32 task;
  i32 other;
  i32 a;  // the task's route
  i32 b;  // the other's
  i32 home_a;
  i32 home_b;
  i32 last_a;
  i32 last_b;
  bool early;  // whether route a is cut before the task, and not after it
  i32 cut;     // the stop after which it is cut

  template <class Model>
  DEVICE Site(const Chain<Model>& chain, i32 task, u64 bits)
      : bits(bits),
        task(task),
        other(near_task(chain, task, bits >> FIRST_NEAR_BIT)),
        a(chain.stops[task].route),
        b(chain.stops[other].route),
        home_a(chain.depot(a)),
        home_b(chain.depot(b)),
        last_a(chain.previous(home_a)),
        last_b(chain.previous(home_b)),
        early(has_bit(i64(bits), EARLY_BIT)),
        cut(early ? chain.previous(task) : task) {}

  DEVICE i32 ticket() const { return i32(bits % RELINK_TICKETS); }
};
