#include "engine/supervisor.h"

#include <fcntl.h>

#include <algorithm>
#include <cstdio>
#include <cstring>

#include "engine/async_syscall.h"
#include "platform/descriptor.h"
#include "platform/thread.h"

namespace batchfs {
namespace {

using std::chrono::microseconds;

constexpr microseconds kTick{1000};
constexpr microseconds kTickPerThread{100};  // Keeps the cost of looking under a tenth of a core.
constexpr int kSightingsToBelieve = 3;       // In a row: fewer may be a passing kernel lock.
constexpr uint32_t kDiskDepth = 16;          // Threads that keep a solid-state disk's queue busy.
constexpr int kDiskReadScore = 2;            // A tick without one takes 1 off.
constexpr int kQuietTicksBeforeRest = 3;

// Only the scheduler can tell a blocked thread from one that waits for a core, and more threads
// would not help the second kind. When it cannot be asked, assume the kind that could hang us.
bool is_blocked(pid_t tid) {
  std::array<char, 64> text{};
  (void)std::snprintf(text.data(), text.size(), "/proc/self/task/%d/stat", tid);
  const Descriptor file(open(text.data(), O_RDONLY | O_CLOEXEC));
  text.fill('\0');
  if (!file || read(file.get(), text.data(), text.size() - 1) <= 0) return true;
  return std::strstr(text.data(), ") R ") == nullptr;  // "<tid> (<name>) <state> ..."
}

}  // namespace

Supervisor::Supervisor(Pool& pool) : pool_(pool) { executing_.reserve(kMaxThreads); }

void Supervisor::watch() {
  if (watching_) return;
  const std::lock_guard lock(mutex_);
  if (!started_) {
    const auto run = [pool = pool_.shared_from_this()] { pool->supervisor.run(); };
    started_ = start_thread("batchfs-watch", run);
  }
  watching_ = started_;
  call_.notify_one();
}

void Supervisor::dismiss() {
  const std::lock_guard lock(mutex_);
  call_.notify_one();
}

void Supervisor::run() {
  const auto exiting = [this] { return pool_.exiting.load(); };
  int quiet_ticks = 0;
  for (;;) {
    {
      std::unique_lock lock(mutex_);
      call_.wait(lock, [&] { return watching_ || exiting(); });
      if (call_.wait_for(lock, kTick + kTickPerThread * executing_.size(), exiting)) return;
    }
    // We stand down and then look. Whoever saw us watching before that is served below.
    if (++quiet_ticks > kQuietTicksBeforeRest) watching_ = false;
    const bool has_new_runs = pool_.crew.reclaim_stalled_runs();
    if (has_new_runs || pool_.area.backlog() > 0) {
      watching_ = true;
      quiet_ticks = 0;
      tick();
    } else if (!watching_) {
      quiet_ticks = 0;
      sightings_ = 0;
      disk_score_ = 0;
    }
    if (pool_.area.has_result()) pool_.doorbell.ring();
  }
}

void Supervisor::tick() {
  pool_.crew.list_executing(executing_);
  const auto blocked = std::count_if(executing_.begin(), executing_.end(), is_blocked);
  sightings_ = blocked > 0 ? std::min(sightings_ + 1, kSightingsToBelieve) : 0;
  const bool disk_read = disk_read_.exchange(false);
  disk_score_ = std::clamp(disk_score_ + (disk_read ? kDiskReadScore : -1), 0, 4 * kDiskReadScore);
  pool_.crew.compensate(sightings_ == kSightingsToBelieve ? static_cast<uint32_t>(blocked) : 0,
                        disk_score_ > kDiskReadScore ? kDiskDepth : 0);
}

}  // namespace batchfs
