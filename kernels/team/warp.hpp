// A team that is one warp. The emulator runs this same file over emulated intrinsics.
//
// Code outside a primitive is uniform: all lanes run it with the same values, and it only reads
// memory. Memory is written inside a primitive's body, and a sync stands on both sides of each
// body.
#pragma once
#include "team/base.hpp"

#ifndef SHARED_OUT
#define SHARED_OUT  // the emulator counts the work done in this scope as parallel
#endif

struct Team {
  static constexpr u32 ALL = 0xffffffffu;
  i32 lane;

  DEVICE void sync() const { __syncwarp(ALL); }

  // Runs body on one lane.
  template <class Body>
  DEVICE void once(Body body) const {
    sync();
    if (lane == 0) body();
    sync();
  }

  // Runs body on one lane, and gives its value to all.
  template <class Body>
  DEVICE auto broadcast(Body body) const {
    decltype(body()) value{};
    once([&] { value = body(); });
    return shuffled(value, [](u32 word) { return __shfl_sync(ALL, word, 0); });
  }

  // Runs body(k) for every k below count, in any order.
  template <class Body>
  DEVICE void for_each(i32 count, Body body) const {
    sync();
    {
      SHARED_OUT
      ROLLED
      for (i32 k = lane; k < count; k += WARP) body(k);
    }
    sync();
  }

  // body(k, total) folds item k into a lane's total, and combine joins two lanes' totals.
  // Every lane starts from `total`, and combine must be exact in any order: no floating-point sums.
  template <class T, class Body, class Combine>
  DEVICE T reduce(i32 count, T total, Body body, Combine combine) const {
    for_each(count, [&](i32 k) { body(k, total); });
    UNROLL
    for (i32 step = WARP / 2; step > 0; step /= 2) {
      total = combine(total, shuffled(total, [=](u32 w) { return __shfl_xor_sync(ALL, w, step); }));
    }
    return total;
  }

  // The least key(k, fetch(k)), or NO_KEY. The count is a multiple of SIMD_WIDTH, up to MOST.
  // fetch reads memory, and key only computes.
  template <i32 MOST, class Fetch, class Key>
  DEVICE i32 least_key(i32 count, Fetch fetch, Key key) const {
    const auto lower = [](i32 a, i32 b) { return a < b ? a : b; };
    return reduce(
        count, NO_KEY, [&](i32 k, i32& best) { best = lower(best, key(k, fetch(k))); }, lower);
  }

  // Walks up to WARP items side by side, each for `steps` steps from the state `start`, and leaves
  // their states in `ends`. A walk goes in stretches of up to WALK_STRETCH steps. For each,
  // reader(item, begin) gives a read(k), which loads the FourWords of each step in turn;
  // step(state, four words) only computes, and must do so on vectors of i32 too; and then
  // flush(item, begin, steps, state) may write.
  template <template <class> class State, class Reader, class Step, class Flush>
  DEVICE void walk(i32 count, i32 steps, const State<i32>& start, State<i32>* ends, Reader reader,
                   Step step, Flush flush) const {
    for_each(count, [&](i32 item) {
      State<i32> state = start;
      ROLLED
      for (i32 begin = 0; begin < steps; begin += WALK_STRETCH) {
        const i32 length = steps - begin < WALK_STRETCH ? steps - begin : WALK_STRETCH;
        auto read = reader(item, begin);
        for (i32 k = 0; k < length; ++k) {
          const auto [first, second] = read(k);
          step(state, i32(first), i32(first >> 32), i32(second), i32(second >> 32));
        }
        flush(item, begin, length, state);
      }
      ends[item] = state;
    });
  }

  // The lowest k that passes the test, or count. The test must not write.
  template <class Test>
  DEVICE i32 first(i32 count, Test test) const {
    ROLLED
    for (i32 base = 0; base < count; base += WARP) {
      bool passed;
      {
        SHARED_OUT
        passed = base + lane < count && test(base + lane);
      }
      const u32 votes = __ballot_sync(ALL, passed);
      if (votes) return base + __ffs(static_cast<i32>(votes)) - 1;
    }
    return count;
  }

  // Calls store(k, the sum of the values before k, value k), and returns the sum of all.
  template <class Value, class Store>
  DEVICE auto scan(i32 count, Value value, Store store) const {
    decltype(value(0)) total = 0;
    sync();
    ROLLED
    for (i32 base = 0; base < count; base += WARP) {
      const i32 k = base + lane;
      decltype(total) own = 0;
      if (k < count) {
        SHARED_OUT
        own = value(k);
      }
      auto sum = own;
      UNROLL
      for (i32 step = 1; step < WARP; step *= 2) {
        const auto below = shuffled(sum, [=](u32 w) { return __shfl_up_sync(ALL, w, step); });
        if (lane >= step) sum += below;
      }
      if (k < count) {
        SHARED_OUT
        store(k, total + sum - own, own);
      }
      total += shuffled(sum, [](u32 w) { return __shfl_sync(ALL, w, WARP - 1); });
    }
    sync();
    return total;
  }

 private:
  template <class T, class Shuffle>
  DEVICE static T shuffled(const T& value, Shuffle shuffle) {
    Words<T> words = bit_cast<Words<T>>(value);
    UNROLL
    for (u32 k = 0; k < sizeof(T) / 4; ++k) words.at[k] = shuffle(words.at[k]);
    return bit_cast<T>(words);
  }
};
