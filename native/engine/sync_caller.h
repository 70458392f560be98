// A request_thread that runs synchronous twins, as one among those of all Workers.
#pragma once

#include <sys/resource.h>

#include <algorithm>
#include <array>
#include <atomic>

#include "engine/spinner.h"
#include "platform/system.h"

namespace batchfs {

class SyncCaller {
 public:
  // Counts this caller as busy. True if busy callers have most of the cores, and no disk has been
  // read since it last asked. One that has worked lately is probably using its results.
  bool finds_crowd(uint32_t cores) {
    if (!platform::CpuClock::kShowsWaits) return false;  // Nobody would see that it needs help.
    const Clock::time_point now = last_work_[place_] = Clock::now();
    const auto is_busy = [&](const auto& time) { return now - time.load() < kLately; };
    if (2 * std::count_if(last_work_.begin(), last_work_.end(), is_busy) <= cores) return false;
    rusage usage{};
    getrusage(RUSAGE_SELF, &usage);
    return std::exchange(blocks_read_, usage.ru_inblock) == usage.ru_inblock;
  }

 private:
  static constexpr std::chrono::milliseconds kLately{250};
  static constexpr size_t kPlaces = 256;  // Callers that share one count once.
  static inline std::array<std::atomic<Clock::time_point>, kPlaces> last_work_{};
  static inline std::atomic<size_t> serial_{0};
  const size_t place_ = serial_++ % kPlaces;
  int64_t blocks_read_ = 0;
};

}  // namespace batchfs
