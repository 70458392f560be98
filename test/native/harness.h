// Plays the request_thread, as lib/area does, so that the mechanism runs without Node.
#pragma once

#include <thread>
#include <utility>

#include "check.h"
#include "engine/async_syscall.h"

namespace batchfs {

constexpr std::chrono::seconds kPatience{20};

template <typename Condition>
bool eventually(Condition holds) {
  const auto deadline = std::chrono::steady_clock::now() + kPatience;
  while (!holds()) {
    if (std::chrono::steady_clock::now() > deadline) return false;
    std::this_thread::sleep_for(std::chrono::microseconds(100));
  }
  return true;
}

class RequestThread {
 public:
  // `make` is given the pool, and returns what executes its slots.
  template <typename Make>
  explicit RequestThread(Make make) {
    CHECK(async_syscall_init(*pool, make(*pool), [this] { ring(); }) == 0);
  }
  ~RequestThread() { async_syscall_exit(*pool); }

  void submit(SlotIndex index, double argument, State state = State::HASCALL) {
    syscall_info& slot = pool->area.slot(index);
    CHECK(slot.state == State::NONE);
    slot.arg[0] = argument;
    slot.state.store(state, std::memory_order_relaxed);
    Ring& ring = pool->area.shared().submitted;
    ring.entries[ring.tail % kMaxSlots].store(index, std::memory_order_relaxed);
    ++ring.tail;
  }

  // As Area.isAttended: the wake-up is left out if some thread will look anyway.
  void announce() {
    const Signals& signals = pool->area.signals();
    if ((signals.watching != 0 && signals.awake != 0) || signals.searching != 0) return;
    async_syscall_wakeup(*pool, Listen::kPolling);
  }

  std::optional<SlotIndex> take() {
    Ring& ring = pool->area.shared().completed;
    std::atomic<uint32_t>& entry = ring.entries[ring.head % kMaxSlots];
    if (entry == 0) return std::nullopt;
    const SlotIndex index = entry.exchange(0, std::memory_order_relaxed) - 1;
    ring.head.store(ring.head + 1, std::memory_order_relaxed);
    CHECK(pool->area.slot(index).state == State::COMPLETED);
    pool->area.slot(index).state.store(State::NONE, std::memory_order_relaxed);
    return index;
  }

  // False if the doorbell never rings: a lost wake-up.
  bool sleep() {
    std::unique_lock lock(mutex_);
    return bell_.wait_for(lock, kPatience, [this] { return std::exchange(rung_, false); });
  }

  const std::shared_ptr<Pool> pool = std::make_shared<Pool>();
  std::atomic<int> rings{0};

 private:
  void ring() {
    const std::lock_guard lock(mutex_);
    ++rings;
    rung_ = true;
    bell_.notify_one();
  }

  std::mutex mutex_;
  std::condition_variable bell_;
  bool rung_ = false;
};

}  // namespace batchfs
