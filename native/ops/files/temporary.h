// A sibling of a file, which takes that file's name once it is complete.
#pragma once

#include <string>

#include "ops/call.h"

namespace batchfs {

// Whatever fails, it leaves nothing behind.
struct Temporary {
  // Only chooses the name. `target` starts from `start`.
  Temporary(int start, const std::string& target);
  Temporary(int start, std::string own_path, bool is_made)
      : folder(start), path(std::move(own_path)), exists(is_made) {}
  Temporary(const Temporary&) = delete;
  Temporary& operator=(const Temporary&) = delete;
  ~Temporary();

  // As an empty file. It sets errno if it fails.
  Descriptor create(unsigned mode);

  const int folder;
  const std::string path;
  bool exists;
};

// By the name that the open file has now, which Linux tells, unless that is its final one.
void remove_temporary(int fd) noexcept;

// A folder may be renamed, or replaced by a copy, while a temporary file in it is being written.
// True if `name` no longer leads to the open file. That is then removed.
bool remove_if_moved(Location name, int fd);

}  // namespace batchfs
