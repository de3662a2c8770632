// What a kernel is, and how each build turns one into an entry point.
//
// A kernel is a struct. Its fields are its arguments: each is eight bytes wide or a struct of such
// fields, and FIELDS names them for Python. space() lays out a team's scratch, and run() does the
// work of team `index`.
#pragma once
#include "team/team.hpp"

#ifndef GRANTED
#define GRANTED(pointer, bytes)  // the emulator forbids scratch that was not handed out
#endif

// Hands out fast (shared) memory while there is room, and slow (global) memory after that.
// Ask for the hottest arrays first.
struct Scratch {
  u64 fast;
  u64 slow;
  i64 room;

  template <class T>
  DEVICE T* take(i64 count) {
    const i64 size = count * i64(sizeof(T));
    const i64 bytes = (size + 31) / 16 * 16;  // the gap lets the emulator see an overrun
    const bool fits = bytes <= room;
    T* const start = reinterpret_cast<T*>(fits ? fast : slow);
    fast += fits ? bytes : 0;
    room -= fits ? bytes : 0;
    slow += fits ? 0 : bytes;
    GRANTED(start, size);
    return start;
  }
};

struct Kernel {
  struct Nothing {};

  // Blocks that must fit on a multiprocessor at once. Four leave each lane 128 registers.
  template <class Model>
  static constexpr i32 RESIDENT = 4;

  template <class Model>
  DEVICE Nothing space(Scratch&) const {
    return {};
  }
};

struct Launch {
  i64 teams;
  i64 fast_bytes;
  i64 slow_bytes;
  void* slow;
  FIELDS(teams, fast_bytes, slow_bytes, slow)
};

#if defined(__CUDACC__) || defined(GPUSOLVE_EMULATOR)
// Hides a value's origin, so that nothing computed from it is kept in registers from team to team.
DEVICE u64 opaque(u64 value) {
#ifdef __CUDACC__
  asm volatile("" : "+l"(value));
#endif
  return value;
}

// A warp keeps its scratch, and takes every team whose index it reaches by striding over the grid.
template <class Model, class Arguments>
DEVICE void run_warp(const Arguments& arguments, const Launch& launch, char* shared) {
  const Team team{i32(threadIdx.x % WARP)};
  const u32 in_block = threadIdx.x / WARP;
  const u32 warp = blockIdx.x * WARPS_PER_BLOCK + in_block;
  for (i64 index = warp; index < launch.teams; index += gridDim.x * WARPS_PER_BLOCK) {
    Scratch scratch{opaque(reinterpret_cast<u64>(shared) + in_block * launch.fast_bytes),
                    opaque(reinterpret_cast<u64>(launch.slow) + warp * launch.slow_bytes),
                    launch.fast_bytes};
    arguments.template run<Model>(team, index, arguments.template space<Model>(scratch));
    team.sync();
  }
}
#endif

#ifdef __CUDACC__
// For the assertions that gpusolve/backends/compiler.py appends. NVRTC has no offsetof.
#define OFFSET_OF(Struct, field) __INTADDR__(&(static_cast<Struct*>(nullptr)->field))

#define ENTRY(name, Arguments, Model)                                                             \
  extern "C" __global__ void __launch_bounds__(WARP* WARPS_PER_BLOCK, Arguments::RESIDENT<Model>) \
      name(const __grid_constant__ Arguments arguments, const Launch launch) {                    \
    extern __shared__ __align__(16) char shared[];                                                \
    run_warp<Model>(arguments, launch, shared);                                                   \
  }
#endif

// Other builds define ENTRY before they include a kernel. MODELS has a bit for each route model to
// build, and the kernels that need no model go with the plain one.
#ifndef MODELS
#define MODELS 7
#endif
#if MODELS & 1
#define KERNEL(name, Arguments) ENTRY(name, Arguments, void)
#define PLAIN_ENTRY(name, Arguments) ENTRY(name##_plain, Arguments, Plain)
#else
#define KERNEL(name, Arguments)
#define PLAIN_ENTRY(name, Arguments)
#endif
#if MODELS & 2
#define MIXED_ENTRY(name, Arguments) ENTRY(name##_mixed, Arguments, Mixed)
#else
#define MIXED_ENTRY(name, Arguments)
#endif
#if MODELS & 4
#define ORDERED_ENTRY(name, Arguments) ENTRY(name##_ordered, Arguments, Ordered)
#else
#define ORDERED_ENTRY(name, Arguments)
#endif

#define ROUTE_KERNEL(name, Arguments) \
  PLAIN_ENTRY(name, Arguments) MIXED_ENTRY(name, Arguments) ORDERED_ENTRY(name, Arguments)
