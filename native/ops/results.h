// How the outcome of an operation reaches JavaScript, from a slot or from a job.
#pragma once

#include <cstdint>
#include <vector>

#include "area/syscall_info.h"
#include "memory/bytes.h"

namespace batchfs {

// A count or a descriptor, or -errno.
using Result = int64_t;

// What an operation has to say beside its result.
struct Answer {
  uint32_t failed_syscall = 0;  // A place in syscall_name().
  Bytes bytes;                  // After a failure: the path to name, if not the one given.
  uint64_t detail = 0;          // A number whose meaning comes with the kind of result.
  int64_t arena_block = -1;     // If the bytes are in a batch's arena instead,
  size_t arena_offset = 0;      // and where in that block.
};

// What `arg[]` and `ret` hold once a request has completed, and what begins each row of a job.
// Up to kInlineBytes of the answer are in the slot's payload, or follow the row. More are a block.
struct ResultFields {
  ResultFields(size_t place, Result result, const Answer& answer);

  double item;
  double failed_syscall;
  double length;
  double detail;
  double arena_block;
  double arena_offset;
  double ret;
};

constexpr size_t kInlineBytes = sizeof(Payload);

// The outcomes of a job's steps, in the form in which JavaScript reads them.
class Rows {
 public:
  // Empties the answer. It adds a whole row or throws.
  void add(size_t item, Result result, Answer& answer);
  // Empties `other`.
  void append(Rows& other);

  size_t count() const { return count_; }
  std::string_view text() const { return {text_.data(), text_.size()}; }
  std::vector<Bytes>& blocks() { return blocks_; }
  size_t memory_bytes() const { return text_.size() + block_bytes_; }

 private:
  std::vector<char> text_;
  std::vector<Bytes> blocks_;
  size_t count_ = 0;
  size_t block_bytes_ = 0;
};

}  // namespace batchfs
