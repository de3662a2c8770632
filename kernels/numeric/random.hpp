// Counter-based random numbers: a stream depends on its keys alone, never on a lane or a thread.
// Scalar code. The mixer is SplitMix64's.
// Twin: gpusolve/engine/random.py
#pragma once
#include "numeric/arithmetic.hpp"

struct Random {
  u64 counter;

  DEVICE static u64 mix(u64 x) {
    x = (x ^ (x >> 30)) * 0xbf58476d1ce4e5b9ULL;
    x = (x ^ (x >> 27)) * 0x94d049bb133111ebULL;
    return x ^ (x >> 31);
  }

  // The stream of one item (a chromosome, say) in one random operation of one run.
  DEVICE static Random of(i64 seed, i64 draw, i64 item) {
    return Random{mix(u64(seed))}.fork(draw).fork(item);
  }

  DEVICE Random fork(i64 key) const {
    return {mix(counter + (u64(key) + 1) * 0xd1342543de82ef95ULL)};
  }
  DEVICE u64 bits() { return mix(counter += 0x9e3779b97f4a7c15ULL); }
  DEVICE i32 below(i32 count) { return i32((bits() >> 32) * u64(count) >> 32); }
  DEVICE double unit() { return double(i64(bits() >> 11) + 1) * 0x1p-53; }  // in (0, 1]
  DEVICE bool chance(double probability) { return unit() <= probability; }

  // How much worse than now the annealing rule lets a step be, at temperature 1.
  DEVICE double threshold() { return -0.6931471805599453 * log_two(unit()); }

  // The same two in single precision, for the search's steps.
  DEVICE float rough_unit() { return float(i32(bits() >> 40) + 1) * 0x1p-24f; }
  DEVICE float rough_threshold() { return -0.6931472f * log_two(rough_unit()); }
};

// One draw of 64 bits, spent on several small choices.
struct RandomBits {
  u64 left;

  // A number below `count`, which is a power of two.
  DEVICE i32 take(u32 count) {
    const i32 taken = i32(left % count);
    left /= count;
    return taken;
  }
};
