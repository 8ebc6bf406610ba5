// Runs a kernel on the CPU: one block at a time, with a fiber for each of its threads.
//
// A thread runs until it meets the others at a barrier or a shuffle. Blocks and ready threads go
// in a random order, so code that relies on any order gives another answer than the CPU backend.
// Races between blocks cannot be seen here, so kernels keep their blocks independent.

#include "fiber.h"

struct dim3 {
  unsigned x;
};
extern "C" {
dim3 threadIdx, blockIdx, blockDim, gridDim;
}

namespace {

constexpr unsigned LANES = 32, MOST_THREADS = 1024;

// Where a warp, or a whole block, waits for its last member.
struct Meeting {
  unsigned arrived, round;
  int site;
  // Two of each, since a quick thread may reach the next round while others read the last.
  unsigned long long values[2][LANES];
  Ordering orderings[2];
};

Fiber host, fibers[MOST_THREADS];
Meeting block, warps[MOST_THREADS / LANES];
Ordering block_start, block_end;
unsigned ready[MOST_THREADS], ready_count, unfinished, prepared;
void (*body)(void**);
void** arguments;
const char* fault;

unsigned random_below(unsigned limit) {
  static unsigned long long state = 1;
  state = state * 6364136223846793005ull + 1442695040888963407ull;
  return (state >> 32) * limit >> 32;
}

// Hands over to a ready thread, or to the host if there is none.
void run_another(Fiber& from) {
  Fiber* next = &host;
  if (ready_count && !fault) {
    const unsigned place = random_below(ready_count);
    threadIdx.x = ready[place];
    ready[place] = ready[--ready_count];
    next = &fibers[threadIdx.x];
  }
  if (next != &from) from.switch_to(*next);
}

void meet(Meeting& meeting, unsigned first, unsigned members, int site) {
  if (meeting.arrived && meeting.site != site)
    fault = "threads met at different barriers or shuffles";
  meeting.site = site;
  if (++meeting.arrived == members) {
    meeting.arrived = 0, meeting.round++;
    for (unsigned member = 0; member < members; member++) ready[ready_count++] = first + member;
  }
  run_another(fibers[threadIdx.x]);
}

// A fiber serves the same thread of one block after another.
void serve() {
  fibers[threadIdx.x].arrive();
  for (;;) {
    block_start.acquire();
    body(arguments);
    block_end.release();
    unfinished--;
    run_another(fibers[threadIdx.x]);
  }
}

void run_block() {
  for (; prepared < blockDim.x; prepared++) fibers[prepared].prepare(serve, prepared);
  for (ready_count = 0; ready_count < blockDim.x; ready_count++) ready[ready_count] = ready_count;
  unfinished = blockDim.x;
  block_start.release();
  run_another(host);
  block_end.acquire();
  if (unfinished && !fault) fault = "deadlock: a thread waits for one that has ended";
  if (!fault) return;
  prepared = block.arrived = 0;
  for (Meeting& warp : warps) warp.arrived = 0;
}

}  // namespace

extern "C" const unsigned long long* emulator_exchange(unsigned mask, unsigned long long value,
                                                       int site) {
  if (mask != ~0u) fault = "only whole warps are emulated";
  Meeting& warp = warps[threadIdx.x / LANES];
  unsigned long long* values = warp.values[warp.round % 2];
  values[threadIdx.x % LANES] = value;
  meet(warp, threadIdx.x / LANES * LANES, LANES, -site);
  return values;
}

extern "C" void emulator_barrier(bool whole_block, int site) {
  Meeting& meeting = whole_block ? block : warps[threadIdx.x / LANES];
  Ordering& ordering = meeting.orderings[meeting.round % 2];
  ordering.release();
  meet(meeting, whole_block ? 0 : threadIdx.x / LANES * LANES, whole_block ? blockDim.x : LANES,
       site);
  ordering.acquire();
}

extern "C" const char* emulator_launch(unsigned blocks, unsigned threads, void (*kernel)(void**),
                                       void** packed) {
  if (!blocks || blocks > 0x7fffffff || !threads || threads % LANES || threads > MOST_THREADS)
    return "invalid launch configuration";
  gridDim = {blocks}, blockDim = {threads}, body = kernel, arguments = packed, fault = nullptr;
  host.adopt();
  const unsigned first = random_below(blocks), step = random_below(2) ? 1 : blocks - 1;
  for (unsigned long long turn = 0; turn < blocks && !fault; turn++) {
    blockIdx = {unsigned((first + turn * step) % blocks)};
    run_block();
  }
  return fault;
}
