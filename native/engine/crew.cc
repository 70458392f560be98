#include "engine/crew.h"

#include <sys/syscall.h>
#include <unistd.h>

#include <algorithm>

#include "engine/async_syscall.h"
#include "platform/thread.h"

namespace batchfs {
namespace {

void erase(std::vector<Crew::Member*>& members, const Crew::Member* member) {
  members.erase(std::remove(members.begin(), members.end(), member), members.end());
}

}  // namespace

Crew::Member::Member(Crew& crew) : crew_(crew), tid_(static_cast<pid_t>(syscall(SYS_gettid))) {
  const std::lock_guard lock(crew_.mutex_);
  crew_.members_.push_back(this);
}

Crew::Member::~Member() {
  const std::lock_guard lock(crew_.mutex_);
  if (!resigned_) resign();
}

void Crew::Member::resign() {
  resigned_ = true;
  set_searching(false);
  if (awake_) --crew_.awake();
  erase(crew_.waiting_, this);
  erase(crew_.members_, this);
  if (--crew_.size_ == 0) crew_.emptied_.notify_all();
  if (crew_.pool_.area.backlog() > 0) crew_.recruit_locked();
}

void Crew::Member::set_searching(bool searching) {
  if (searching == searching_) return;
  searching_ = searching;
  if (searching) {
    ++crew_.searching_;
  } else {
    --crew_.searching_;
  }
}

bool Crew::Member::wait() {
  std::unique_lock lock(crew_.mutex_);
  Pool& pool = crew_.pool_;
  const Settings& settings = crew_.settings_;

  // We step down and then look; the request_thread submits and then looks for a searcher. One of
  // us sees the other, so no wake-up is lost.
  set_searching(false);
  --crew_.awake();
  awake_ = false;
  crew_.waiting_.push_back(this);
  crew_.limit_ = std::min(crew_.limit_.load(), crew_.awake() + settings.threads);
  if (pool.area.backlog() > 0) crew_.recruit_locked();

  const auto deadline = std::chrono::steady_clock::now() + settings.retire_after;
  while (!awake_) {
    const bool extra = crew_.size_ > settings.threads;
    const bool expired = extra && std::chrono::steady_clock::now() >= deadline;
    if (pool.exiting || expired || crew_.size_ > settings.max_threads) {
      resign();
      return false;
    }
    if (extra) {
      call_.wait_until(lock, deadline);
    } else {
      call_.wait(lock);
    }
  }
  steering_.release();
  searching_ = true;  // Whoever resumed us has counted us in.
  return true;
}

// The lists never grow again, so nothing that holds the mutex can run out of memory.
Crew::Crew(Pool& pool) : pool_(pool) {
  members_.reserve(kMaxThreads);
  waiting_.reserve(kMaxThreads);
}

std::atomic<uint32_t>& Crew::awake() const { return pool_.area.shared().awake; }

void Crew::configure(const Settings& settings) {
  const std::lock_guard lock(mutex_);
  settings_ = settings;
  limit_ = settings.threads;
  cores_ = settings.cores;
  spin_ = settings.spin;
  rouse_all();
  while (size_ > 0 && size_ < settings.threads && start_one()) {
  }
}

void Crew::admit() {
  ++size_;
  ++awake();
  ++searching_;
}

bool Crew::start_one() {
  if (pool_.exiting) return false;
  const auto run = [pool = pool_.shared_from_this()] { async_syscall_exec(*pool); };
  if (!start_thread("batchfs-exec", run)) return false;
  admit();  // In time: the new thread's first step is to take the mutex that we hold.
  return true;
}

bool Crew::recruit() {
  if (searching_ > 0 || (awake() >= limit_ && pool_.supervisor.watching())) return false;
  const std::lock_guard lock(mutex_);
  return recruit_locked();
}

bool Crew::recruit_locked() {
  if (pool_.exiting) return false;
  const uint32_t backlog = pool_.area.backlog();
  bool resumed = false;
  while (size_ < settings_.threads && start_one()) resumed = true;
  // At most double the crew, and leave the rest to those we resume. By then the request_thread has
  // gone to sleep, so they find its core free instead of piling onto another.
  const uint32_t wanted = std::min(backlog, std::max(awake().load(), 1U));
  while (searching_ < wanted && awake() < limit_) {
    if (!waiting_.empty()) {
      Member* member = waiting_.back();
      waiting_.pop_back();
      member->awake_ = true;
      ++awake();
      ++searching_;
      if (backlog >= Steering::kWorthwhileBacklog) member->steering_.away_from_here(member->tid_);
      member->call_.notify_one();
    } else if (size_ >= settings_.max_threads || !start_one()) {
      break;
    }
    resumed = true;
  }
  if (backlog > 0 && searching_ == 0 && size_ > 0) pool_.supervisor.watch();
  return resumed;
}

void Crew::compensate(uint32_t blocked, uint32_t at_least) {
  const std::lock_guard lock(mutex_);
  // With every thread blocked there is no telling how deep the device's queue goes: double.
  const uint32_t runnable = std::max(settings_.threads, blocked >= awake() ? blocked : 0);
  limit_ = std::min(std::max(blocked + runnable, at_least), settings_.max_threads);
  recruit_locked();
}

void Crew::rouse_all() {
  for (Member* member : waiting_) member->call_.notify_one();
}

void Crew::dismiss() {
  const std::lock_guard lock(mutex_);
  rouse_all();
}

void Crew::await_departure(std::chrono::milliseconds patience) {
  std::unique_lock lock(mutex_);
  emptied_.wait_for(lock, patience, [this] { return size_ == 0; });
}

bool Crew::overstaffed() const { return awake() > limit_; }

uint32_t Crew::share() const { return pool_.supervisor.watching() ? 2 * limit_ : kMaxSlots; }

bool Crew::reclaim_stalled_runs() {
  const std::lock_guard lock(mutex_);
  bool any_new = false;
  for (Member* member : members_) {
    any_new |= member->run_.visit([this](SlotIndex index) { pool_.area.give_back(index); });
  }
  return any_new;
}

void Crew::list_executing(std::vector<pid_t>& tids) {
  const std::lock_guard lock(mutex_);
  tids.clear();
  for (const Member* member : members_) {
    if (member->executing_.load(std::memory_order_relaxed)) tids.push_back(member->tid_);
  }
}

std::chrono::microseconds Crew::spin_allowance() const {
  const bool room = awake() < cores_ && searching_ <= 1 && !overstaffed();
  return room ? spin_.load() : std::chrono::microseconds::zero();
}

}  // namespace batchfs
