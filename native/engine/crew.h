// The exec_threads as a group: who is awake, who waits, and how many there may be.
#pragma once

#include <chrono>
#include <condition_variable>
#include <functional>
#include <mutex>
#include <vector>

#include "area/request_area.h"
#include "engine/allowance.h"
#include "platform/lock.h"

namespace batchfs {

struct Settings {
  uint32_t threads = 1;
  uint32_t max_threads = 1;
  uint32_t cores = 1;
  std::chrono::microseconds spin{0};
  std::chrono::milliseconds retire_after{1000};
  uint32_t process_threads = UINT32_MAX;  // Of all pools together.
};

// The core on which a thread was last seen. It is a hint: the kernel may have moved it since.
class LastCore {
 public:
  // Called by the thread itself. Others read this line often, so it is written only for a change.
  void note() {
    const int core = platform::current_core().value_or(kUnknown);
    if (core != seen()) core_.store(core, std::memory_order_relaxed);
  }

  // Whether the caller runs on that core.
  bool is_here() const { return platform::current_core() == seen(); }

 private:
  static constexpr int kUnknown = -1;
  int seen() const { return core_.load(std::memory_order_relaxed); }

  std::atomic<int> core_{kUnknown};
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

    // A searching thread promises to look at the backlog again before it executes or waits.
    void set_searching(bool searching);

    // The pulse is odd during a step, and changes with each. Only its own thread writes it.
    void begin_step() { set_pulse((pulse() + 1) | 1U); }
    void end_steps() { set_pulse(pulse() + 1); }

    // Waits until there is work. False if the thread should end instead.
    bool wait();

   private:
    friend class Crew;
    uint32_t pulse() const { return pulse_.load(std::memory_order_relaxed); }
    void set_pulse(uint32_t pulse) { pulse_.store(pulse, std::memory_order_relaxed); }
    void resign();
    std::chrono::nanoseconds busy_time() const { return clock_.read() + lock_waits_.total.load(); }

    Crew& crew_;
    const platform::CpuClock clock_ = platform::CpuClock::of_this_thread();
    std::atomic<uint32_t> pulse_{0};
    LockWaits lock_waits_;
    bool searching_ = true;
    // The rest is guarded by the crew's mutex.
    std::condition_variable call_;
    uint64_t serial_ = 0;
    bool awake_ = true;
    bool resigned_ = false;
    LastCore core_;  // Where it began to wait.
    uint32_t pulse_seen_ = 0;
    std::chrono::nanoseconds busy_seen_ = busy_time();
  };

  // A thread in a sync needs no core, so another may work in its place. The supervisor could not
  // tell: a sync is often shorter than its tick, and a server's event loop keeps the cores busy.
  class Syncing {
   public:
    explicit Syncing(Crew& crew) : crew_(crew) { ++crew_.syncing_; }
    ~Syncing() { --crew_.syncing_; }
    Syncing(const Syncing&) = delete;
    Syncing& operator=(const Syncing&) = delete;

   private:
    Crew& crew_;
  };

  // What the threads have done since the last census.
  struct Census {
    uint32_t awake = 0;
    uint32_t stuck = 0;    // In the same step as then, and not for a lock of ours.
    uint32_t at_lock = 0;  // Waiting for one of our locks at this moment.
    bool moved = false;
    std::chrono::nanoseconds busy{0};  // On a core, or in waits for our locks that have ended.
  };

  // `start_thread` starts one that calls async_syscall_exec, or returns false.
  Crew(RequestArea& area, std::function<bool()> start_thread);
  ~Crew() { --process_threads_; }

  // Of all crews, each counted with its supervisor.
  static uint32_t process_threads() { return process_threads_; }

  void configure(const Settings& settings);
  Settings settings();
  // Counts in a thread that is about to call async_syscall_exec.
  void admit();
  // Resumes or starts threads for the backlog, as far as the limit allows. True if it did.
  bool recruit();
  void dismiss();

  Census take_census();
  // How many threads may be awake, apart from those in a sync. It is kept within the settings.
  uint32_t limit() const { return limit_; }
  void set_limit(uint32_t limit);

  uint32_t size() const { return size_; }
  bool overstaffed() const { return signals().awake > most_awake(); }
  LastCore& request_core() { return request_core_; }

  // How long a thread may spin: not at all unless that leaves a core for the request_thread.
  std::chrono::microseconds spin_allowance() const;
  bool calls_are_dense() const { return dense_.load(std::memory_order_relaxed); }
  void set_calls_are_dense(bool dense) {
    if (dense != calls_are_dense()) dense_.store(dense, std::memory_order_relaxed);
  }

 private:
  Signals& signals() const { return area_.signals(); }
  uint32_t most_awake() const { return limit_ + syncing_; }
  bool recruit_locked();
  void resume_one();
  bool start_one();
  void rouse_all();

  static inline std::atomic<uint32_t> process_threads_{0};

  RequestArea& area_;
  const std::function<bool()> start_thread_;
  std::mutex mutex_;
  Settings settings_;
  bool dismissed_ = false;
  uint64_t serials_ = 0;
  // The oldest get the work, and the youngest retire. A thread's heap stays as large as it ever
  // was, so the work should not wander from one to the next.
  std::vector<Member*> members_;  // The oldest first.
  std::vector<Member*> waiting_;  // The oldest last.

  // Written under the mutex, read without it.
  alignas(kCacheLineBytes) std::atomic<uint32_t> size_{0};
  std::atomic<uint32_t> limit_{1};
  std::atomic<uint32_t> cores_{1};
  std::atomic<std::chrono::microseconds> spin_{};
  std::atomic<bool> dense_{false};
  LastCore request_core_;
  std::atomic<uint32_t> syncing_{0};
};

}  // namespace batchfs
