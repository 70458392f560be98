#include "regions.h"

#include <algorithm>
#include <cstdlib>
#include <thread>

#include "mapping.h"

namespace batchfs {
namespace {

constexpr size_t kHugePageBytes = size_t{2} * 1024 * 1024;
constexpr size_t kMaxPackedBytes = kHugePageBytes / 8;  // Bounds the waste at a block's end.
constexpr size_t kMinItemsPerBlock = 4;
constexpr size_t kResultAlignment = 8;  // As in Node's pool, so typed arrays can view a result.

size_t padding(const char* address, size_t alignment) {
  return -reinterpret_cast<uintptr_t>(address) % alignment;
}

Region own(void* bytes, size_t size) {
  if (bytes == nullptr) throw std::bad_alloc();
  return {std::shared_ptr<char>(static_cast<char*>(bytes), std::free), size};
}

// One fault instead of 512: page faults otherwise cost a batch as much as its system calls.
Region map_huge_page() {
  const std::shared_ptr<char> mapping = map_zeroed<char>(2 * kHugePageBytes);
  char* page = mapping.get() + padding(mapping.get(), kHugePageBytes);
  madvise(mapping.get(), 2 * kHugePageBytes, MADV_NOHUGEPAGE);
  madvise(page, kHugePageBytes, MADV_HUGEPAGE);
  return {std::shared_ptr<char>(mapping, page), kHugePageBytes};
}

// Zero-filled, because a result's `buffer` shows the whole block.
Region allocate_block(size_t expected) {
  return expected > kHugePageBytes / 2 ? map_huge_page() : own(std::calloc(1, expected), expected);
}

}  // namespace

Region allocate_region(size_t size) { return own(std::malloc(size), size); }

RegionId Regions::add(Region region) {
  const std::lock_guard lock(mutex_);
  return regions_.emplace(next_id(), std::move(region)).first->first;
}

RegionId Regions::lend(char* bytes, size_t size) {
  const size_t skipped = padding(bytes, kHugePageBytes);
  if (size >= skipped + kHugePageBytes) {
    madvise(bytes + skipped, (size - skipped) / kHugePageBytes * kHugePageBytes, MADV_HUGEPAGE);
  }
  ++loans_;
  return add({std::shared_ptr<char>(bytes, [this](char* /*bytes*/) { --loans_; }), size});
}

RegionId Regions::add_arena() {
  const std::lock_guard lock(mutex_);
  return arenas_.emplace(next_id(), Arena{}).first->first;
}

std::optional<Placement> Regions::place(RegionId destination, size_t size, size_t items_left) {
  const std::lock_guard lock(mutex_);
  if (const auto arena = arenas_.find(destination); arena != arenas_.end()) {
    return place_in(arena->second, size, items_left);
  }
  const auto loan = regions_.find(destination);
  if (loan == regions_.end() || loan->second.size < size) return std::nullopt;
  return Placement{loan->second.bytes, destination, 0};
}

std::optional<Placement> Regions::place_in(Arena& arena, size_t size, size_t items_left) {
  if (size > kMaxPackedBytes) return std::nullopt;
  const size_t room = (size + kResultAlignment - 1) / kResultAlignment * kResultAlignment;
  if (arena.used + room > arena.block.size) {
    if (items_left < kMinItemsPerBlock) return std::nullopt;
    // Guess that the rest are like this one, so that a small batch keeps a small block alive.
    Region block = allocate_block(room * items_left);
    arena.blocks.push_back(next_id());
    regions_.emplace(arena.blocks.back(), block);
    arena.block = std::move(block);
    arena.used = 0;
  }
  arena.used += room;
  return Placement{arena.block.bytes, arena.blocks.back(), arena.used - room};
}

Region Regions::find(RegionId id) {
  const std::lock_guard lock(mutex_);
  const auto found = regions_.find(id);
  return found == regions_.end() ? Region{} : found->second;
}

void Regions::release(RegionId id) {
  const std::lock_guard lock(mutex_);
  regions_.erase(id);
  if (const auto arena = arenas_.extract(id)) {
    for (const RegionId block : arena.mapped().blocks) regions_.erase(block);
  }
}

void Regions::recall() {
  {
    const std::lock_guard lock(mutex_);
    regions_.clear();
    arenas_.clear();
  }
  while (loans_ > 0) std::this_thread::sleep_for(std::chrono::microseconds(100));
}

}  // namespace batchfs
