#include "memory/arena.h"

#include <algorithm>

#include "memory/bytes.h"
#include "memory/huge_pages.h"
#include "platform/lock.h"
#include "platform/thread.h"

namespace batchfs {
namespace {

constexpr size_t kMinItemsForABlock = 4;
constexpr size_t kResultAlignment = 8;  // As in Node's pool, so typed arrays can view a result.

Arena::Block allocate(size_t expected) {
  if (expected > kHugePageBytes / 2) return {take_huge_page(), kHugePageBytes};
  const auto bytes = std::make_shared<Bytes>(expected);
  return {{bytes, bytes->data()}, expected};
}

}  // namespace

Arena::~Arena() {
  for (const OpenBlock& open : open_blocks_) open.clear_unused();
}

void Arena::OpenBlock::clear_unused() const {
  std::fill_n(block.bytes.get() + used, block.size - used, '\0');
}

std::optional<Arena::Place> Arena::place(size_t size, size_t items_left) {
  const size_t room = (size + kResultAlignment - 1) / kResultAlignment * kResultAlignment;
  OpenBlock& open = open_blocks_[thread_number() % open_blocks_.size()];
  const auto lock = acquire(open.mutex);

  if (open.used + room > open.block.size) {
    if (items_left < kMinItemsForABlock) return std::nullopt;
    // Guess that the rest are like this one, so that a small batch keeps a small block alive.
    const Block fresh = allocate(room * items_left);
    open.clear_unused();
    const std::lock_guard listing(mutex_);
    blocks_.push_back(fresh);
    open.block = fresh;
    open.number = blocks_.size() - 1;
    open.used = 0;
  }
  const size_t offset = std::exchange(open.used, open.used + room);
  return Place{open.block.bytes.get() + offset, room, open.number, offset};
}

Arena::Block Arena::block(size_t number) {
  const std::lock_guard lock(mutex_);
  return blocks_.at(number);
}

}  // namespace batchfs
