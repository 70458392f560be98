// A thread that looks at the crew every millisecond while requests wait behind others, and sleeps
// otherwise. It adds threads when those that are awake are stuck, or leave the cores idle.
#pragma once

#include "engine/crew.h"
#include "engine/doorbell.h"
#include "engine/job_queue.h"

namespace batchfs {

class Supervisor {
 public:
  // `start_thread` starts one that calls run(), or returns false. Made on the request_thread.
  Supervisor(RequestArea& area, JobQueue& jobs, Crew& crew, Doorbell& doorbell,
             std::function<bool()> start_thread);

  void watch();
  bool watching() const { return area_.signals().watching != 0; }
  void dismiss();
  void run();

 private:
  using Clock = std::chrono::steady_clock;

  bool await_tick();
  void adjust_crew(const Crew::Census& census);
  bool lacks_threads(const Crew::Census& census);

  RequestArea& area_;
  JobQueue& jobs_;
  Crew& crew_;
  Doorbell& doorbell_;
  const std::function<bool()> start_thread_;

  std::mutex mutex_;
  std::condition_variable call_;
  bool started_ = false;
  bool dismissed_ = false;

  // The supervisor's own.
  const platform::CpuClock request_thread_ = platform::CpuClock::of_this_thread();
  std::chrono::nanoseconds request_cpu_seen_{0};
  double request_load_ = 0;
  Clock::time_point last_tick_;
  int idle_ticks_ = 0;
  int stuck_ticks_ = 0;
};

}  // namespace batchfs
