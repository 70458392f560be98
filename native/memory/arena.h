// Memory for one batch's small results: they share blocks of at most 2 MiB, each of which is freed
// on its own. Once the arena is gone, its blocks hold nothing but results and zeros.
#pragma once

#include <array>
#include <functional>
#include <optional>
#include <vector>

#include "memory/region.h"

namespace batchfs {

class Arena {
 public:
  using Enrol = std::function<RegionId(const Region&)>;

  Arena() = default;
  Arena(const Arena&) = delete;
  Arena& operator=(const Arena&) = delete;
  ~Arena();

  // Empty if the result is better off in a buffer of its own. `enrol` names each new block.
  std::optional<Placement> place(size_t size, size_t items_left, const Enrol& enrol);
  const std::vector<RegionId>& blocks() const { return blocks_; }

 private:
  struct Block {
    Region region;
    RegionId id = RegionId::kNone;
    bool stale = false;  // It did not start as zeros.
    size_t used = 0;

    void clear_unused() const;
  };

  // One for each core, roughly: two threads that fault on one huge page would each clear a copy.
  std::array<Block, 4> open_;
  std::vector<RegionId> blocks_;
};

}  // namespace batchfs
