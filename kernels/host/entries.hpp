// The table of kernels that the CPU extension launches.
#pragma once
#include <cstddef>

struct Entry {
  std::size_t argument_bytes;
  // Writes the fast and the slow scratch that a team uses, given room for so much fast scratch.
  void (*scratch)(const void* arguments, long long room, long long* used);
  void (*run)(const void* arguments, long long begin, long long end, char* scratch);
};

using AddEntry = void (*)(const char* name, Entry entry);

enum InstructionSet { BASELINE, AVX2 };

// Defined by each build of kernels.cpp.
template <InstructionSet set, int models>
void add_kernels(AddEntry add);

void add_serial_kernels(AddEntry add);
