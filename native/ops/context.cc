#include "ops/context.h"

#include <thread>

#include "ops/files/temporary.h"

namespace batchfs {

void Context::add_group() {
  attachments_.at(groups_) = std::make_unique<Group>();
  pool.area.add_group();
  ++groups_;
}

int Context::hand_over(Descriptor& file, std::string temporary) {
  if (is_worker || !temporary.empty()) {
    const std::lock_guard lock(mutex_);
    has_handed_over_ = true;
    handed_over_.insert_or_assign(file.get(), std::move(temporary));
  }
  return file.disown();
}

void Context::forget(int fd) {
  if (!has_handed_over_) return;
  const std::lock_guard lock(mutex_);
  handed_over_.erase(fd);
}

// A thread counts itself as a borrower before it checks whether the pool is exiting. The exit has
// been announced by now, so any thread that we do not see here will stop by itself. The wait is
// short: for a FIFO or the like, a thread uses its own copy of the descriptor and borrows none.
void Context::recall_descriptors() {
  for (SlotIndex index = 0; is_worker && index < slots(); ++index) {
    while (attachment(index).borrowers > 0)
      std::this_thread::sleep_for(std::chrono::microseconds(200));
  }
  close_handed_over();
}

void Context::remove_temporaries() {
  const std::lock_guard lock(mutex_);
  for (const auto& [fd, temporary] : handed_over_) {
    if (temporary.empty()) continue;
    remove_temporary(fd);
    unlink(temporary.c_str());  // For a system that cannot tell an open file's name.
  }
}

void Context::close_handed_over() {
  remove_temporaries();
  const std::lock_guard lock(mutex_);
  for (const auto& held : handed_over_) close_descriptor(held.first);
  handed_over_.clear();
}

}  // namespace batchfs
