// An operator's number, or its numbers for each objective: the same for all rows, or each row's
// own. Plain data, filled by gpusolve/population/arguments.py. Twin: tests/twins/removal.py
#pragma once
#include "team/kernel.hpp"

struct PerRow {
  Global<const double> numbers;
  i64 stride;  // 0 if all rows share them
  FIELDS(numbers, stride)

  DEVICE double at(i64 row, i64 column = 0) const { return numbers[row * stride + column]; }
};
