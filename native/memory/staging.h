// Memory for the copies of data that is to be written. One thread fills it and others free it, in
// about the same order. malloc would fault in fresh pages whenever a backlog grows.
#pragma once

#include <string_view>

#include "memory/bytes.h"
#include "memory/huge_pages.h"

namespace batchfs {

// It keeps the page that it lies in.
struct Staged {
  std::string_view view() const { return {bytes.get(), size}; }

  std::shared_ptr<char> bytes;
  size_t size = 0;
};

class Staging {
 public:
  // Uninitialised.
  Staged take(size_t size) {
    if (size > kHugePageBytes / 2) {
      const auto own = std::make_shared<Bytes>(size);
      return {{own, own->data()}, size};
    }
    if (size == 0) return {};
    if (!page_ || used_ + size > kHugePageBytes) {
      page_ = take_huge_page();
      used_ = 0;
    }
    constexpr size_t kAlignment = 64;  // A cache line.
    char* start = page_.get() + std::exchange(used_, (used_ + size + kAlignment - 1) & -kAlignment);
    return {{page_, start}, size};
  }

 private:
  std::shared_ptr<char> page_;
  size_t used_ = 0;
};

}  // namespace batchfs
