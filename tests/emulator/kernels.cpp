// The kernels of one route model, as a warp runs them. This is the code that the sanitizers watch.
#include "intrinsics.hpp"

namespace {
#include "all.hpp"
#include "planted.cu"
}  // namespace
