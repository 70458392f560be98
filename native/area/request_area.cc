#include "area/request_area.h"

// Atomics are sequentially consistent unless marked, as all of JavaScript's are.

namespace batchfs {
namespace {

uint32_t length(const Ring& ring) {
  const uint32_t head = ring.head;  // First, so that it cannot have passed the tail we read.
  return ring.tail - head;
}

}  // namespace

void RequestArea::map() {
  shared_ = map_zeroed<SharedMemory>();
  platform::avoid_huge_pages(shared_.get(), sizeof(SharedMemory));  // Most is never touched.
}

void RequestArea::add_group() {
  payloads_.at(groups_) = map_zeroed<Payload>(kSlotsPerGroup);
  ++groups_;
}

std::optional<SlotIndex> RequestArea::claim() {
  Ring& ring = shared_->submitted;
  // Loading `tail` pairs with the request_thread's store: the entry and its slot are visible.
  for (uint32_t head = ring.head; head != ring.tail;) {
    // If the entry has been overwritten since, `head` has moved too and the exchange fails.
    const SlotIndex index = ring.entries[head % kMaxSlots].load(std::memory_order_relaxed);
    if (ring.head.compare_exchange_weak(head, head + 1)) return index;
  }
  return std::nullopt;
}

bool RequestArea::begin(SlotIndex index) {
  State expected = State::HASCALL;
  return index < kMaxSlots && slot(index).state.compare_exchange_strong(expected, State::EXECUTING);
}

void RequestArea::complete(SlotIndex index, double ret) {
  slot(index).ret = ret;
  slot(index).state.store(State::COMPLETED, std::memory_order_release);
  Ring& ring = shared_->completed;
  // Publishes the slot and its payload; pairs with the request_thread's load of this entry.
  ring.entries[ring.tail++ % kMaxSlots] = index + 1;
}

uint32_t RequestArea::queued() const { return length(shared_->submitted); }

uint32_t RequestArea::unreaped() const { return length(shared_->completed); }

bool RequestArea::has_news() const {
  const Ring& ring = shared_->completed;
  return ring.entries[ring.head % kMaxSlots] != 0 || signals().progress != 0;
}

}  // namespace batchfs
