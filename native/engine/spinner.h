#pragma once

#include <algorithm>
#include <chrono>
#include <utility>

namespace batchfs {

using Clock = std::chrono::steady_clock;

// Spins briefly before a thread waits, but only while that has been paying: when calls are sparse
// it costs nothing.
class Spinner {
 public:
  template <typename Condition, typename Pause>
  bool spin_until(Condition done, Pause pause, Clock::duration allowance) {
    if (!std::exchange(idle_, true)) idle_since_ = Clock::now();
    if (allowance == Clock::duration::zero() || last_gap_ > allowance * kWakeSlack) return false;
    if (rounds_to_skip_ > 0) {
      --rounds_to_skip_;
      return false;
    }
    while (!done() && Clock::now() - idle_since_ < allowance) pause();
    if (done()) {
      idle_ = false;  // Time spent off the core is no gap between calls.
      penalty_ = 0;
      return true;
    }
    rounds_to_skip_ = penalty_;
    penalty_ = std::min(penalty_ * 2 + 1, kMaxPenalty);
    return false;
  }

  // Ends the idle spell, if there was one.
  void found_work() {
    if (std::exchange(idle_, false)) last_gap_ = Clock::now() - idle_since_;
  }

 private:
  // A gap that was slept through includes two wake-ups, which spinning would have saved.
  static constexpr int kWakeSlack = 4;
  static constexpr int kMaxPenalty = 63;

  bool idle_ = false;
  Clock::time_point idle_since_;
  Clock::duration last_gap_ = Clock::duration::max();
  int rounds_to_skip_ = 0;
  int penalty_ = 0;
};

}  // namespace batchfs
