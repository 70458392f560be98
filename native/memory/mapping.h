#pragma once

#include <sys/mman.h>
#include <unistd.h>

#include <cstddef>
#include <cstdint>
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
  // Or spawning a child would make every page copy-on-write, and fault on its next use.
  madvise(start, bytes, MADV_DONTFORK);
  return Mapping<T>(static_cast<T*>(start), Unmap{bytes});
}

constexpr size_t kHugePageBytes = size_t{2} * 1024 * 1024;

// One fault instead of 512, for each huge page that lies wholly within these bytes: page faults
// otherwise cost a large read more than its system calls. Returns the first such page.
inline char* prefer_huge_pages(char* bytes, size_t size) {
  const size_t skipped = -reinterpret_cast<uintptr_t>(bytes) % kHugePageBytes;
  if (size < skipped + kHugePageBytes) return nullptr;
  madvise(bytes + skipped, (size - skipped) / kHugePageBytes * kHugePageBytes, MADV_HUGEPAGE);
  return bytes + skipped;
}

// Faults in the pages that a read is about to fill, with one trap instead of one for each. Only a
// hint: kernels before 5.14 refuse it.
inline void prefault(char* bytes, size_t size) {
  constexpr int kPopulateWrite = 23;  // MADV_POPULATE_WRITE, which older headers lack.
  const size_t before = reinterpret_cast<uintptr_t>(bytes) % getpagesize();
  // Reused memory is there already, and walking its pages would add a tenth to the read.
  unsigned char resident = 0;
  mincore(bytes - before + size / 2 / getpagesize() * getpagesize(), 1, &resident);
  if ((resident & 1U) == 0) madvise(bytes - before, before + size, kPopulateWrite);
}

}  // namespace batchfs
