// Crossovers of two permutations: partially mapped, order, one-point and two-point.
// A team holds one child; lanes take a gene each.
// Twin: tests/twins/variation.py
#pragma once
#include "numeric/random.hpp"
#include "team/kernel.hpp"

enum Crossover { PMX, ORDER, EDGES, ONE_POINT, TWO_POINT };

// Users may write to chromosomes, so a gene is kept in range before it indexes anything.
struct Parent {
  const i32* genes;
  i32 length;

  DEVICE i32 operator[](i32 k) const { return i32(minimum(u32(genes[k]), u32(length - 1))); }
};

// Two cuts with at least one gene between them.
struct Cuts {
  i32 begin;
  i32 end;

  DEVICE Cuts(i32 length, Random& random) : begin(random.below(length)), end(random.below(length)) {
    if (end < begin) exchange(begin, end);
    ++end;
  }

  DEVICE bool hold(i32 k) const { return begin <= k && k < end; }
};

// One of the operators that have a bit in `allowed`.
DEVICE i32 draw_operator(i64 allowed, Random& random) {
  constexpr i32 MAX_OPERATORS = 8;
  i32 count = 0;
  i32 chosen = 0;
  for (i32 k = 0; k < MAX_OPERATORS; ++k) count += has_bit(allowed, k);
  for (i32 skip = random.below(count); !has_bit(allowed, chosen) || skip-- > 0;) ++chosen;
  return chosen;
}

// `in_a` is scratch for three genes a position.
DEVICE void cross(const Team& team, i32 kind, Parent a, Parent b, Random& random, i32* in_a,
                  i32* child) {
  const i32 n = a.length;
  Cuts cuts(n, random);
  team.for_each(n, [&](i32 k) INLINE {
    in_a[k] = 0;
    child[k] = a[k];
  });
  team.for_each(n, [&](i32 k) INLINE { in_a[a[k]] = k; });
  if (kind == PMX) {
    return team.for_each(n, [&](i32 k) INLINE {
      if (cuts.hold(k)) return;
      i32 gene = b[k];
      for (i32 hops = 0; hops < n && cuts.hold(in_a[gene]); ++hops) gene = b[in_a[gene]];
      child[k] = gene;
    });
  }

  // The others keep some of a's positions, and fill the rest in b's order.
  if (kind == ONE_POINT) {
    cuts.begin = cuts.end - 1;
    cuts.end = n;
  }
  const i32 start = kind == ORDER ? cuts.end : 0;
  const i32 fill = kind == ORDER ? cuts.end : cuts.begin;
  i32* const in_turn = in_a + n;
  i32* const moved = in_turn + n;
  team.for_each(n - start, [&](i32 k) INLINE { in_turn[k] = b[start + k]; });
  team.for_each(start, [&](i32 k) INLINE { in_turn[n - start + k] = b[k]; });

  // The genes that stay are stacked from the far end, which spares a branch that no CPU predicts.
  const u32 width = u32(cuts.end - cuts.begin);
  const i32 count = team.scan(
      n,
      [&](i32 k)
          INLINE { return i32(u32(in_a[in_turn[k]] - cuts.begin) < width) ^ i32(kind == ORDER); },
      [&](i32 k, i32 before, i32 moves)
          INLINE { moved[before + ((n - 1 - k) & (moves - 1))] = in_turn[k]; });
  const i32 unwrapped = minimum(count, n - fill);
  copy(team, child + fill, moved, unwrapped);
  copy(team, child, moved + unwrapped, count - unwrapped);
}
