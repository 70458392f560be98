// What the operations of one pool share.
#pragma once

#include "engine/async_syscall.h"
#include "ops/attachment.h"

namespace batchfs {

// A thread holds one while it uses something that JavaScript's end would free. It takes the lease
// and then looks for the exit; the end announces the exit and then looks for leases.
class Lease {
 public:
  explicit Lease(std::atomic<uint32_t>& holders) : holders_(holders) { ++holders_; }
  Lease(const Lease&) = delete;
  Lease& operator=(const Lease&) = delete;
  ~Lease() { --holders_; }

 private:
  std::atomic<uint32_t>& holders_;
};

class Context {
 public:
  // `mortal`: JavaScript can end while its requests run, as a Worker's does.
  Context(Pool& owner, bool is_mortal) : pool(owner), mortal(is_mortal) {}

  // As RequestArea::add_group.
  void add_group();
  uint32_t slots() const { return groups_ * kSlotsPerGroup; }
  Attachment& attachment(SlotIndex index) const {
    return (*attachments_[index / kSlotsPerGroup])[index % kSlotsPerGroup];
  }

  // After the pool's exit: returns once no thread will touch JavaScript's memory or descriptors,
  // and closes what no thread is using. It waits for no system call to end.
  void recall();

  Pool& pool;
  const bool mortal;
  std::atomic<uint32_t> memory_leases{0};
  std::atomic<uint32_t> descriptor_leases{0};
  std::atomic<size_t> unsized_bytes{0};
  std::atomic<uint32_t> reads_kept_open{0};

 private:
  using Group = std::array<Attachment, kSlotsPerGroup>;
  std::array<std::unique_ptr<Group>, kMaxSlots / kSlotsPerGroup> attachments_;
  uint32_t groups_ = 0;
};

}  // namespace batchfs
