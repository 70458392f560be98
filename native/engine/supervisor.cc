#include "engine/supervisor.h"

#include <algorithm>
#include <utility>

namespace batchfs {
namespace {

constexpr std::chrono::milliseconds kTick{1};
constexpr int kQuietTicksBeforeRest = 3;
constexpr int kIdleTicksToBelieve = 3;  // In a row: fewer may be a passing kernel lock.
// Before the first extra thread. It brings a heap of its own, and so more memory, while threads
// that were only preempted or faulting pages in go on by themselves.
constexpr int kTicksToFirstGrowth = 10;
constexpr double kBusyShare = 0.9;  // Of the cores that the settings let us use.
constexpr double kHeavyLoad = 0.3;  // Of one core.
constexpr double kTicksToAverage = 4;

}  // namespace

Supervisor::Supervisor(RequestArea& area, JobQueue& jobs, Crew& crew, Doorbell& doorbell,
                       std::function<bool()> start_thread)
    : area_(area),
      jobs_(jobs),
      crew_(crew),
      doorbell_(doorbell),
      start_thread_(std::move(start_thread)) {}

void Supervisor::watch() {
  if (watching()) return;
  const std::lock_guard lock(mutex_);
  if (!started_ && !dismissed_) started_ = start_thread_();
  area_.signals().watching = started_;
  call_.notify_one();
}

void Supervisor::dismiss() {
  const std::lock_guard lock(mutex_);
  dismissed_ = true;
  call_.notify_one();
}

bool Supervisor::await_tick() {
  std::unique_lock lock(mutex_);
  call_.wait(lock, [this] { return watching() || dismissed_; });
  return !call_.wait_for(lock, kTick, [this] { return dismissed_; });
}

void Supervisor::run() {
  Signals& signals = area_.signals();
  int quiet_ticks = 0;
  bool unreported = false;
  while (await_tick()) {
    // We stand down and then look. Whoever saw us watching before that is served below.
    if (++quiet_ticks > kQuietTicksBeforeRest) signals.watching = 0;
    const Crew::Census census = crew_.take_census();
    const bool has_backlog = area_.backlog() > 0;
    if (has_backlog || (census.moved && (census.awake > 0 || jobs_.open_jobs() > 0))) {
      signals.watching = 1;
      quiet_ticks = 0;
    } else if (!watching()) {
      quiet_ticks = 0;
    }

    const bool idle = lacks_threads(census);
    idle_ticks_ = has_backlog && idle ? idle_ticks_ + 1 : 0;
    // A caller that waits, as for a network, gets threads after all.
    const bool caller_copes =
        census.awake == 0 && idle_ticks_ < kTicksToFirstGrowth && jobs_.is_left_to_caller();
    const bool needs_crew = has_backlog && !caller_copes;
    stuck_ticks_ = needs_crew && census.stuck == census.awake ? stuck_ticks_ + 1 : 0;
    if (needs_crew) adjust_crew(census);

    unreported |= census.moved;
    if (census.stuck > 0 && std::exchange(unreported, false)) signals.progress = 1;
    if (area_.has_news()) doorbell_.ring();
  }
}

// Threads that wait for a disk or a network use no CPU, however briefly each of them waits. Those
// that wait for a lock of ours count as busy, since more threads would only join that queue.
// And a busy request_thread sets the pace itself, and its collector uses cores that we cannot see.
bool Supervisor::lacks_threads(const Crew::Census& census) {
  const auto now = Clock::now();
  const std::chrono::duration<double> elapsed = now - std::exchange(last_tick_, now);
  const auto cpu = request_thread_.read();
  const double request_share = (cpu - std::exchange(request_cpu_seen_, cpu)) / elapsed;
  request_load_ += (request_share - request_load_) / kTicksToAverage;
  const Settings settings = crew_.settings();
  const double cores_used = census.busy / elapsed + census.at_lock + request_share;
  return request_load_ < kHeavyLoad &&
         cores_used < kBusyShare * std::min(settings.threads, settings.cores);
}

// There is no telling how many of the waiting requests will block too, so the crew doubles.
void Supervisor::adjust_crew(const Crew::Census& census) {
  const uint32_t limit = crew_.limit();
  const bool fully_staffed = census.awake >= limit;
  const bool has_grown = limit > crew_.settings().threads;
  const bool all_are_stuck = stuck_ticks_ >= (has_grown ? 1 : kTicksToFirstGrowth);
  const bool cores_are_idle =
      idle_ticks_ >= (has_grown ? kIdleTicksToBelieve : kTicksToFirstGrowth);
  if (all_are_stuck || (fully_staffed && cores_are_idle)) {
    crew_.set_limit(2 * census.awake);
    idle_ticks_ = 0;
  } else {
    const uint32_t needed = has_grown ? census.stuck + 1 : 0;
    crew_.set_limit(std::max(idle_ticks_ > 0 ? limit : limit - 1, needed));
  }
}

}  // namespace batchfs
