#include "memory/huge_pages.h"

#include <array>
#include <atomic>

#include "memory/mapping.h"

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

// Maps twice the size, and keeps the aligned part.
char* map_page() {
  char* start = map_zeroed<char>(2 * kHugePageBytes).release();
  char* page = start + -reinterpret_cast<uintptr_t>(start) % kHugePageBytes;
  if (page > start) munmap(start, page - start);
  munmap(page + kHugePageBytes, start + kHugePageBytes - page);
  platform::prefer_huge_pages(page, kHugePageBytes);  // One fault instead of 512.
  return page;
}

void recycle(char* page) {
  // The system may take the memory back when it needs it, up to our next write.
  if (platform::let_system_reclaim(page, kHugePageBytes)) {
    for (auto& spare : spares) {
      char* vacant = nullptr;
      if (spare.compare_exchange_strong(vacant, page)) return;
    }
  }
  munmap(page, kHugePageBytes);
}

}  // namespace

std::shared_ptr<char> take_huge_page() {
  char* page = take_spare();
  return {page == nullptr ? map_page() : page, recycle};
}

}  // namespace batchfs
