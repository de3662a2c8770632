// Stacks that can be paused and resumed, announced to AddressSanitizer.
#pragma once
#include <sanitizer/common_interface_defs.h>
#include <ucontext.h>

#include <cstddef>

#ifdef __x86_64__
// swapcontext makes a system call, and a step of the search switches many thousand times.
extern "C" void switch_stack(void** from, void* to);
asm(R"(
.text
switch_stack:
  push %rbp; push %rbx; push %r12; push %r13; push %r14; push %r15
  mov %rsp, (%rdi)
  mov %rsi, %rsp
  pop %r15; pop %r14; pop %r13; pop %r12; pop %rbx; pop %rbp
  ret
)");
#endif

struct Fiber {
  const void* bottom = nullptr;
  std::size_t bytes = 0;
#ifdef __x86_64__
  void* top = nullptr;
#else
  ucontext_t context;
#endif

  // `body` must call entered() first, and never return.
  void prepare(char* stack, std::size_t size, void (*body)()) {
    bottom = stack, bytes = size;
#ifdef __x86_64__
    void** slots = reinterpret_cast<void**>(stack + size) - 8;
    for (int k = 0; k < 8; ++k) slots[k] = nullptr;
    slots[6] = reinterpret_cast<void*>(body);
    top = slots;
#else
    getcontext(&context);
    context.uc_stack = {stack, 0, size};
    makecontext(&context, body, 0);
#endif
  }

  static void entered(Fiber& from) {
    __sanitizer_finish_switch_fiber(nullptr, &from.bottom, &from.bytes);
  }

  void switch_to(Fiber& other) {
    void* fake_stack;
    __sanitizer_start_switch_fiber(&fake_stack, other.bottom, other.bytes);
#ifdef __x86_64__
    switch_stack(&top, other.top);
#else
    swapcontext(&context, &other.context);
#endif
    __sanitizer_finish_switch_fiber(fake_stack, nullptr, nullptr);
  }
};
