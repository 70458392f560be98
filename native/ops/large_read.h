// Reading a regular file into the slot's loan.
#pragma once

#include "ops/call.h"

namespace batchfs {

// Into the loan from `offset` on, as far as the file goes.
Result fill_loan(const Call& call, int fd, int64_t position, size_t offset, size_t size,
                 bool abortable);

struct LargeRead {
  Descriptor own;  // The file, unless it is the caller's.
  int callers_fd;
  int64_t position;
  size_t size;
  bool abortable;
};

// In pieces, which several threads share. The result is how far the bytes go without a gap.
Result read_large(const Call& call, LargeRead read);

}  // namespace batchfs
