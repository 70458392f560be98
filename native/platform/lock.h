// Locking that keeps account of the wait. A thread that waits for another of ours uses no CPU, as
// one that waits for a disk does, but more threads would only lengthen its wait.
#pragma once

#include <atomic>
#include <chrono>
#include <mutex>

#include "platform/thread.h"

namespace batchfs {

// One thread's waits for locks. Only that thread writes it.
struct LockWaits {
  std::atomic<bool> is_waiting{false};
  std::atomic<std::chrono::nanoseconds> total{};

  // Null on a thread that nobody supervises.
  static inline thread_local LockWaits* of_this_thread = nullptr;
};

// For a mutex under which nobody makes a call that can block.
inline std::unique_lock<std::mutex> acquire(std::mutex& mutex) {
  // Such a mutex is held for less time than it takes to fall asleep and be woken.
  constexpr int kTries = 32;
  std::unique_lock lock(mutex, std::defer_lock);
  for (int tries = 0; tries < kTries; ++tries, relax()) {
    if (lock.try_lock()) return lock;
  }
  LockWaits unsupervised;
  LockWaits& waits =
      LockWaits::of_this_thread == nullptr ? unsupervised : *LockWaits::of_this_thread;
  const auto start = std::chrono::steady_clock::now();
  waits.is_waiting = true;
  lock.lock();
  waits.total = waits.total.load() + (std::chrono::steady_clock::now() - start);
  waits.is_waiting = false;
  return lock;
}

}  // namespace batchfs
