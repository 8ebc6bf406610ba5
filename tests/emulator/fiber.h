// A stack to switch to, with the sanitizers told of each switch.
//
// This code is never instrumented itself: ADDRESS_SANITIZER or THREAD_SANITIZER says which
// runtime the kernels use. So the scheduler's own bookkeeping is invisible to them.
#pragma once

#include <sanitizer/asan_interface.h>
#include <sanitizer/tsan_interface.h>
#include <sys/mman.h>
#include <ucontext.h>

#if defined(__x86_64__) && !defined(PORTABLE_SWITCH)
// swapcontext makes a system call, so it takes many times as long as this.
extern "C" void swap_stacks(void** saved, void* next);
asm(R"(.text
.hidden swap_stacks
swap_stacks:
  push %rbp; push %rbx; push %r12; push %r13; push %r14; push %r15
  mov %rsp, (%rdi); mov %rsi, %rsp
  pop %r15; pop %r14; pop %r13; pop %r12; pop %rbx; pop %rbp
  ret)");

struct Context {
  void* top;
  void prepare(char* stack, size_t size, void (*entry)()) {
    void** end = reinterpret_cast<void**>(stack + size);
    end[-2] = reinterpret_cast<void*>(entry);
    top = end - 8;  // six registers lie below the return address
  }
  void switch_to(Context& next) { swap_stacks(&top, next.top); }
};
#else
struct Context {
  ucontext_t registers;
  void prepare(char* stack, size_t size, void (*entry)()) {
    getcontext(&registers);
    registers.uc_stack = {stack, 0, size};
    makecontext(&registers, entry, 0);
  }
  void switch_to(Context& next) { swapcontext(&registers, &next.registers); }
};
#endif

class Fiber {
 public:
  // Starts afresh at `entry`, which must call `arrive` first and never return.
  void prepare(void (*entry)(), int number) {
    if (!stack) {
      char* pages = static_cast<char*>(
          mmap(nullptr, STACK + GUARD, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0));
      mprotect(pages + GUARD, STACK, PROT_READ | PROT_WRITE);
      stack = pages + GUARD;
    }
    size = STACK - number % 64 * 64;  // staggered, or all the stacks share a few cache sets
    context.prepare(static_cast<char*>(const_cast<void*>(stack)), size, entry);
#ifdef ADDRESS_SANITIZER
    __asan_unpoison_memory_region(stack, STACK);
#endif
#ifdef THREAD_SANITIZER
    thread = __tsan_create_fiber(0);
#endif
  }

  // Makes this stand for the caller.
  void adopt() {
#ifdef THREAD_SANITIZER
    thread = __tsan_get_current_fiber();
#endif
  }

  void switch_to(Fiber& next) {
    leaving = this;
#ifdef ADDRESS_SANITIZER
    __sanitizer_start_switch_fiber(&fake_stack, next.stack, next.size);
#endif
#ifdef THREAD_SANITIZER
    // A switch orders nothing, so a race shows whichever thread happens to run first.
    __tsan_switch_to_fiber(next.thread, __tsan_switch_to_fiber_no_sync);
#endif
    context.switch_to(next.context);
    arrive();
  }

  void arrive() {
#ifdef ADDRESS_SANITIZER
    __sanitizer_finish_switch_fiber(fake_stack, &leaving->stack, &leaving->size);
#endif
  }

 private:
  static constexpr size_t STACK = 256 * 1024, GUARD = 64 * 1024;
  static inline Fiber* leaving;
  Context context;
  const void* stack = nullptr;
  size_t size = 0;
  void *fake_stack = nullptr, *thread = nullptr;
};

// Whatever came before a `release` is ordered before whatever follows the next `acquire`.
struct Ordering {
  char address;
#ifdef THREAD_SANITIZER
  void release() { __tsan_release(&address); }
  void acquire() { __tsan_acquire(&address); }
#else
  void release() {}
  void acquire() {}
#endif
};
