// A team's scratch: fast (shared) memory, and slow (global) memory.
#pragma once
#include "team/base.hpp"

#ifndef GRANTED  // the emulator forbids scratch that was not handed out
#define GRANTED(pointer, bytes)
#define FORBIDDEN(pointer, bytes)
#endif

// Cuts a stretch of memory into arrays. With no memory, it only adds up their sizes.
struct Carver {
  char* base = nullptr;
  i64 used = 0;

  // The gap after each array lets the emulator see an overrun.
  template <class T>
  DEVICE static i64 bytes_for(i64 count) {
    return (count * i64(sizeof(T)) + 31) / 16 * 16;
  }

  template <class T>
  DEVICE T* take(i64 count) {
#ifdef __CUDACC__
    char* const start = base + used;  // only so does NVRTC still know which memory it is in
#else
    char* const start = base ? base + used : nullptr;
#endif
    FORBIDDEN(start, bytes_for<T>(count));
    GRANTED(start, count * i64(sizeof(T)));
    used += bytes_for<T>(count);
    return reinterpret_cast<T*>(start);
  }
};

struct Scratch {
  Carver fast;
  Carver slow;
  i64 room;  // the fast memory that a team may take at no loss of occupancy

  DEVICE i64 room_left() const { return room - fast.used; }

  template <class T>
  DEVICE T* take_shared(i64 count) {
    return fast.take<T>(count);
  }

  template <class T>
  DEVICE T* take_global(i64 count) {
    return slow.take<T>(count);
  }

  // Fast while there is room, so ask for the hottest arrays first. A GPU must then find out at each
  // access which memory is meant.
  template <class T>
  DEVICE T* take(i64 count) {
    return Carver::bytes_for<T>(count) <= room_left() ? take_shared<T>(count)
                                                      : take_global<T>(count);
  }
};
