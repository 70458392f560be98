#include "memory/heap.h"

#include <algorithm>
#include <array>
#include <atomic>
#include <cstdlib>

#include "platform/system.h"

namespace batchfs {
namespace {

constexpr size_t kAheadBytes = size_t{120} * 1024;  // A larger block would be mapped on its own.

// Growth takes a system call and a page fault each time, and stays when a block is freed. So one
// larger block makes way for many small ones.
void make_way(size_t size) {
  thread_local size_t used = 0;
  if (size > kAheadBytes / 4 || (used += size) < kAheadBytes) return;
  used = 0;
  void* ahead = std::malloc(kAheadBytes);
  if (ahead != nullptr) platform::fault_in(ahead, kAheadBytes);
  std::free(ahead);
}

// A collection frees many results at once, and the next ones would fault all those pages in again.
// So short blocks stay among them, which hold the heap open. The sweeper frees the pages between.
void drive_peg(size_t size) {
  constexpr size_t kBytesBetweenPegs = size_t{2} * 1024 * 1024;
  constexpr size_t kPegBytes = 2048;  // A shorter block would be cached when it is freed.
  static std::array<std::atomic<void*>, 128> pegs{};
  static std::atomic<size_t> driven{0};
  thread_local size_t used = 0;
  // A peg spoils the room of one result, which is too much of a heap of long ones.
  if (size > kBytesBetweenPegs / 4 || (used += size) < kBytesBetweenPegs) return;
  used = 0;
  void* place =
      std::malloc(std::max(size, kAheadBytes / 2));  // Too long for a gap between results.
  if (place == nullptr) return;
  void* peg = std::realloc(place, kPegBytes);
  std::free(pegs[driven++ % pegs.size()].exchange(peg != nullptr ? peg : place));
}

}  // namespace

void prepare_heap(size_t size) {
  make_way(size);
  drive_peg(size);
}

}  // namespace batchfs
