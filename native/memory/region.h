#pragma once

#include <cstdint>
#include <cstdlib>
#include <memory>
#include <new>

namespace batchfs {

enum class RegionId : uint64_t { kNone = 0 };

struct Region {
  std::shared_ptr<char> bytes;
  size_t size = 0;
};

// Takes over what malloc or calloc returned.
inline Region heap_region(void* bytes, size_t size) {
  if (bytes == nullptr) throw std::bad_alloc();
  return {std::shared_ptr<char>(static_cast<char*>(bytes), std::free), size};
}

inline Region allocate_region(size_t size) { return heap_region(std::malloc(size), size); }

// Room for one result inside a region.
struct Placement {
  std::shared_ptr<char> bytes;  // Of the whole region.
  RegionId region = RegionId::kNone;
  size_t offset = 0;
  size_t stale = 0;  // This many bytes there are left over from earlier use, and must not stay.
};

}  // namespace batchfs
