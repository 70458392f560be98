// How much of the process's limits its pools take, unless they are told otherwise.
#pragma once

#include <algorithm>

#include "platform/system.h"

namespace batchfs {

constexpr uint32_t kMaxThreads = 1024;

struct Allowance {
  uint32_t cores;
  uint32_t tasks;    // A quarter of the task limit.
  uint32_t threads;  // Those of them that a quarter of the spare address space has room for.
};

inline Allowance allowance_of(const platform::Limits& limits) {
  constexpr uint64_t kShare = 4;
  constexpr uint64_t kThreadBytes = uint64_t{65} * 1024 * 1024;  // glibc reserves a heap for each.
  const auto capped = [](uint64_t count) { return std::min<uint64_t>(count, INT32_MAX); };
  const uint32_t tasks = capped(limits.tasks / kShare);
  const uint32_t heaps = capped(limits.spare_address_bytes / kShare / kThreadBytes);
  return {std::min<uint32_t>(capped(limits.cores), kMaxThreads), tasks, std::min(tasks, heaps)};
}

}  // namespace batchfs
