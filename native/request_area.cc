#include "request_area.h"

// Atomics are sequentially consistent unless marked, as all of JavaScript's are.

namespace batchfs {
namespace {

uint32_t length(const Ring& ring) {
  const uint32_t head = ring.head;  // First, so that it cannot have passed the tail we read.
  return ring.tail - head;
}

std::optional<SlotIndex> pop(Ring& ring) {
  uint32_t head = ring.head;
  // Loading `tail` pairs with the request_thread's store: the entry and its slot are visible.
  while (head != ring.tail) {
    // If the entry has been overwritten since, `head` has moved too and the exchange fails.
    const SlotIndex index = ring.entries[head % kMaxSlots].load(std::memory_order_relaxed);
    if (ring.head.compare_exchange_weak(head, head + 1)) return index;
  }
  return std::nullopt;
}

}  // namespace

Payload* RequestArea::add_page() {
  Mapping<Payload>& page = payloads_.at(pages_);
  page = map_zeroed<Payload>(kSlotsPerPage);
  // Most of a payload is never touched; huge pages would make all of it resident.
  madvise(page.get(), page.get_deleter().bytes, MADV_NOHUGEPAGE);
  ++pages_;
  return page.get();
}

std::optional<SlotIndex> RequestArea::claim(uint32_t first_lane) {
  if (auto index = pop(shared_->submitted[first_lane % kLanes])) return index;
  return pop(shared_->submitted[(first_lane + 1) % kLanes]);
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

uint32_t RequestArea::backlog() const {
  return length(shared_->submitted[0]) + length(shared_->submitted[1]);
}

uint32_t RequestArea::unreaped() const { return length(shared_->completed); }

bool RequestArea::has_result() const {
  const Ring& ring = shared_->completed;
  return ring.entries[ring.head % kMaxSlots] != 0;
}

}  // namespace batchfs
