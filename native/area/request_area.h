// The memory that the request_thread and the exec_threads share: the slots, and the rings of slot
// numbers that let either side find its next slot in constant time. lib/area/area.ts is the
// request_thread's half of this file.
#pragma once

#include "area/run.h"
#include "area/syscall_info.h"
#include "memory/mapping.h"

namespace batchfs {

// Single calls and batch items queue separately, so that neither kind can starve the other.
constexpr uint32_t kLanes = 2;

// Positions run freely and wrap. A slot is in one ring at most, so no ring can overflow.
struct Ring {
  alignas(kCacheLineBytes) std::atomic<uint32_t> head;
  alignas(kCacheLineBytes) std::atomic<uint32_t> tail;
  alignas(kCacheLineBytes) std::array<std::atomic<uint32_t>, kMaxSlots> entries;
};

struct SharedMemory {
  std::array<syscall_info, kMaxSlots> slots;
  std::array<Ring, kLanes> submitted;
  Ring returned;   // Claimed by a thread that then stalled. Only the supervisor adds to it.
  Ring completed;  // Holds index + 1: zero marks an entry that is reserved but not yet written.
  alignas(kCacheLineBytes) std::atomic<uint32_t> awaited;  // Requests that JavaScript waits for.
  alignas(kCacheLineBytes) std::atomic<uint32_t> awake;    // exec_threads that are not waiting.
};

class RequestArea {
 public:
  void map() { shared_ = map_zeroed<SharedMemory>(); }

  // Puts one more page of slots into use and returns their payloads. Request_thread only.
  Payload* add_page();

  SharedMemory& shared() const { return *shared_; }
  syscall_info& slot(SlotIndex index) const { return shared_->slots[index]; }
  Payload& payload(SlotIndex index) const {
    return payloads_[index / kSlotsPerPage].get()[index % kSlotsPerPage];
  }

  // Takes the oldest requests of `first_lane`, or else of the other lane: one, or up to a
  // `share`th of those that wait there. False if there are none.
  bool claim(Run& run, uint32_t first_lane, uint32_t share);
  void give_back(SlotIndex index);
  void prefetch(SlotIndex index) const;
  // HASCALL to EXECUTING. False if the slot is in any other state.
  bool begin(SlotIndex index);
  // EXECUTING to COMPLETED.
  void complete(SlotIndex index, double ret);

  uint32_t backlog() const;   // Submitted and not claimed.
  uint32_t unreaped() const;  // Completed and not taken.
  bool has_result() const;    // The oldest completion is ready to be taken.

 private:
  Mapping<SharedMemory> shared_;
  std::array<Mapping<Payload>, kMaxSlots / kSlotsPerPage> payloads_;
  uint32_t pages_ = 0;
};

}  // namespace batchfs
