// Reverse the whole of a route before a task, or the whole of it after the task.
//
//   D a b | c d e D    =>    D a b  e d c D
//
// Twin: tests/oracle/checks.py
#pragma once
#include "moves/reverse.hpp"

struct ReverseToDepot {
  template <class Model>
  DEVICE static Relink splice(const Chain<Model>& chain, const Site& site) {
    return reversal(chain, site, site.cut, site.early ? site.home_a : site.last_a);
  }
};
