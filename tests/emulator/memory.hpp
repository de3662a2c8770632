// The emulated device's memory, with a shadow that notices races and reads of unwritten words.
//
// The kernels are compiled so that AddressSanitizer checks each access through a call, and the
// linker sends those calls here first. So a race is caught whenever it could happen, in any order
// of lanes.
#pragma once
#include <sanitizer/asan_interface.h>
#include <sys/mman.h>

#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <map>
#include <vector>

[[noreturn]] inline void fail(const char* what) {
  std::fprintf(stderr, "emulator: %s\n", what);
  __sanitizer_print_stack_trace();
  std::_Exit(1);
}

class Memory {
 public:
  static constexpr std::size_t BYTES = std::size_t(1) << 30;
  static constexpr unsigned char POISON = 0xa5;

  // A sync begins a new epoch. Those from launch_began up to warp_began belong to other warps.
  std::uint32_t epoch = 1, launch_began = 1, warp_began = 1;

  char* allocate(std::size_t bytes) {
    const std::size_t size = rounded(bytes);
    std::vector<char*>& spare = spare_[size];
    if (spare.empty()) {
      if (used_ + size > BYTES) fail("out of device memory");
      spare.push_back(base_ + used_);
      used_ += size;
    }
    char* const start = spare.back();
    spare.pop_back();
    forget(start, size);
    __asan_unpoison_memory_region(start, bytes);
    return start;
  }

  void release(char* start, std::size_t bytes) {
    __asan_poison_memory_region(start, rounded(bytes));
    spare_[rounded(bytes)].push_back(start);
  }

  // Makes memory unwritten and out of bounds.
  void forget(char* start, std::size_t bytes) {
    __asan_unpoison_memory_region(start, bytes);
    std::memset(start, POISON, bytes);
    std::memset(static_cast<void*>(shadow(start)), 0, bytes / 4 * sizeof(Word));
    __asan_poison_memory_region(start, bytes);
  }

  void uploaded(char* start, std::size_t bytes) {
    for (std::size_t k = 0; k < bytes / 4; ++k) shadow(start)[k] = {epoch, 0, 0, 0};
    ++epoch;
  }

  bool holds(const char* address) const { return std::size_t(address - base_) < BYTES; }

  void write(const char* address, std::size_t bytes, int lane) {
    for (Word *word = shadow(address), *end = word + (bytes + 3) / 4; word < end; ++word) {
      if (word->read == epoch && word->reader != lane)
        fail("race: a lane writes what another has read, with no sync between");
      if (of_other_warp(word->read)) fail("race: a team writes what another team reads");
      check_writer(*word, lane);
      word->written = epoch, word->writer = lane;
    }
  }

  void read(const char* address, std::size_t bytes, int lane) {
    bool any = false, all = true;
    for (std::size_t at = 0; at < bytes; at += 4) {
      Word& word = *shadow(address + at);
      check_writer(word, lane);
      any |= word.written != 0, all &= word.written != 0;
      if (!of_other_warp(word.read)) {
        word.reader = word.read == epoch && word.reader != lane ? MANY : lane;
        word.read = epoch;
      }
      std::uint32_t value;
      __builtin_memcpy(&value, address + at, 4);
      seen_.push_back({address + at, value});
    }
    if (bytes <= 8 ? !all : !any)
      fail("a read of memory that nothing has written");  // a struct may have padding
  }

  // The compiler drops the check on a store that follows a load of the same word. So when a lane
  // pauses, any word that it read and that has changed counts as written by it.
  void settle(int lane) {
    for (const Seen& seen : seen_) {
      std::uint32_t value;
      __builtin_memcpy(&value, seen.address, 4);
      if (value != seen.value) write(seen.address, 4, lane);
    }
    seen_.clear();
  }

 private:
  static constexpr int MANY = 32;

  struct Word {
    std::uint32_t written, read;
    std::uint8_t writer, reader;
  };

  struct Seen {
    const char* address;
    std::uint32_t value;
  };

  static char* reserve(std::size_t bytes) {
    void* start = mmap(nullptr, bytes, PROT_READ | PROT_WRITE,
                       MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (start == MAP_FAILED) fail("cannot reserve memory");
    return static_cast<char*>(start);
  }

  static std::size_t rounded(std::size_t bytes) {
    return (bytes + 511) / 256 * 256;
  }  // with a red zone
  Word* shadow(const char* address) const { return words_ + (address - base_) / 4; }
  bool of_other_warp(std::uint32_t when) const { return launch_began <= when && when < warp_began; }

  void check_writer(const Word& word, int lane) const {
    if (word.written == epoch && word.writer != lane)
      fail("race: a lane uses what another has written, with no sync between");
    if (of_other_warp(word.written)) fail("race: a team uses what another team writes");
  }

  char* base_ = reserve(BYTES);
  Word* words_ = reinterpret_cast<Word*>(reserve(BYTES / 4 * sizeof(Word)));
  std::size_t used_ = 0;
  std::map<std::size_t, std::vector<char*>> spare_;
  std::vector<Seen> seen_;
};
