#pragma once

#include <atomic>
#include <functional>
#include <mutex>

namespace batchfs {

// Brings the request_thread back: once per arming, however many slots complete meanwhile.
class Doorbell {
 public:
  void connect(std::function<void()> resume) {
    const std::lock_guard lock(mutex_);
    resume_ = std::move(resume);
  }

  // Waits for a ring in progress, so that whatever `resume` uses may be destroyed afterwards.
  void disconnect() { connect(nullptr); }

  void arm() { armed_ = true; }
  void disarm() { armed_ = false; }
  bool armed() const { return armed_; }

  void ring() {
    if (!armed_.exchange(false)) return;
    const std::lock_guard lock(mutex_);
    if (resume_) resume_();
  }

 private:
  std::atomic<bool> armed_{false};
  std::mutex mutex_;
  std::function<void()> resume_;
};

}  // namespace batchfs
