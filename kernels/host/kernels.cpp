// The kernels of one route model, for one instruction set. The build compiles this file for each
// pair.
#include "host/entries.hpp"

namespace {
#include "host/adapter.hpp"
// The adapter defines ENTRY, so it comes first.
#include "all.hpp"
}  // namespace

template <>
void add_kernels<INSTRUCTION_SET, MODELS>(AddEntry add) {
  add_listed<__COUNTER__>(add);
}
