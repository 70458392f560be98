// The jobs that want another thread, in the order of their turns.
#pragma once

#include <condition_variable>
#include <mutex>
#include <optional>

#include "area/request_area.h"
#include "engine/job.h"
#include "engine/sync_caller.h"

namespace batchfs {

class JobQueue {
 public:
  explicit JobQueue(RequestArea& area) : area_(area) {}

  void set_threads_per_job(uint32_t threads) { threads_per_job_ = threads; }
  void set_cores(uint32_t cores) { cores_ = cores; }

  void open(Job& job, bool is_synchronous);
  // Looks again whether the job wants a thread.
  void refresh(Job& job);

  // The job whose turn it is. Null if none is posted.
  Job* join();
  // For the request_thread, which no limit applies to. False unless the job is open.
  bool join(Job& job);
  // True if the job is done and the caller was the last at it, and so must finish it.
  bool leave(Job& job);

  // Waits until a synchronous job has steps, or no thread. True if the caller must finish it.
  bool await(Job& job);
  // Has the exec_threads finish a synchronous job after all. False unless it is open.
  bool leave_to_threads(Job& job);
  // Whether all that waits is a synchronous job, while such jobs' callers have most of the cores.
  // A thread would then only be in their way, and keep a heap of its own.
  bool is_left_to_caller();
  // How many threads the job is waiting for. Empty while it has steps that nobody has begun.
  std::optional<uint32_t> threads_awaited(Job& job);
  uint32_t open_jobs() const { return open_jobs_; }

 private:
  bool close_if_done(Job& job);
  void update(Job& job);
  void post(Job& job);
  void withdraw(Job& job);

  RequestArea& area_;
  std::mutex mutex_;
  std::condition_variable changed_;
  Job* due_ = nullptr;  // A circle, since linking needs no memory.
  std::atomic<uint32_t> threads_per_job_{1};
  std::atomic<uint32_t> open_jobs_{0};
  std::atomic<uint32_t> cores_{1};
  SyncCaller caller_;
  std::atomic<bool> is_crowded_{false};
};

}  // namespace batchfs
