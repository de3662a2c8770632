// What a kernel is, and how each build turns one into an entry point.
//
// A kernel is a struct. Its fields are its arguments: each is eight bytes wide or a struct of such
// fields, and FIELDS names them for Python. space() lays out a team's scratch, and run() does the
// work of team `index`.
#pragma once
#include "team/scratch.hpp"
#include "team/team.hpp"

// Whether a multiprocessor has 164 KB or more, and not 100 or less; see backends/occupancy.py.
#ifdef __CUDACC__
constexpr bool LARGE_SHARED_MEMORY =
    __CUDA_ARCH__ == 800 || (__CUDA_ARCH__ >= 900 && __CUDA_ARCH__ < 1200);
#else
constexpr bool LARGE_SHARED_MEMORY = false;
#endif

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

// An argument that changes from one generation to the next. Python gives it as a plain number. When
// a generation is recorded, the number moves to `staged`, so that the arguments stay the same.
struct Varying {
  i64 value;
  const i64* staged;
  FIELDS(value, staged)

  DEVICE operator i64() const { return staged ? *staged : value; }
};

struct VaryingReal {
  double value;
  const double* staged;
  FIELDS(value, staged)

  DEVICE operator double() const { return staged ? *staged : value; }
};

struct Launch {
  i64 teams;
  i64 fast_bytes;
  i64 slow_bytes;
  i64 room;  // see Scratch
  void* slow;
  FIELDS(teams, fast_bytes, slow_bytes, room, slow)
};

// Hides a number's origin from a GPU's compiler. It then keeps the number itself in a register, and
// not what it came from or what was computed from it before.
DEVICE u32 opaque(u32 number) {
#ifdef __CUDACC__
  asm volatile("" : "+r"(number));
#endif
  return number;
}

// For a count that is below 2³², though it is passed in 64 bits.
DEVICE i64 in_one_register(i64 count) { return opaque(u32(count)); }

#if defined(__CUDACC__) || defined(GPUSOLVE_EMULATOR)
// A warp keeps its scratch, and takes every team whose index it reaches by striding over the grid.
template <class Model, class Arguments>
DEVICE void run_warp(const Arguments& arguments, const Launch& launch, char* shared) {
  const Team team{i32(threadIdx.x % WARP)};
  const u32 in_block = threadIdx.x / WARP;
  const u32 warp = blockIdx.x * WARPS_PER_BLOCK + in_block;
  for (u32 index = warp; index < launch.teams; index += gridDim.x * WARPS_PER_BLOCK) {
    Scratch scratch{{shared + opaque(in_block * u32(launch.fast_bytes))},
                    {static_cast<char*>(launch.slow) + opaque(warp) * launch.slow_bytes},
                    launch.room};
    arguments.template run<Model>(team, index, arguments.template space<Model>(scratch));
    team.sync();
  }
}
#endif

#ifdef __CUDACC__
// For the assertions that gpusolve/backends/compiler.py appends. NVRTC has no offsetof.
#define OFFSET_OF(Struct, field) __INTADDR__(&(static_cast<Struct*>(nullptr)->field))

// Each kernel is compiled alone: compiler.py appends a DEVICE_ENTRY for the one that it wants.
#define ENTRY(name, Arguments, Model)
#define DEVICE_ENTRY(name, Arguments, Model)                                                      \
  extern "C" __global__ void __launch_bounds__(WARP* WARPS_PER_BLOCK, Arguments::RESIDENT<Model>) \
      name(const __grid_constant__ Arguments arguments, const Launch launch) {                    \
    extern __shared__ __align__(16) char shared[];                                                \
    run_warp<Model>(arguments, launch, shared);                                                   \
  }
#endif

// Other builds define ENTRY before they include a kernel. MODELS has a bit for each route model to
// build, and the kernels that need no model go with the plain one.
#ifndef MODELS
#define MODELS 31
#endif
#if MODELS & 1
#define IF_PLAIN(entry) entry
#else
#define IF_PLAIN(entry)
#endif
#if MODELS & 2
#define IF_MIXED(entry) entry
#else
#define IF_MIXED(entry)
#endif
#if MODELS & 4
#define IF_ORDERED(entry) entry
#else
#define IF_ORDERED(entry)
#endif
#if MODELS & 8
#define IF_UNTABLED(entry) entry
#else
#define IF_UNTABLED(entry)
#endif

#if MODELS & 16
#define IF_ROUNDS(entry) entry
#else
#define IF_ROUNDS(entry)
#endif

#define KERNEL(name, Arguments) IF_PLAIN(ENTRY(name, Arguments, void))

#define ROUTE_KERNEL(name, Arguments)                      \
  IF_PLAIN(ENTRY(name##_plain, Arguments, Plain))          \
  IF_MIXED(ENTRY(name##_mixed, Arguments, Mixed))          \
  IF_UNTABLED(ENTRY(name##_untabled, Arguments, Untabled)) \
  IF_ORDERED(ENTRY(name##_ordered, Arguments, Ordered))

// The builds that keep their chain in shared memory. A CPU has no use for them.
#define SHARED_KERNEL(name, Arguments)                      \
  IF_PLAIN(ENTRY(name##_plain, Arguments, InShared<Plain>)) \
  IF_MIXED(ENTRY(name##_mixed, Arguments, InShared<Mixed>)) \
  IF_ORDERED(ENTRY(name##_ordered, Arguments, InShared<Ordered>))
