// How one team hands a number to another within a launch. Only the waiting depends on their order.
#pragma once
#include "team/base.hpp"

#ifndef RELAYED
#define RELAYED  // the emulator lets teams share the memory that is used in this scope
#endif

// Gives 0 to the first caller, 1 to the next, and so on.
DEVICE i32 take_ticket(i32* counter) {
  RELAYED
#ifdef __CUDACC__
  return atomicAdd(counter, 1);
#else
  return __atomic_fetch_add(counter, 1, __ATOMIC_RELAXED);
#endif
}

// Replaces a negative number, which other teams may be waiting on.
DEVICE void publish(i32* cell, i32 value) {
  RELAYED
#ifdef __CUDACC__
  *static_cast<volatile i32*>(cell) = value;
#else
  __atomic_store_n(cell, value, __ATOMIC_RELAXED);
#endif
}

// Waits until a team that is already at work publishes the number.
DEVICE i32 awaited(const i32* cell) {
  RELAYED
  for (;;) {
#ifdef __CUDACC__
    const i32 value = *static_cast<const volatile i32*>(cell);
#else
    const i32 value = __atomic_load_n(cell, __ATOMIC_RELAXED);
#endif
    if (value >= 0) return value;
  }
}
