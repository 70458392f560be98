// A sibling of a file, which takes that file's name once it is complete.
#pragma once

#include <string>

namespace batchfs {

// Whatever fails, it leaves nothing behind.
struct Temporary {
  // Only chooses the name. `target` starts from `start`.
  Temporary(int start, const std::string& target);
  Temporary(const Temporary&) = delete;
  Temporary& operator=(const Temporary&) = delete;
  ~Temporary();

  const int folder;
  const std::string path;
  bool exists = false;
};

}  // namespace batchfs
