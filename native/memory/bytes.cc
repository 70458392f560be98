#include "memory/bytes.h"

#include <cstdlib>
#include <new>

#include "memory/heap.h"
#include "memory/shelves.h"
#include "memory/sweeper.h"

namespace batchfs {
namespace {

constexpr size_t kKiB = 1024;

}  // namespace

Bytes::Bytes(size_t size) {
  const size_t capacity = shelves::capacity_for(size);
  data_ = shelves::take(capacity);
  if (data_ != nullptr) capacity_ = capacity;
  resize(capacity);
  size_ = size;
}

Bytes Bytes::cut(std::shared_ptr<void> whole, char* start, size_t size) {
  Bytes bytes;
  bytes.whole_ = std::move(whole);
  bytes.data_ = start;
  bytes.size_ = size;
  return bytes;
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
  char* start = block->data() + used;
  used += (size + kAlignment - 1) / kAlignment * kAlignment;
  return cut(block, start, size);
}

Bytes Bytes::exact(size_t size) {
  prepare_heap(size);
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
  if (!shelves::keep(data_, capacity_)) return std::free(data_);
  sweep_after(capacity_);
}

}  // namespace batchfs
