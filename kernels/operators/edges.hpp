// Edge recombination: the child follows its parents' adjacencies, going first to the neighbour that
// has the fewest left. It is serial, so a lane holds one child.
// Twin: tests/twins/variation.py
#pragma once
#include "operators/crossover.hpp"

struct Adjacent {
  i32 genes[4];
  i32 listed;
  i32 left;  // the listed genes that are still unused
  i32 slot;  // the gene's place among the unused ones, or -1
};

DEVICE void recombine_edges(Parent a, Parent b, Random& random, Adjacent* table, i32* child) {
  const i32 n = a.length;
  for (i32 k = 0; k < n; ++k) {
    table[k] = {{-1, -1, -1, -1}, 0, 0, k};
    child[k] = k;
  }
  const auto link = [&](i32 gene, i32 other) INLINE {
    Adjacent& own = table[gene];
    const i32* g = own.genes;
    if ((g[0] == other) | (g[1] == other) | (g[2] == other) | (own.listed == 4) | (gene == other))
      return;
    own.genes[own.listed++] = other;
    ++own.left;
  };
  for (i32 side = 0; side < 2; ++side) {
    const Parent parent = side ? b : a;
    for (i32 k = 0, before = parent[n - 1]; k < n; before = parent[k++]) {
      link(before, parent[k]);
      link(parent[k], before);
    }
  }

  // The child's tail holds the unused genes.
  for (i32 k = 0, gene = a[0]; k < n; ++k) {
    Adjacent& own = table[gene];
    child[own.slot] = child[k];
    table[child[k]].slot = own.slot;
    child[k] = gene;
    own.slot = -1;
    const u64 ties = random.bits();
    i32 best = -1;
    i32 best_key = 1 << 30;
    for (i32 j = 0; j < own.listed; ++j) {
      Adjacent& other = table[own.genes[j]];
      const i32 key = --other.left * 256 + i32(ties >> 8 * j & 255);
      if (other.slot >= 0 && key < best_key) {
        best = own.genes[j];
        best_key = key;
      }
    }
    if (k + 1 < n)
      gene = best >= 0 ? best : child[k + 1 + i32((ties >> 32) * u64(n - k - 1) >> 32)];
  }
}
