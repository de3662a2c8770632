// Serve one task in its other direction.
//
//   D a  b>  c D    =>    D a  <b  c D
//
// Twin: tests/oracle/checks.py
#pragma once
#include "moves/reverse.hpp"

struct TurnTask {
  template <class Model>
  DEVICE static Relink splice(const Chain<Model>& chain, const Site& site) {
    return reversal(chain, site, chain.previous(site.task), site.task);
  }
};
