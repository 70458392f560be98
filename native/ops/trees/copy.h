#pragma once

#include <cstdint>

namespace batchfs {

// What a row of `cp` is about. Its answer is the path from the two roots.
enum CopyRow : uint32_t {
  kEntryForNode,
  kUnfinishedFolder,  // Above such an entry. The row's result is what `finish_copy` takes as its
                      // mode.
};

}  // namespace batchfs
