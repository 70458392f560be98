// Memory for one batch's results: zero-filled blocks of at most 2 MiB, each of which is freed on
// its own. Small results share a block, and a larger one has a block of exactly its size.
#pragma once

#include <array>
#include <functional>
#include <optional>
#include <vector>

#include "mapping.h"
#include "region.h"

namespace batchfs {

class Arena {
 public:
  using Enrol = std::function<RegionId(const Region&)>;

  // Empty if the result is better off in a buffer of its own. `enrol` names each new block.
  std::optional<Placement> place(size_t size, size_t items_left, const Enrol& enrol);
  const std::vector<RegionId>& blocks() const { return blocks_; }

 private:
  struct OpenBlock {
    Region region;
    RegionId id = RegionId::kNone;
    size_t used = 0;
  };

  // Address space on huge pages, from which blocks are cut.
  class Reserve {
   public:
    Region cut(size_t size);

   private:
    Mapping<char> rest_;
  };

  // One of each for each core, roughly: threads that fault on one huge page each clear a copy.
  static constexpr size_t kCores = 4;
  std::array<OpenBlock, kCores> shared_blocks_;
  std::array<Reserve, kCores> for_exact_;
  Reserve for_shared_;  // Apart, so that a full shared block is exactly one huge page.
  std::vector<RegionId> blocks_;
};

}  // namespace batchfs
