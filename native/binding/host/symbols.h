// This folder has every use of V8, Node and OpenSSL beyond Node-API. Each has a plain fallback.
#pragma once

#include <atomic>

// We declare the host's functions ourselves, and weakly, so that one binary serves every version.
#define BATCHFS_IF_HOST_HAS_IT __attribute__((weak, visibility("default")))

namespace v8 {
class Isolate {
 public:
  BATCHFS_IF_HOST_HAS_IT static Isolate* GetCurrent();  // NOLINT(readability-identifier-naming)
};
}  // namespace v8

namespace batchfs {

// A symbol shows that a name exists, not that it means the same. So none is used unless JavaScript
// says that this Node is one that is tested.
inline std::atomic<bool> host_is_tested{false};

}  // namespace batchfs
