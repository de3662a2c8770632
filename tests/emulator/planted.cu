// A kernel with faults to choose from, which the emulator must catch.
#include "team/kernel.hpp"

enum Fault {
  NONE,
  MISSING_SYNC,
  LOST_UPDATE,
  PAST_SCRATCH,
  PAST_ARRAY,
  UNWRITTEN,
  DIVERGENCE,
  EARLY_EXIT,
  TWO_TEAMS,
  WRAPS
};

struct Planted : Kernel {
  i64 fault;
  i32* out;

  template <class Model>
  DEVICE i32* space(Scratch& scratch) const {
    return scratch.take<i32>(WARP + 1);
  }

  template <class Model>
  DEVICE void run(const Team& team, i64 index, i32* cells) const {
    const i32 lane = team.lane;
    cells[lane + 2 * (fault == PAST_SCRATCH)] = lane;
    if (fault != MISSING_SYNC) team.sync();
    i32 value = cells[fault == UNWRITTEN ? lane + 1 : (lane + 1) % WARP];
    team.sync();
    if (fault == LOST_UPDATE) cells[1] += lane;
    if (fault == WRAPS) value += 0x7fffffff;
    if (fault == DIVERGENCE && lane < 7) value = sum(team, 3, [](i32 k) { return k; });
    if (fault == EARLY_EXIT && lane == 9) return;
    team.sync();
    out[(fault == TWO_TEAMS ? 0 : index * WARP) + lane + (fault == PAST_ARRAY && index)] = value;
  }
};

KERNEL(planted, Planted)
