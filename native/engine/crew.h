// The exec_threads as a group: who is awake, who waits, and how many there may be.
#pragma once

#include <sys/types.h>

#include <chrono>
#include <condition_variable>
#include <mutex>
#include <vector>

#include "area/run.h"
#include "area/syscall_info.h"
#include "platform/steering.h"

namespace batchfs {

struct Pool;

constexpr uint32_t kMaxThreads = 1024;

struct Settings {
  uint32_t threads = 1;
  uint32_t max_threads = 1;
  uint32_t cores = 1;
  std::chrono::microseconds spin{0};
  std::chrono::milliseconds retire_after{1000};
};

class Crew {
 public:
  // A thread's membership, from its start to its end. It begins awake and searching.
  class Member {
   public:
    explicit Member(Crew& crew);
    ~Member();
    Member(const Member&) = delete;
    Member& operator=(const Member&) = delete;

    // A searching thread promises to look at the rings again before it executes or waits.
    void set_searching(bool searching);
    void set_executing(bool executing) { executing_.store(executing, std::memory_order_relaxed); }

    Run& run() { return run_; }

    // Waits until there is work. False if the thread should end instead.
    bool wait();

   private:
    friend class Crew;
    void resign();

    Crew& crew_;
    const pid_t tid_;
    Run run_;
    std::atomic<bool> executing_{false};
    std::condition_variable call_;
    Steering steering_;
    bool searching_ = true;
    bool awake_ = true;  // This and `resigned_` are guarded by the crew's mutex.
    bool resigned_ = false;
  };

  explicit Crew(Pool& pool);

  void configure(const Settings& settings);
  // Counts in a thread that is about to call async_syscall_exec.
  void admit();
  // Sees to it that the backlog gets a thread, now or through the supervisor. True if it resumed
  // or started one.
  bool recruit();
  // Lets `threads` threads run beside the `blocked` ones, and `at_least` in all.
  void compensate(uint32_t blocked, uint32_t at_least);
  void dismiss();
  // Gives the threads a moment to end after exit. Blocked ones are left behind.
  void await_departure(std::chrono::milliseconds patience);

  uint32_t size() const { return size_; }
  bool overstaffed() const;
  // A thread claims this fraction of a queue: small enough for all to end at about the same time.
  uint32_t share() const;
  // Returns stalled runs to the area. True if some run is still new, and so may yet stall.
  bool reclaim_stalled_runs();
  void list_executing(std::vector<pid_t>& tids);

  // How long a thread may spin: not at all unless that leaves a core for the request_thread.
  std::chrono::microseconds spin_allowance() const;
  bool calls_are_dense() const { return dense_.load(std::memory_order_relaxed); }
  void set_calls_are_dense(bool dense) { dense_.store(dense, std::memory_order_relaxed); }

 private:
  std::atomic<uint32_t>& awake() const;
  bool recruit_locked();
  bool start_one();
  void rouse_all();

  Pool& pool_;
  std::mutex mutex_;
  std::condition_variable emptied_;
  Settings settings_;
  std::vector<Member*> members_;
  std::vector<Member*> waiting_;  // A stack: warm threads get the work and cold ones retire.

  // Written under the mutex, read without it.
  std::atomic<uint32_t> size_{0};
  std::atomic<uint32_t> limit_{1};  // How many may be awake.
  std::atomic<uint32_t> cores_{1};
  std::atomic<std::chrono::microseconds> spin_{};

  alignas(kCacheLineBytes) std::atomic<uint32_t> searching_{0};
  std::atomic<bool> dense_{false};
};

}  // namespace batchfs
