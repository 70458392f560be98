#pragma once

#include <atomic>

#include "platform/system.h"

namespace batchfs {

// The core on which a thread was last seen. It is a hint: the kernel may have moved it since.
class LastCore {
 public:
  // Called by the thread itself. Others read this line often, so it is written only for a change.
  void note() {
    const int core = platform::current_core().value_or(kUnknown);
    if (core != seen()) core_.store(core, std::memory_order_relaxed);
  }

  // Whether the caller runs on that core.
  bool is_here() const { return platform::current_core() == seen(); }

 private:
  static constexpr int kUnknown = -1;
  int seen() const { return core_.load(std::memory_order_relaxed); }

  std::atomic<int> core_{kUnknown};
};

}  // namespace batchfs
