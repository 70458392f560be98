#include "area/request_area.h"

#include <algorithm>

// Atomics are sequentially consistent unless marked, as all of JavaScript's are.

namespace batchfs {
namespace {

uint32_t length(const Ring& ring) {
  const uint32_t head = ring.head;  // First, so that it cannot have passed the tail we read.
  return ring.tail - head;
}

bool pop(Ring& ring, Run& run, uint32_t share) {
  std::array<SlotIndex, Run::kMaxLength> indices;
  uint32_t head = ring.head;
  // Loading `tail` pairs with the request_thread's store: the entries and their slots are visible.
  while (const uint32_t waiting = ring.tail - head) {
    const uint32_t count = std::clamp(waiting / share, 1U, Run::kMaxLength);
    // If an entry has been overwritten since, `head` has moved too and the exchange fails.
    for (uint32_t at = 0; at < count; ++at) {
      indices[at] = ring.entries[(head + at) % kMaxSlots].load(std::memory_order_relaxed);
    }
    if (ring.head.compare_exchange_weak(head, head + count)) {
      run.assign(indices, count);
      return true;
    }
  }
  return false;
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

bool RequestArea::claim(Run& run, uint32_t first_lane, uint32_t share) {
  return pop(shared_->returned, run, kMaxSlots) ||
         pop(shared_->submitted[first_lane % kLanes], run, share) ||
         pop(shared_->submitted[(first_lane + 1) % kLanes], run, share);
}

void RequestArea::give_back(SlotIndex index) {
  Ring& ring = shared_->returned;
  ring.entries[ring.tail % kMaxSlots] = index;
  ++ring.tail;
}

// The request_thread wrote these lines last, so each would otherwise be a miss in turn.
void RequestArea::prefetch(SlotIndex index) const {
  __builtin_prefetch(&slot(index), 1);
  __builtin_prefetch(&payload(index).record[0], 1);
  __builtin_prefetch(&payload(index).record[8], 1);
  __builtin_prefetch(&payload(index).path, 1);
  __builtin_prefetch(&payload(index).path[kCacheLineBytes]);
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
  return length(shared_->submitted[0]) + length(shared_->submitted[1]) + length(shared_->returned);
}

uint32_t RequestArea::unreaped() const { return length(shared_->completed); }

bool RequestArea::has_result() const {
  const Ring& ring = shared_->completed;
  return ring.entries[ring.head % kMaxSlots] != 0;
}

}  // namespace batchfs
