#include "arena.h"

#include <sched.h>
#include <unistd.h>

#include <algorithm>

#include "huge_pages.h"

namespace batchfs {
namespace {

constexpr size_t kMaxBlockBytes = kHugePageBytes;
constexpr size_t kMaxSharingBytes = kMaxBlockBytes / 8;  // Bounds the waste at a block's end.
constexpr size_t kReservePages = 16;
constexpr size_t kMinItemsForABlock = 4;
constexpr size_t kResultAlignment = 8;  // As in Node's pool, so typed arrays can view a result.

size_t round_up(size_t size, size_t unit) { return (size + unit - 1) / unit * unit; }

}  // namespace

Arena::~Arena() {
  for (const Core& core : cores_) core.shared.clear_unused();
}

void Arena::Block::clear_unused() const {
  if (stale) std::fill_n(region.bytes.get() + used, region.size - used, '\0');
}

Region Arena::Core::cut(size_t size) {
  const size_t bytes = round_up(size, getpagesize());
  if (!reserve || reserve.get_deleter().bytes < bytes) reserve = map_huge_pages(kReservePages);
  return {split(reserve, bytes), size};
}

std::optional<Placement> Arena::place(size_t size, size_t items_left, const Enrol& enrol) {
  Core& core = cores_[static_cast<unsigned>(sched_getcpu()) % cores_.size()];
  const auto open = [&](const Region& region, bool stale) {
    return Block{region, blocks_.emplace_back(enrol(region)), stale};
  };
  const bool may_open = size <= kMaxBlockBytes && items_left >= kMinItemsForABlock;

  if (size > kMaxSharingBytes) {
    if (!may_open) return std::nullopt;
    const Block exact = open(core.cut(size), false);
    return Placement{exact.region.bytes, exact.id};
  }

  const size_t room = round_up(size, kResultAlignment);
  Block& block = core.shared;
  if (block.used + room > block.region.size) {
    if (!may_open) return std::nullopt;
    block.clear_unused();
    // Guess that the rest are like this one, so that a small batch keeps a small block alive.
    const size_t expected = room * items_left;
    block = expected > kMaxBlockBytes / 2
                ? open(take_huge_page(), true)
                : open(heap_region(std::calloc(1, expected), expected), false);
  }
  block.used += room;
  return Placement{block.region.bytes, block.id, block.used - room, block.stale ? room : 0};
}

}  // namespace batchfs
