#include "binding/last_calls.h"

#include <algorithm>
#include <cstdlib>
#include <thread>
#include <utility>
#include <vector>

namespace batchfs {
namespace {

// Only the main thread comes here. Never destroyed, since it is needed while statics are.
std::vector<std::weak_ptr<Pool>>& pools() {
  static auto* const list = new std::vector<std::weak_ptr<Pool>>;
  return *list;
}

// Every request that has been submitted ends up in the ring of completions.
void finish_calls(Pool& pool) {
  constexpr std::chrono::microseconds kNap{100};
  constexpr int kNapsWithoutProgress = 150;
  const SharedMemory& shared = pool.area.shared();
  if (shared.signals.awaited == 0 || pool.exiting) return;
  pool.doorbell.disconnect();
  async_syscall_wakeup(pool);
  uint32_t seen = 0;
  for (int naps = 0; naps < kNapsWithoutProgress; ++naps) {
    const uint32_t completed = shared.completed.tail;
    if (completed == shared.submitted.tail) return;
    if (std::exchange(seen, completed) != completed) naps = 0;
    std::this_thread::sleep_for(kNap);
  }
}

}  // namespace

void finish_calls_at_exit(const std::shared_ptr<Pool>& pool) {
  [[maybe_unused]] static const int registered = std::atexit([] {
    for (const auto& weak : pools()) {
      if (const auto alive = weak.lock()) finish_calls(*alive);
    }
  });
  auto& list = pools();
  const auto is_gone = [](const std::weak_ptr<Pool>& weak) { return weak.expired(); };
  list.erase(std::remove_if(list.begin(), list.end(), is_gone), list.end());
  list.push_back(pool);
}

}  // namespace batchfs
