#include "memory/regions.h"

#include <algorithm>
#include <thread>

#include "memory/mapping.h"

namespace batchfs {

RegionId Regions::add(Region region) {
  const std::lock_guard lock(mutex_);
  return regions_.emplace(next_id(), std::move(region)).first->first;
}

RegionId Regions::lend(char* bytes, size_t size) {
  prefer_huge_pages(bytes, size);
  ++loans_;
  return add({std::shared_ptr<char>(bytes, [this](char* /*bytes*/) { --loans_; }), size});
}

RegionId Regions::stage(const char* bytes, size_t size) {
  constexpr size_t kStageBytes = size_t{1024} * 1024;
  auto* idle = std::find_if(stages_.begin(), stages_.end(),
                            [](const Region& stage) { return stage.bytes.use_count() <= 1; });
  const bool reuses = idle != stages_.end() && size <= kStageBytes;
  if (reuses && !idle->bytes) *idle = allocate_region(kStageBytes);
  const Region copy = reuses ? *idle : allocate_region(size);
  std::copy_n(bytes, size, copy.bytes.get());
  return add(copy);
}

RegionId Regions::add_arena() {
  const std::lock_guard lock(mutex_);
  return arenas_.try_emplace(next_id()).first->first;
}

std::optional<Placement> Regions::place(RegionId destination, size_t size, size_t items_left) {
  const std::lock_guard lock(mutex_);
  if (const auto arena = arenas_.find(destination); arena != arenas_.end()) {
    return arena->second.place(size, items_left, [this](const Region& block) {
      return regions_.emplace(next_id(), block).first->first;
    });
  }
  const auto loan = regions_.find(destination);
  if (loan == regions_.end() || loan->second.size < size) return std::nullopt;
  return Placement{loan->second.bytes, destination, 0};
}

Region Regions::find(RegionId id) {
  const std::lock_guard lock(mutex_);
  const auto found = regions_.find(id);
  return found == regions_.end() ? Region{} : found->second;
}

void Regions::release(RegionId id) {
  const std::lock_guard lock(mutex_);
  regions_.erase(id);
  if (const auto arena = arenas_.extract(id)) {
    for (const RegionId block : arena.mapped().blocks()) regions_.erase(block);
  }
}

void Regions::recall() {
  {
    const std::lock_guard lock(mutex_);
    regions_.clear();
    arenas_.clear();
  }
  while (loans_ > 0) std::this_thread::sleep_for(std::chrono::microseconds(100));
}

}  // namespace batchfs
