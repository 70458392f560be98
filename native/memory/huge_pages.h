// Blocks of one huge page. A few are kept for reuse, because the system clears each fresh one.
#pragma once

#include <memory>

namespace batchfs {

constexpr size_t kHugePageBytes = size_t{2} * 1024 * 1024;

// It may hold bytes from an earlier use.
std::shared_ptr<char> take_huge_page();

}  // namespace batchfs
