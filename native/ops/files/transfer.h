// The bytes that pass to and from an open file.
#pragma once

#include "ops/call.h"

namespace batchfs {

constexpr int64_t kCurrentPosition = -1;

inline int64_t advanced(int64_t position, size_t count) {
  return position == kCurrentPosition ? position : position + static_cast<int64_t>(count);
}

// One read, which may be short.
Result read_some(Call& call, int fd, char* target, size_t size, int64_t position);
// Reads until `size` bytes are in or the file ends. A short read proves nothing: /proc files, pipes
// and network mounts all give them.
Result read_fully(Call& call, int fd, char* target, size_t size, int64_t position);
// Answers with the first `count` bytes, unless that is an error.
Result answer_with_part(Call& call, Bytes bytes, Result count);

// Writes the call's data, in one system call unless the system takes less. An abort does not stop
// it. `written` counts the bytes that went out before an error.
Result write_data(Call& call, int fd, int64_t position, size_t* written = nullptr);

}  // namespace batchfs
