#include "engine/crew.h"

#include <algorithm>
#include <utility>

namespace batchfs {
namespace {

// More are started only as a backlog calls for them, so that a first call is quick on many cores.
constexpr uint32_t kThreadsAtFirst = 4;
// Whatever other pools have taken: one thread may block, and another must still answer.
constexpr uint32_t kLeastThreads = 2;

void erase(std::vector<Crew::Member*>& members, const Crew::Member* member) {
  members.erase(std::remove(members.begin(), members.end(), member), members.end());
}

}  // namespace

Crew::Member::Member(Crew& crew) : crew_(crew) {
  const std::lock_guard lock(crew_.mutex_);
  serial_ = crew_.serials_++;
  crew_.members_.push_back(this);
  LockWaits::of_this_thread = &lock_waits_;
}

Crew::Member::~Member() {
  const std::lock_guard lock(crew_.mutex_);
  if (!resigned_) resign();
  LockWaits::of_this_thread = nullptr;
}

void Crew::Member::resign() {
  resigned_ = true;
  set_searching(false);
  if (awake_) --crew_.signals().awake;
  erase(crew_.waiting_, this);
  erase(crew_.members_, this);
  --crew_.size_;
  --process_threads_;
  if (crew_.area_.backlog() > 0) crew_.recruit_locked();
}

void Crew::Member::set_searching(bool searching) {
  if (std::exchange(searching_, searching) == searching) return;
  if (searching) {
    ++crew_.signals().searching;
  } else {
    --crew_.signals().searching;
  }
}

bool Crew::Member::wait() {
  std::unique_lock lock(crew_.mutex_);
  const Settings& settings = crew_.settings_;
  Signals& signals = crew_.signals();

  // We step down and then look; the request_thread submits and then looks for someone awake. One of
  // us sees the other, so no wake-up is lost.
  set_searching(false);
  --signals.awake;
  awake_ = false;
  core_.note();
  const auto is_older = [this](const Member* other) { return other->serial_ < serial_; };
  crew_.waiting_.insert(std::find_if(crew_.waiting_.begin(), crew_.waiting_.end(), is_older), this);
  crew_.limit_ = std::min(crew_.limit_.load(), signals.awake + settings.threads);
  if (crew_.area_.backlog() > 0) crew_.recruit_locked();

  const auto deadline = std::chrono::steady_clock::now() + settings.retire_after;
  while (!awake_) {
    const auto& all = crew_.members_;
    const bool extra = std::find(all.begin(), all.end(), this) - all.begin() >= settings.threads;
    const bool expired = extra && std::chrono::steady_clock::now() >= deadline;
    if (crew_.dismissed_ || expired || crew_.size_ > settings.max_threads) {
      resign();
      return false;
    }
    if (extra) {
      call_.wait_until(lock, deadline);
    } else {
      call_.wait(lock);
    }
  }
  searching_ = true;  // Whoever resumed us has counted us in.
  return true;
}

// The lists never grow again, so nothing that holds the mutex can run out of memory.
Crew::Crew(RequestArea& area, std::function<bool()> start_thread)
    : area_(area), start_thread_(std::move(start_thread)) {
  members_.reserve(kMaxThreads);
  waiting_.reserve(kMaxThreads);
  ++process_threads_;
}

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

Settings Crew::settings() {
  const std::lock_guard lock(mutex_);
  return settings_;
}

void Crew::admit() {
  ++size_;
  ++process_threads_;
  ++signals().awake;
  ++signals().searching;
}

bool Crew::start_one() {
  const bool is_allowed = size_ < kLeastThreads || process_threads_ < settings_.process_threads;
  if (dismissed_ || !is_allowed || !start_thread_()) return false;
  admit();  // In time: the new thread's first step is to take the mutex that we hold.
  return true;
}

bool Crew::recruit() {
  if (signals().searching > 0 || signals().awake >= most_awake()) return false;
  const std::lock_guard lock(mutex_);
  return recruit_locked();
}

bool Crew::recruit_locked() {
  if (dismissed_) return false;
  Signals& shared = signals();
  bool resumed = false;
  while (size_ < std::min(settings_.threads, kThreadsAtFirst) && start_one()) resumed = true;
  // At most double the crew, and leave the rest to those we resume. By then the request_thread has
  // gone to sleep, so they find its core free instead of piling onto another.
  const uint32_t wanted = std::min(area_.backlog(), std::max(shared.awake.load(), 1U));
  while (shared.searching < wanted && shared.awake < most_awake()) {
    if (!waiting_.empty()) {
      resume_one();
    } else if (size_ >= settings_.max_threads || !start_one()) {
      break;
    }
    resumed = true;
  }
  return resumed;
}

// A busy kernel looks for no idle core: it wakes a thread where that last ran. So among those that
// will not retire, we prefer one that went to sleep on another core than ours.
void Crew::resume_one() {
  const auto warm = waiting_.rbegin();
  const auto cold = warm + std::min<uint32_t>(waiting_.size(), settings_.threads);
  const auto is_elsewhere = [](const Member* member) { return !member->core_.is_here(); };
  const auto found = std::find_if(warm, cold, is_elsewhere);
  Member* member = found == cold ? *warm : *found;
  erase(waiting_, member);
  member->awake_ = true;
  ++signals().awake;
  ++signals().searching;
  member->call_.notify_one();
}

void Crew::set_limit(uint32_t limit) {
  const std::lock_guard lock(mutex_);
  limit_ = std::clamp(limit, settings_.threads, settings_.max_threads);
  recruit_locked();
}

void Crew::rouse_all() {
  for (Member* member : waiting_) member->call_.notify_one();
}

void Crew::dismiss() {
  const std::lock_guard lock(mutex_);
  dismissed_ = true;
  rouse_all();
}

Crew::Census Crew::take_census() {
  const std::lock_guard lock(mutex_);
  Census census;
  census.awake = signals().awake;
  for (Member* member : members_) {
    const uint32_t pulse = member->pulse();
    const bool moved = std::exchange(member->pulse_seen_, pulse) != pulse;
    const bool is_at_lock = member->lock_waits_.is_waiting;
    census.moved |= moved;
    census.at_lock += is_at_lock;
    census.stuck += !moved && pulse % 2 == 1 && !is_at_lock;
    if (!moved && !member->awake_) continue;
    const auto busy = member->busy_time();
    census.busy += busy - std::exchange(member->busy_seen_, busy);
  }
  return census;
}

std::chrono::microseconds Crew::spin_allowance() const {
  const bool room = signals().awake < cores_ && signals().searching <= 1 && !overstaffed();
  return room ? spin_.load() : std::chrono::microseconds::zero();
}

}  // namespace batchfs
