#include "ops/context.h"

#include <thread>

#include "ops/table.h"

namespace batchfs {

void Context::add_group() {
  attachments_.at(groups_) = std::make_unique<Group>();
  pool.area.add_group();
  ++groups_;
}

void Context::recall() {
  constexpr std::chrono::microseconds kNap{200};
  // A thread that still holds a descriptor's lease after so many is inside its system call, where
  // the number no longer matters, and it looks for the exit before it makes another.
  constexpr int kNapsForDescriptors = 200;
  while (memory_leases > 0) std::this_thread::sleep_for(kNap);
  for (int naps = 0; descriptor_leases > 0 && naps < kNapsForDescriptors; ++naps) {
    std::this_thread::sleep_for(kNap);
  }

  for (SlotIndex index = 0; index < slots(); ++index) {
    const syscall_info& slot = pool.area.slot(index);
    const bool never_begun = pool.area.begin(index);
    if (!never_begun && slot.state == State::EXECUTING) continue;
    if (never_begun && is_close(slot.num)) (void)Descriptor(static_cast<int>(slot.arg[0]));
    attachment(index).clear();
    attachment(index).kept.reset();
  }
}

}  // namespace batchfs
