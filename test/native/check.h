#pragma once

#include <cstdio>
#include <cstdlib>

#define CHECK(condition) ::batchfs::check(condition, #condition, __FILE__, __LINE__)

namespace batchfs {

inline void check(bool holds, const char* condition, const char* file, int line) {
  if (holds) return;
  std::fprintf(stderr, "%s:%d: failed: %s\n", file, line, condition);
  std::_Exit(1);
}

}  // namespace batchfs
