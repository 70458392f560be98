#pragma once

// For a function of Node's or V8's public C++ interface. We declare those ourselves, and weakly, so
// that one binary serves every version, and hosts that lack them.
#define BATCHFS_IF_HOST_HAS_IT __attribute__((weak, visibility("default")))

namespace v8 {
class Isolate {
 public:
  BATCHFS_IF_HOST_HAS_IT static Isolate* GetCurrent();  // NOLINT(readability-identifier-naming)
};
}  // namespace v8
