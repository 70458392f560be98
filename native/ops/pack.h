// One block that holds the files of a batch end to end, in the batch's order. Each starts at a
// multiple of 8, and the gaps are zero.
//
// An item's place is known only once all before it have ended. So the item whose turn it is reads
// straight into the block, and the others into staging, from which they are copied when their turn
// comes. Only the thread that has the turn touches the block, which can therefore move as it grows.
#pragma once

#include <deque>

#include "memory/staging.h"
#include "ops/call.h"

namespace batchfs {

class Pack {
 public:
  explicit Pack(size_t count) : count_(count) {}

  // Where an item is to put up to `size` bytes. Null once the whole is known to be too large.
  char* room_for(size_t item, size_t size);
  // Takes an item's count of bytes or its failure, and returns that. The bytes are in its room, or
  // in its answer if their number was not known beforehand.
  Result end_item(Call& call, Result count);
  // Answers with the block, or refuses its size. Every item has ended.
  Result answer(Call& call) noexcept;

 private:
  struct Entry {
    Staged staged;  // Empty if its bytes are in the block already.
    size_t length = 0;
    bool has_ended = false;
  };

  Entry& set_length(size_t item, size_t length);
  void move_to_new_block(size_t capacity);
  char* reserve(size_t size);
  void append(const Entry& entry);

  const size_t count_;
  Bytes block_;
  size_t used_ = 0;
  bool is_out_of_memory_ = false;

  std::mutex mutex_;  // For the rest.
  size_t turn_ = 0;
  std::deque<Entry> entries_;  // From the item whose turn it is.
  Staging staging_;
  size_t total_ = 0;  // What the block will come to, as far as is known.
  size_t refused_size_ = 0;
};

}  // namespace batchfs
