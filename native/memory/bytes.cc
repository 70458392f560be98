// malloc gives blocks of middling size back to the system as they are freed, and the next one then
// costs more in page faults than its copy does. So a few of each size are kept.
#include "memory/bytes.h"

#include <array>
#include <atomic>
#include <cstdlib>
#include <new>

#include "platform/system.h"

namespace batchfs {
namespace {

constexpr size_t kKiB = 1024;
constexpr size_t kLeastKept = 48 * kKiB;

// No lock and no destructor: a block may be freed on any thread, even while the process exits.
struct Shelf {
  size_t block_bytes;
  size_t count;
  std::array<std::atomic<char*>, 12> spares{};
};
std::array<Shelf, 4> shelves = {
    {{128 * kKiB, 12}, {260 * kKiB, 12}, {512 * kKiB, 3}, {1024 * kKiB, 3}}};

Shelf* shelf_for(size_t size) {
  if (size < kLeastKept) return nullptr;
  for (Shelf& shelf : shelves) {
    if (size <= shelf.block_bytes) return &shelf;
  }
  return nullptr;
}

// glibc grows a thread's heap by just what is asked, with a system call and a page fault each time,
// and leaves it so when a block is freed. So one larger block makes way for many small ones.
void make_way(size_t size) {
  constexpr size_t kAheadBytes = 120 * kKiB;  // A larger block would be mapped on its own.
  thread_local size_t used = 0;
  if (size > kAheadBytes / 4 || (used += size) < kAheadBytes) return;
  used = 0;
  void* ahead = std::malloc(kAheadBytes);
  if (ahead != nullptr) platform::fault_in(ahead, kAheadBytes);
  std::free(ahead);
}

}  // namespace

Bytes::Bytes(size_t size) {
  Shelf* shelf = shelf_for(size);
  for (size_t at = 0; shelf != nullptr && at < shelf->count && data_ == nullptr; ++at) {
    if (shelf->spares[at] != nullptr) data_ = shelf->spares[at].exchange(nullptr);
  }
  if (data_ != nullptr) capacity_ = shelf->block_bytes;
  resize(shelf == nullptr ? size : shelf->block_bytes);
  size_ = size;
}

Bytes Bytes::in_transit(size_t size) {
  constexpr size_t kBlockBytes = 128 * kKiB;
  constexpr size_t kAlignment = 64;  // So that no two threads write to one cache line.
  if (size == 0 || size > kBlockBytes / 4) return Bytes(size);
  thread_local std::shared_ptr<Bytes> block;
  thread_local size_t used = 0;
  if (!block || used + size > kBlockBytes) {
    block = std::make_shared<Bytes>(kBlockBytes);
    used = 0;
  }
  Bytes cut;
  cut.whole_ = block;
  cut.data_ = block->data() + used;
  cut.size_ = size;
  used += (size + kAlignment - 1) / kAlignment * kAlignment;
  return cut;
}

Bytes Bytes::exact(size_t size) {
  make_way(size);
  Bytes bytes;
  bytes.resize(size);
  return bytes;
}

void Bytes::resize(size_t size) {
  if (size > std::max(size_, capacity_)) {
    auto* grown = static_cast<char*>(std::realloc(data_, size));
    if (grown == nullptr) throw std::bad_alloc();
    data_ = grown;
    capacity_ = size;
  }
  size_ = size;
}

void Bytes::fit() {
  if (is_exact()) return;
  Bytes fitting = exact(size_);
  std::copy_n(data_, size_, fitting.data_);
  swap(fitting);
}

void Bytes::give_back() {
  Shelf* shelf = shelf_for(capacity_);
  for (size_t at = 0; shelf != nullptr && capacity_ == shelf->block_bytes && at < shelf->count;
       ++at) {
    char* vacant = nullptr;
    auto& spare = shelf->spares[at];
    if (spare == nullptr && spare.compare_exchange_strong(vacant, data_)) return;
  }
  std::free(data_);
}

}  // namespace batchfs
