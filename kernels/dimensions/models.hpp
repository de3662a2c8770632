// The models that the kernels are built for. gpusolve/tables/models.py chooses among them. A model
// gives the same results as any other that has the problem's dimensions, but a smaller one is
// faster. Twin: tests/oracle/checks.py
#pragma once
#include "dimensions/approaches.hpp"
#include "dimensions/changes.hpp"
#include "dimensions/compatibility.hpp"
#include "dimensions/duration.hpp"
#include "dimensions/formulas.hpp"
#include "dimensions/groups.hpp"
#include "dimensions/latency.hpp"
#include "dimensions/model.hpp"
#include "dimensions/odometer.hpp"
#include "dimensions/overlap.hpp"
#include "dimensions/own.hpp"
#include "dimensions/priority.hpp"
#include "dimensions/prizes.hpp"
#include "dimensions/scenarios.hpp"
#include "dimensions/schedule.hpp"
#include "dimensions/served.hpp"
#include "dimensions/shipments.hpp"
#include "dimensions/spread.hpp"
#include "dimensions/trips.hpp"
#include "dimensions/windows.hpp"

// A trial is priced in this order, so cheap dimensions come first, and each after those it reads.
// clang-format off
template <class Distances>
using WithEveryDimension = Model<Distances, AnyKinds,
    Prizes,
    Groups,
    Approaches,
    Trips,
    Compatibility,
    Changes,
    Overlap,
    Spread,
    Odometer,
    Served,
    InSlot<0>::Type,
    InSlot<1>::Type,
    InSlot<2>::Type,
    InSlot<3>::Type,
    Latency,
    Scenarios,
    Windows,
    Duration,
    Shipments,
    Schedule,
    Formulas,
    Priority>;
// clang-format on

// The blocks that fit on a GPU's multiprocessor with no spill: of the search, where shared memory
// is large and where it is small, and of the other kernels. Four leave a lane 128 registers, three
// 168 and two 255.
template <i32 large, i32 small, i32 others>
struct Blocks {
  static constexpr i32 ON_LARGE = large;
  static constexpr i32 ON_SMALL = small;
  static constexpr i32 OF_OTHERS = others;
};

using PlainModel = Model<Tabled<i32>, OneKind>;
using MixedModel = Model<Tabled<i64>, AnyKinds>;
using TimedModel = Model<Tabled<i64>, AnyKinds, Windows, Duration>;
using GeneralModel = WithEveryDimension<Tabled<i64>>;

struct Plain : PlainModel, Blocks<3, 3, 4> {};
struct Mixed : MixedModel, Blocks<3, 3, 3> {};
struct Timed : TimedModel, Blocks<2, 2, 2> {};
struct General : GeneralModel, Blocks<2, 2, 2> {};
struct PlainPlanar : Model<Planar, OneKind>, Blocks<2, 2, 2> {};
struct Untabled : WithEveryDimension<Computed>, Blocks<2, 2, 2> {};

struct SharedPlain : InShared<PlainModel>, Blocks<4, 4, 4> {};
struct SharedMixed : InShared<MixedModel>, Blocks<3, 3, 3> {};
struct SharedTimed : InShared<TimedModel>, Blocks<3, 2, 2> {
  using Distances = Unheld<NarrowTabled<i64>>;
  template <class Field>
  using Held = const Field&;
};
struct SharedGeneral : InShared<GeneralModel>, Blocks<2, 2, 2> {};
