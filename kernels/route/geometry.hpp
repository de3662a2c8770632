// Distances without a full table: from points in a plane, from the labels of junctions, or from
// a table of only those drives that a route can hold. Scalar code.
// Twin: gpusolve/model/problem/paths.py
#pragma once
#include "numeric/arithmetic.hpp"
#include "route/traits.hpp"
#include "team/memory.hpp"

struct alignas(WIDE) Point {
  double x;
  double y;
  FIELDS(x, y)
};

// In whole units of length, from the middle of all points.
struct alignas(8) RoughPoint {
  float x;
  float y;
  FIELDS(x, y)
};

// A junction's label has its distance to each junction above it in a tree of separators, the root
// first. Some shortest path between two junctions passes one that is above both. See
// host/labels.hpp.
struct alignas(WIDE) LabelStart {
  i64 offset;
  i64 place;  // of the junction, in a walk of the tree from its root
  FIELDS(offset, place)
};

// A drive calls at a tip if it leaves one of the last nodes, or leads to one of the first. Each of
// those stands for a place together with that call.
struct TipNodes {
  i64 ends;   // of routes, which come first
  i64 first;  // of those that follow a task
  FIELDS(ends, first)

  DEVICE bool calls(i64 from, i64 to) const {
    return MAY_HAVE<Trait::TIPS> && (from >= first || to < ends);
  }
};

// Such a drive goes by the best tip.
struct Tips {
  TipNodes nodes;
  i64 count;
  Table<i64> to;    // [node][tip], with the cost of a call
  Table<i64> from;  // [node][tip]
  FIELDS(nodes, count, to, from)

  DEVICE i64 through(i64 source, i64 tip, i64 target) const {
    return to[source * count + tip] + from[target * count + tip];
  }

  // Ties go to the first.
  DEVICE i64 best(i64 source, i64 target) const {
    i64 found = 0;
    ROLLED
    for (i64 tip = 1; tip < count; ++tip) {
      if (through(source, tip, target) < through(source, found, target)) found = tip;
    }
    return found;
  }
};

struct Geometry {
  Table<Point> points;  // null on streets
  double grain;         // a length is first rounded to a multiple of 1 / grain; 0 if it is not
  double lift;          // which is added before rounding down; below 0 to round to the even nearest
  double scale;         // whole units in one of the user's
  Table<RoughPoint> rough_points;
  double rough_lift;  // which is added to a rough length before it is cut to a whole one
  Table<LabelStart> starts;
  const void* leaving;  // labels of the distances from each junction, or a table of drives
  const void* arriving;
  i64 narrow;  // whether their entries have 32 bits
  i64 junctions;
  Table<i32> least_depths;  // [k][place]: in the tree, among the 2^k places from that one on
  i64 anywhere;             // the node that is at no distance from any, or -1
  Tips tips;                // which a problem with a table has too
  FIELDS(points, grain, lift, scale, rough_points, rough_lift, starts, leaving, arriving, narrow,
         junctions, least_depths, anywhere, tips)
};

// To the nearest whole number, and a half to the even one. The number must not be negative.
DEVICE double rounded(double number) {
  constexpr double ALL_WHOLE = 4503599627370496.0;  // 2^52
  return number < ALL_WHOLE ? (number + ALL_WHOLE) - ALL_WHOLE : number;
}

DEVICE double rounded_down(double number) {
  const double nearest = rounded(number);
  return nearest > number ? nearest - 1 : nearest;
}

DEVICE i64 straight_distance(const Geometry& geometry, i64 from, i64 to) {
  const Point a = geometry.points[from];
  const Point b = geometry.points[to];
  const double across = a.x - b.x;
  const double up = a.y - b.y;
  double length = square_root(across * across + up * up);
  if (geometry.grain == 1 && geometry.scale == 1) return i64(length + geometry.lift);
  if (geometry.grain > 0) {
    const double grains = length * geometry.grain;
    length = geometry.lift < 0 ? rounded(grains) : rounded_down(grains + geometry.lift);
    length /= geometry.grain;
  }
  return i64(rounded(length * geometry.scale));
}

// How many junctions are above both of two different ones, or are one and above the other.
DEVICE i32 shared_depth(const Geometry& geometry, i64 a, i64 b) {
  constexpr i32 FRACTION_BITS = 23;
  constexpr i32 BIAS = 127;
  const i64 first = minimum(a, b) + 1;
  const i64 end = maximum(a, b) + 1;
  const i32 k = (bit_cast<i32>(float(end - first)) >> FRACTION_BITS) - BIAS;
  const Table<i32> depths = geometry.least_depths + k * geometry.junctions;
  return minimum(depths[first], depths[end - (i64(1) << k)]);
}

template <class Length>
DEVICE i64 labelled_distance(const Geometry& geometry, LabelStart from, LabelStart to) {
  const Table<Length> leaving{static_cast<const Length*>(geometry.leaving) + from.offset};
  const Table<Length> arriving{static_cast<const Length*>(geometry.arriving) + to.offset};
  const i32 count = shared_depth(geometry, from.place, to.place);
  Length least = leaving[0] + arriving[0];
  ROLLED
  for (i32 k = 0; k < count; ++k) least = minimum(least, Length(leaving[k] + arriving[k]));
  return least;
}

// On streets there must be a path between the two.
DEVICE i64 computed_distance(const Geometry& geometry, i64 from, i64 to) {
  const Tips& tips = geometry.tips;
  if (tips.nodes.calls(from, to)) return tips.through(from, tips.best(from, to), to);
  if (from == to || from == geometry.anywhere || to == geometry.anywhere) return 0;
  if (geometry.points) return straight_distance(geometry, from, to);
  const LabelStart a = geometry.starts[from];
  const LabelStart b = geometry.starts[to];
  if (!geometry.arriving) {  // a table of drives, with `from`'s row and `to`'s column
    return Table<i32>{static_cast<const i32*>(geometry.leaving)}[a.offset + b.place];
  }
  if (a.place == b.place) return 0;  // one of the two stands for a call at a tip
  return geometry.narrow ? labelled_distance<i32>(geometry, a, b)
                         : labelled_distance<i64>(geometry, a, b);
}
