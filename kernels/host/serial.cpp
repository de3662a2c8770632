// Builds the kernels that only a CPU runs.
#include <algorithm>
#include <vector>

#include "host/entries.hpp"

namespace {
#include "host/adapter.hpp"
// The adapter defines ENTRY, so it comes first.
#include "host/serial.hpp"
}  // namespace

void add_serial_kernels(AddEntry add) { add_listed<__COUNTER__>(add); }
