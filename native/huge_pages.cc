#include "huge_pages.h"

#include <array>
#include <atomic>

#include "mapping.h"

namespace batchfs {
namespace {

// No lock and no destructor: a block may be freed on any thread, even while the process exits.
std::array<std::atomic<char*>, 32> spares;

char* take_spare() {
  for (auto& spare : spares) {
    if (char* page = spare.exchange(nullptr)) return page;
  }
  return nullptr;
}

void recycle(char* page) {
  // The kernel may take the memory back when it needs it, up to our next write.
  if (madvise(page, kHugePageBytes, MADV_FREE) == 0) {
    for (auto& spare : spares) {
      char* vacant = nullptr;
      if (spare.compare_exchange_strong(vacant, page)) return;
    }
  }
  munmap(page, kHugePageBytes);
}

}  // namespace

Region take_huge_page() {
  char* page = take_spare();
  if (page == nullptr) page = map_huge_pages(1).release();
  return {std::shared_ptr<char>(page, recycle), kHugePageBytes};
}

}  // namespace batchfs
