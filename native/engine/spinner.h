#pragma once

#include <algorithm>
#include <chrono>
#include <utility>

namespace batchfs {

using Clock = std::chrono::steady_clock;

// Spins briefly before a thread waits, but only while that has been paying: when calls are sparse
// it costs nothing. What short gaps leave of their allowance is saved up for a longer one, since
// sleeping through one gap of a run costs the next few calls their wake-ups too.
template <typename Time = Clock>
class Spinner {
 public:
  template <typename Condition, typename Pause>
  bool spin_until(Condition done, Pause pause, Clock::duration allowance) {
    if (!std::exchange(idle_, true)) idle_since_ = Time::now();
    if (allowance == Clock::duration::zero() || sits_out(allowance)) return false;
    const Clock::duration budget = allowance + std::exchange(savings_, {});
    const Clock::duration limit = savings_help_ ? budget : allowance;
    Clock::duration spent{};
    while (!done() && spent < limit) {
      pause();
      spent = Time::now() - idle_since_;
    }
    if (done()) {
      idle_ = false;  // Time spent off the core is no gap between calls.
      penalty_ = 0;
      savings_ = std::clamp(budget - spent, Clock::duration::zero(), kMaxSavings);
      return true;
    }
    budget_at_failure_ = budget;
    rounds_to_skip_ = penalty_;
    penalty_ = std::min(penalty_ * 2 + 1, kMaxPenalty);
    return false;
  }

  // Ends the idle spell, if there was one.
  void found_work() {
    if (!std::exchange(idle_, false)) return;
    last_gap_ = Time::now() - idle_since_;
    const Clock::duration budget = std::exchange(budget_at_failure_, {});
    if (budget > Clock::duration::zero()) savings_help_ = last_gap_ <= budget;
  }

 private:
  // A gap that was slept through includes two wake-ups, which spinning would have saved.
  static constexpr int kWakeSlack = 4;
  static constexpr int kMaxPenalty = 63;
  static constexpr Clock::duration kMaxSavings = std::chrono::milliseconds(1);

  bool sits_out(Clock::duration allowance) {
    if (savings_ > Clock::duration::zero()) return false;
    if (last_gap_ > allowance * kWakeSlack) return true;
    if (rounds_to_skip_ == 0) return false;
    --rounds_to_skip_;
    return true;
  }

  bool idle_ = false;
  Clock::time_point idle_since_;
  Clock::duration last_gap_ = Clock::duration::max();
  Clock::duration savings_{};
  bool savings_help_ = false;  // They would have bridged the last long gap: it did not end a burst.
  Clock::duration budget_at_failure_{};
  int rounds_to_skip_ = 0;
  int penalty_ = 0;
};

}  // namespace batchfs
