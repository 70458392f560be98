// Memory for whatever does not fit a slot's payload. Requests name it by number, never by address,
// and a thread holds a share of it for as long as it reads or writes there.
#pragma once

#include <atomic>
#include <cstdint>
#include <memory>
#include <mutex>
#include <optional>
#include <unordered_map>

#include "memory/arena.h"
#include "memory/region.h"

namespace batchfs {

class Regions {
 public:
  RegionId add(Region region);

  // Memory that JavaScript owns, keeps to itself and keeps alive until release(). It is only ever
  // the target of a read from a regular file, so recall() does not wait long.
  RegionId lend(char* bytes, size_t size);

  // A copy of bytes that are to be written. Request_thread only.
  RegionId stage(const char* bytes, size_t size);

  // An arena packs a batch's results into shared blocks, each a region of its own.
  RegionId add_arena();

  // Finds room for `size` bytes in a loan or an arena. `items_left` sizes an arena's next block.
  std::optional<Placement> place(RegionId destination, size_t size, size_t items_left);

  // Empty if there is no such region.
  Region find(RegionId id);
  // Forgets a region, or an arena with its blocks.
  void release(RegionId id);
  // Forgets everything, and returns once no thread is using lent memory.
  void recall();

 private:
  RegionId next_id() { return static_cast<RegionId>(++last_id_); }

  std::atomic<size_t> loans_{0};
  std::mutex mutex_;
  uint64_t last_id_ = 0;
  std::unordered_map<RegionId, Region> regions_;
  std::unordered_map<RegionId, Arena> arenas_;
  // Reused, because faulting in fresh memory costs several times more than the copy.
  std::array<Region, 2> stages_;
};

}  // namespace batchfs
