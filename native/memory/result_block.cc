#include "memory/result_block.h"

#include <array>
#include <atomic>

namespace batchfs {
namespace {

constexpr size_t kLongResultBytes = size_t{32} * 1024;

// Each heap stays as large as it ever was, so long results should all lie in one, as Node's do.
// realloc keeps a block in its heap: the request_thread leaves short blocks here for others to
// grow.
std::array<std::atomic<char*>, 64> seeds;

Bytes take_seed() {
  for (auto& seed : seeds) {
    if (seed.load(std::memory_order_relaxed) == nullptr) continue;
    if (char* block = seed.exchange(nullptr)) return Bytes::owning(block);
  }
  return {};
}

// A heap grows by just what is asked, with a system call each time. So one larger block, which is
// freed at once, makes room for many short results.
void grow_heap_ahead(size_t size) {
  constexpr size_t kAheadBytes = size_t{120} * 1024;  // A larger one would be mapped on its own.
  thread_local size_t used = 0;
  if ((used += size) < kAheadBytes) return;
  used = 0;
  void* volatile ahead = std::malloc(kAheadBytes);
  std::free(ahead);
}

}  // namespace

Bytes allocate_result(size_t size) {
  if (size < kLongResultBytes) grow_heap_ahead(size);
  Bytes bytes = size < kLongResultBytes ? Bytes() : take_seed();
  bytes.resize(size);
  return bytes;
}

void note_result_taken(size_t size) {
  constexpr size_t kSeedBytes =
      2048;  // A shorter one might come from a cache of other heaps' blocks.
  if (size < kLongResultBytes) return;
  for (auto& seed : seeds) {
    if (seed.load(std::memory_order_relaxed) != nullptr) continue;
    std::free(seed.exchange(static_cast<char*>(std::malloc(kSeedBytes))));
  }
}

// glibc gives back the end of a heap when a burst of blocks is freed, and the next burst then pays
// a fault for each page: a seventh of a server's time.
void recycle_result(Bytes block) {
  constexpr size_t kMostBytes = size_t{257} * 1024;  // A piece of an asset, with its record.
  if (block.size() < kLongResultBytes || block.size() > kMostBytes) return;
  for (auto& seed : seeds) {
    if (seed.load(std::memory_order_relaxed) != nullptr) continue;
    return std::free(seed.exchange(block.release()));
  }
}

}  // namespace batchfs
