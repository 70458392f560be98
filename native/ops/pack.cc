#include "ops/pack.h"

#include "platform/lock.h"

namespace batchfs {
namespace {

constexpr size_t kMostPackBytes = size_t{1} << 31U;
constexpr size_t kLongBytes = 2 * kHugePageBytes;
// glibc gives a block of this size a mapping of its own, which it keeps when it shrinks.
constexpr size_t kOwnMappingBytes = size_t{32} * 1024 * 1024;

size_t with_gap(size_t size) { return (size + 7) / 8 * 8; }

}  // namespace

// The mutex is held.
Pack::Entry& Pack::set_length(size_t item, size_t length) {
  if (item - turn_ >= entries_.size()) entries_.resize(item - turn_ + 1);
  Entry& entry = entries_[item - turn_];
  total_ += with_gap(length) - with_gap(std::exchange(entry.length, length));
  if (total_ > kMostPackBytes) refused_size_ = total_;
  return entry;
}

char* Pack::room_for(size_t item, size_t size) {
  auto lock = acquire(mutex_);
  Entry& entry = set_length(item, size);
  if (refused_size_ > 0) return nullptr;
  entry.staged = item == turn_ ? Staged() : staging_.take(std::max<size_t>(size, 1));
  if (item != turn_) return entry.staged.bytes.get();
  lock.unlock();
  return reserve(size);
}

Result Pack::end_item(Call& call, Result count) {
  if (count > 0 && call.answer.bytes.size() > 0) {
    const Bytes bytes = std::move(call.answer.bytes);
    if (char* room = room_for(call.item, bytes.size())) std::copy_n(bytes.data(), count, room);
  }
  auto lock = acquire(mutex_);
  set_length(call.item, std::max<Result>(count, 0)).has_ended = true;
  if (call.item != turn_) return count;
  for (; !entries_.empty() && entries_.front().has_ended && refused_size_ == 0; ++turn_) {
    Entry entry = std::move(entries_.front());
    lock.unlock();
    append(std::exchange(entry, {}));
    lock = acquire(mutex_);
    entries_.pop_front();
  }
  return count;
}

// If there is room. malloc's own long blocks start 16 bytes into a page, where AMD's cores copy
// pages at a third of their speed.
void Pack::move_to_new_block(size_t capacity) {
  void* aligned = nullptr;
  if (posix_memalign(&aligned, kCacheLineBytes, capacity) != 0) return;
  std::copy_n(block_.data(), used_, static_cast<char*>(aligned));
  block_ = Bytes::owning(static_cast<char*>(aligned));
}

// Returns the end of what is used.
char* Pack::reserve(size_t size) {
  constexpr uint64_t kMostAheadBytes = uint64_t{64} * 1024 * 1024;
  const uint64_t needed = used_ + with_gap(size);
  if (needed <= block_.size()) return block_.data() + used_;
  // Growing may copy, so guess that the rest are like the items so far. Untouched pages are free.
  const uint64_t guess = needed * count_ / (turn_ + 1);
  const size_t capacity =
      std::min(guess + guess / 8, needed + std::max(needed / 2, kMostAheadBytes));
  const bool is_long = capacity >= kLongBytes;
  if (block_.size() == 0 || (is_long && block_.size() < kLongBytes))
    move_to_new_block(is_long ? std::max(capacity, kOwnMappingBytes) : capacity);
  block_.resize(capacity);
  // One fault instead of 512. Advice would outlive the block in a heap, and fill that heap's holes.
  // So it is only for a block that starts a mapping, and for all of that, or it could not grow.
  const size_t lead = reinterpret_cast<uintptr_t>(block_.data()) % getpagesize();
  if (is_long && lead == kCacheLineBytes)
    platform::prefer_huge_pages(block_.data() - lead, lead + block_.size());
  return block_.data() + used_;
}

void Pack::append(const Entry& entry) try {
  char* const start = reserve(entry.length);
  if (entry.staged.bytes) std::copy_n(entry.staged.bytes.get(), entry.length, start);
  std::fill(start + entry.length, start + with_gap(entry.length), '\0');
  used_ += with_gap(entry.length);
} catch (const std::bad_alloc&) {
  is_out_of_memory_ = true;  // The item has been reported as read, so the whole must fail.
}

Result Pack::answer(Call& call) noexcept {
  call.answer.refused_size = refused_size_;
  if (refused_size_ > 0) return 0;
  // An item that failed before its operation ran has never passed the turn on.
  for (; !entries_.empty(); entries_.pop_front(), ++turn_) {
    if (entries_.front().has_ended) append(entries_.front());
  }
  return guarded(call, [&] {
    if (is_out_of_memory_) throw std::bad_alloc();
    // A short one moves out. Its block may be a mapping, and a process has only so many of those.
    if (used_ < kHugePageBytes / 2) block_ = Bytes({block_.data(), used_});
    block_.resize(used_);
    call.answer.bytes = std::move(block_);
    return Result{0};
  });
}

}  // namespace batchfs
