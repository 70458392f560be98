#include "arena.h"

#include <sched.h>
#include <unistd.h>

#include <algorithm>

namespace batchfs {
namespace {

constexpr size_t kMaxBlockBytes = kHugePageBytes;
constexpr size_t kMaxSharingBytes = kMaxBlockBytes / 8;  // Bounds the waste at a block's end.
constexpr size_t kReserveBytes = 16 * kHugePageBytes;
constexpr size_t kMinItemsForABlock = 4;
constexpr size_t kResultAlignment = 8;  // As in Node's pool, so typed arrays can view a result.

size_t round_up(size_t size, size_t unit) { return (size + unit - 1) / unit * unit; }

// Parts the first `size` bytes from a mapping.
Mapping<char> split(Mapping<char>& mapping, size_t size) {
  const size_t total = mapping.get_deleter().bytes;
  char* start = mapping.release();
  if (size < total) mapping = Mapping<char>(start + size, Unmap{total - size});
  return {size > 0 ? start : nullptr, Unmap{size}};
}

}  // namespace

Region Arena::Reserve::cut(size_t size) {
  const size_t bytes = round_up(size, getpagesize());
  if (!rest_ || rest_.get_deleter().bytes < bytes) {
    rest_ = map_zeroed<char>(kReserveBytes);
    split(rest_, prefer_huge_pages(rest_.get(), kReserveBytes) - rest_.get());
  }
  return {split(rest_, bytes), size};
}

std::optional<Placement> Arena::place(size_t size, size_t items_left, const Enrol& enrol) {
  const size_t room = round_up(size, kResultAlignment);
  OpenBlock exact;
  const bool shares = size <= kMaxSharingBytes;
  const size_t core = static_cast<unsigned>(sched_getcpu()) % kCores;
  OpenBlock& block = shares ? shared_blocks_[core] : exact;

  if (block.used + room > block.region.size) {
    if (size > kMaxBlockBytes || items_left < kMinItemsForABlock) return std::nullopt;
    // Guess that the rest are like this one, so that a small batch keeps a small block alive.
    const size_t expected = room * items_left;
    const Region region = !shares ? for_exact_[core].cut(size)
                          : expected > kMaxBlockBytes / 2
                              ? for_shared_.cut(kMaxBlockBytes)
                              : heap_region(std::calloc(1, expected), expected);
    block = {region, blocks_.emplace_back(enrol(region)), 0};
  }
  block.used += room;
  return Placement{block.region.bytes, block.id, block.used - room};
}

}  // namespace batchfs
