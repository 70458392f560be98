#pragma once

#include <sys/mman.h>

#include <memory>
#include <new>

#include "platform/system.h"

namespace batchfs {

struct Unmap {
  size_t bytes = 0;
  void operator()(void* start) const { munmap(start, bytes); }
};

template <typename T>
using Mapping = std::unique_ptr<T, Unmap>;

// Zero-filled pages, which cost no memory until they are touched.
template <typename T>
Mapping<T> map_zeroed(size_t count = 1) {
  const size_t bytes = count * sizeof(T);
  void* start = mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANON, -1, 0);
  if (start == MAP_FAILED) throw std::bad_alloc();
  // Or spawning a child would make every page copy-on-write, and fault on its next use.
  platform::keep_from_children(start, bytes);
  return Mapping<T>(static_cast<T*>(start), Unmap{bytes});
}

}  // namespace batchfs
