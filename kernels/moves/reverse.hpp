// Reverse the stretch between two near tasks of one route: 2-opt. Each task in it turns round.
//
//   D a | b c d | e D    =>    D a  d c b  e D
//
// Twin: tests/oracle/checks.py
#pragma once
#include "search/site.hpp"

// Reverses what lies between the cuts after two stops of the site's route, in either order.
template <class Model>
DEVICE Relink reversal(const Chain<Model>& chain, const Site& site, i32 after, i32 through) {
  if (after == through) return {};
  if (chain.position(after) > chain.position(through)) exchange(after, through);
  const Piece head{site.home_a, after};
  const Piece tail{through, site.last_a};
  return {site.a, ABSENT, 3, {head, reversed(after, through), tail}};
}

struct Reverse {
  template <class Model>
  DEVICE static Relink splice(const Chain<Model>& chain, const Site& site) {
    return reversal(chain, site, site.cut, site.early ? chain.previous(site.other) : site.other);
  }
};
