#pragma once

#include <sys/mman.h>

#include <cstddef>
#include <memory>
#include <new>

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
  void* start = mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (start == MAP_FAILED) throw std::bad_alloc();
  return Mapping<T>(static_cast<T*>(start), Unmap{bytes});
}

}  // namespace batchfs
