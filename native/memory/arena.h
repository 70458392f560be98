// Memory for one batch's small results: they share blocks of at most 2 MiB, each of which is freed
// on its own. Once the arena is gone, its blocks hold nothing but results and zeros.
#pragma once

#include <array>
#include <memory>
#include <mutex>
#include <optional>
#include <vector>

namespace batchfs {

class Arena {
 public:
  struct Block {
    std::shared_ptr<char> bytes;
    size_t size = 0;
  };

  // The taker must fill all of `room` bytes, with zeros where it has nothing else.
  struct Place {
    char* start;
    size_t room;
    size_t block;
    size_t offset;
  };

  Arena() = default;
  Arena(const Arena&) = delete;
  Arena& operator=(const Arena&) = delete;
  ~Arena();

  // Empty if the result is better off in a buffer of its own. `items_left` sizes a new block.
  std::optional<Place> place(size_t size, size_t items_left);
  Block block(size_t number);

 private:
  // Each thread fills a block of its own, roughly: two threads that fault on one huge page would
  // each clear a copy.
  struct alignas(64) OpenBlock {
    std::mutex mutex;
    Block block;
    size_t number = 0;
    size_t used = 0;

    void clear_unused() const;
  };

  std::array<OpenBlock, 4> open_blocks_;
  std::mutex mutex_;
  std::vector<Block> blocks_;
};

}  // namespace batchfs
