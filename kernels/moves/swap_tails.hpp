// Swap the tails of two routes, so that the two near tasks follow each other: 2-opt*.
//
//   D a b | c d D    =>    D a b  y z D
//   D w x | y z D          D w x  c d D
//
// Twin: tests/oracle/checks.py
#pragma once
#include "search/site.hpp"

struct SwapTails {
  template <class Model>
  DEVICE static Relink splice(const Chain<Model>& chain, const Site& site) {
    const i32 other_cut = site.early ? site.other : chain.previous(site.other);
    if (site.cut == site.home_a && other_cut == site.home_b) return {};
    const Piece head_a{site.home_a, site.cut};
    const Piece tail_a{site.cut, site.last_a};
    const Piece head_b{site.home_b, other_cut};
    const Piece tail_b{other_cut, site.last_b};
    return {site.a, site.b, 2, {head_a, tail_b, head_b, tail_a}};
  }
};
