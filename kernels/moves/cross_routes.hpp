// Join the heads of two routes, and their tails: 2-opt between routes.
//
//   D a b | c d D    =>    D a b  x w D
//   D w x | y z D          D d c  y z D
//
// Twin: tests/oracle/checks.py
#pragma once
#include "search/site.hpp"

struct CrossRoutes {
  template <class Model>
  DEVICE static Relink splice(const Chain<Model>& chain, const Site& site) {
    const i32 other_cut = site.early ? chain.previous(site.other) : site.other;
    const Piece head_a{site.home_a, site.cut};
    const Piece tail_a = reversed(site.cut, site.last_a);
    const Piece head_b = reversed(site.home_b, other_cut);
    const Piece tail_b{other_cut, site.last_b};
    return {site.a, site.b, 2, {head_a, head_b, tail_a, tail_b}};
  }
};
