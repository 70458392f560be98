#include "memory/arena.h"

#include <sched.h>

#include <algorithm>

#include "memory/huge_pages.h"
#include "memory/mapping.h"

namespace batchfs {
namespace {

constexpr size_t kMaxBlockBytes = kHugePageBytes;
constexpr size_t kMaxSharingBytes = kMaxBlockBytes / 8;  // Bounds the waste at a block's end.
constexpr size_t kMinItemsForABlock = 4;
constexpr size_t kResultAlignment = 8;  // As in Node's pool, so typed arrays can view a result.

size_t round_up(size_t size, size_t unit) { return (size + unit - 1) / unit * unit; }

}  // namespace

Arena::~Arena() {
  for (const Block& block : open_) block.clear_unused();
}

void Arena::Block::clear_unused() const {
  if (stale) std::fill_n(region.bytes.get() + used, region.size - used, '\0');
}

std::optional<Placement> Arena::place(size_t size, size_t items_left, const Enrol& enrol) {
  if (size > kMaxSharingBytes) return std::nullopt;
  const size_t room = round_up(size, kResultAlignment);
  Block& block = open_[static_cast<unsigned>(sched_getcpu()) % open_.size()];

  if (block.used + room > block.region.size) {
    if (items_left < kMinItemsForABlock) return std::nullopt;
    block.clear_unused();
    // Guess that the rest are like this one, so that a small batch keeps a small block alive.
    const size_t expected = room * items_left;
    const bool huge = expected > kMaxBlockBytes / 2;
    const Region region = huge ? take_huge_page() : heap_region(std::calloc(1, expected), expected);
    block = {region, blocks_.emplace_back(enrol(region)), huge};
  }
  block.used += room;
  return Placement{block.region.bytes, block.id, block.used - room, block.stale ? room : 0};
}

}  // namespace batchfs
