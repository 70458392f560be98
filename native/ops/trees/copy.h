#pragma once

#include <cstdint>

namespace batchfs {

enum CopyOption : uint32_t {
  kRecursive = 1U << 0U,
  kForce = 1U << 1U,
  kErrorOnExist = 1U << 2U,
  kVerbatimLinks = 1U << 3U,
  kKeepsSlash = 1U << 4U,  // In a new folder, a link to "..", "." or "x/" ends in a slash.
};

}  // namespace batchfs
