#include "memory/shelves.h"

#include <array>
#include <atomic>
#include <cstdlib>

namespace batchfs::shelves {
namespace {

constexpr size_t kKiB = 1024;
constexpr size_t kLeastKept = 48 * kKiB;

// No lock and no destructor: a block may be freed on any thread, even while the process exits.
struct Shelf {
  size_t capacity;
  size_t count;
  std::array<std::atomic<char*>, 64> spares{};
};
// A page more than a round size holds that size and a byte: a text's NUL, or the probe for an end.
std::array<Shelf, 4> all = {
    {{128 * kKiB, 64}, {260 * kKiB, 64}, {512 * kKiB, 64}, {1028 * kKiB, 32}}};

Shelf* shelf_for(size_t size) {
  if (size < kLeastKept) return nullptr;
  for (Shelf& shelf : all) {
    if (size <= shelf.capacity) return &shelf;
  }
  return nullptr;
}

}  // namespace

size_t capacity_for(size_t size) {
  const Shelf* shelf = shelf_for(size);
  return shelf == nullptr ? size : shelf->capacity;
}

char* take(size_t capacity) {
  Shelf* shelf = shelf_for(capacity);
  for (size_t at = 0; shelf != nullptr && at < shelf->count; ++at) {
    auto& spare = shelf->spares[at];
    if (spare == nullptr) continue;
    if (char* block = spare.exchange(nullptr)) return block;
  }
  return nullptr;
}

bool keep(char* block, size_t capacity) {
  Shelf* shelf = shelf_for(capacity);
  if (shelf == nullptr || shelf->capacity != capacity) return false;
  for (size_t at = 0; at < shelf->count; ++at) {
    char* vacant = nullptr;
    auto& spare = shelf->spares[at];
    if (spare == nullptr && spare.compare_exchange_strong(vacant, block)) return true;
  }
  return false;
}

void clear() {
  for (Shelf& shelf : all) {
    for (auto& spare : shelf.spares) std::free(spare.exchange(nullptr));
  }
}

}  // namespace batchfs::shelves
