// What makes a dimension's code long, though most problems lack it. A GPU's kernel is compiled for
// the traits that its problem has, and gives the same bits as one with all of them.
// Twin: gpusolve/backends/variants.py
#pragma once
#include "team/base.hpp"

enum class Trait {
  KINDS,  // of vehicle, more than one
  TIPS,
  CARGOES,  // pickups, or more than one kind of load
  SPEEDS,   // that differ between vehicles, roads or times
  RELEASES,
  WAITING,  // so that the time of departure can change a route's duration
};

#ifndef ONLY_TRAITS
#define ONLY_TRAITS -1
#endif

template <Trait trait>
constexpr bool MAY_HAVE = ONLY_TRAITS >> i32(trait) & 1;
