// Makes the pool elastic. While requests queue behind busy threads, it looks every millisecond or
// so at how many of those are blocked in the kernel, and has the crew make up for them. It also
// takes back the requests that a stalled thread had claimed. The rest of the time it sleeps.
#pragma once

#include <sys/types.h>

#include <atomic>
#include <condition_variable>
#include <mutex>
#include <vector>

namespace batchfs {

struct Pool;

class Supervisor {
 public:
  explicit Supervisor(Pool& pool);

  // Starts the ticks. If its thread cannot be created, the pool works on at a fixed size.
  void watch();
  // True only if another tick will come.
  bool watching() const { return watching_; }
  void report_disk_read() { disk_read_.store(true, std::memory_order_relaxed); }
  void dismiss();

 private:
  void run();
  void tick();

  Pool& pool_;
  std::mutex mutex_;
  std::condition_variable call_;
  std::atomic<bool> watching_{false};
  std::atomic<bool> disk_read_{false};
  bool started_ = false;
  std::vector<pid_t> executing_;
  int sightings_ = 0;
  int disk_score_ = 0;  // One stray read adds no threads, and one quiet tick removes none.
};

}  // namespace batchfs
