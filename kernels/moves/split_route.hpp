// Split a route in two, if the fleet has a vehicle left. In the drawings, D is a depot.
//
//   D a b | c d D    =>    D a b D
//                          D c d D
//
// Twin: tests/oracle/checks.py
#pragma once
#include "search/site.hpp"

struct SplitRoute {
  template <class Model>
  DEVICE static Relink splice(const Chain<Model>& chain, const Site& site) {
    if (chain.counts.used == chain.tables.max_routes) return {};
    if (!chain.available(chain.routes[site.a].kind)) return {};
    if (site.cut == site.home_a || site.cut == site.last_a) return {};
    return {site.a, NEW_ROUTE, 1, {{site.home_a, site.cut}, {site.cut, site.last_a}}};
  }
};
