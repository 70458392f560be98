#include "ops/context.h"

#include <thread>

namespace batchfs {

void Context::add_group() {
  attachments_.at(groups_) = std::make_unique<Group>();
  pool.area.add_group();
  ++groups_;
}

int Context::hand_over(Descriptor& file) {
  if (is_worker) {
    const std::lock_guard lock(mutex_);
    handed_over_.insert(file.get());
  }
  return file.disown();
}

void Context::forget(int fd) {
  if (!is_worker) return;
  const std::lock_guard lock(mutex_);
  handed_over_.erase(fd);
}

// A thread borrows and then looks for the exit; we have announced the exit and now look for
// borrowers. None of them is at a FIFO or the like, for which it would have taken a copy.
void Context::recall_descriptors() {
  for (SlotIndex index = 0; is_worker && index < slots(); ++index) {
    while (attachment(index).borrowers > 0)
      std::this_thread::sleep_for(std::chrono::microseconds(200));
  }
  close_handed_over();
}

void Context::close_handed_over() {
  const std::lock_guard lock(mutex_);
  for (const int fd : handed_over_) close_descriptor(fd);
  handed_over_.clear();
}

}  // namespace batchfs
