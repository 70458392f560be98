#include "engine/async_syscall.h"

#include <algorithm>
#include <cerrno>
#include <thread>

#include "engine/spinner.h"
#include "platform/thread.h"

namespace batchfs {
namespace {

constexpr uint32_t kStepsPerTurn = 128;
// While the request_thread is at work, a shorter queue is not worth another thread's wake-up.
constexpr uint32_t kLongQueue = 16;
constexpr uint32_t kYieldsPerResult = 8;

// Completion in batches: while more requests wait than have completed, the request_thread is left
// alone. Should the rest turn out slow, the supervisor rings at its next tick.
void announce(Pool& pool) {
  if (!pool.doorbell.armed()) return;
  if (pool.supervisor.watching() && pool.area.unreaped() < pool.area.backlog()) return;
  pool.doorbell.ring();
}

// Without a single thread nothing would ever run, so the requests fail instead of hanging.
void refuse_backlog(Pool& pool) {
  while (const auto index = pool.area.claim()) {
    if (!pool.area.begin(*index)) continue;
    pool.area.slot(*index).arg = {};
    pool.area.complete(*index, -EAGAIN);
  }
}

class ExecThread final : private Turn {
 public:
  explicit ExecThread(Pool& pool) : pool_(pool), area_(pool.area), self_(pool.crew) {}

  // One new request, then one turn at a job: neither kind can starve the other.
  int run() {
    while (!pool_.exiting) {
      give_way();
      const bool needed = !pool_.crew.overstaffed();
      const auto index = needed ? area_.claim() : std::nullopt;
      if (index && !execute(*index)) return -1;
      const bool took_turn = needed && take_turn();
      if (!index && !took_turn && !rest()) break;
    }
    return 1;
  }

 private:
  bool execute(SlotIndex index) {
    if (!area_.begin(index)) return false;
    begin_steps();
    const Outcome outcome = pool_.execute(index);
    self_.end_steps();
    if (outcome.job != nullptr) {
      pool_.jobs.open(*outcome.job, false);
    } else {
      complete(index, outcome.ret);
    }
    return true;
  }

  bool take_turn() {
    Job* const job = pool_.jobs.join();
    if (job == nullptr) return false;
    steps_left_ = kStepsPerTurn;
    begin_steps();
    job->work(*this);
    const bool ended = pool_.jobs.leave(*job);
    const double ret = ended ? job->finish() : 0;
    self_.end_steps();
    if (ended) {
      complete(job->slot(), ret);
    } else {
      pool_.supervisor.watch();  // If the others at it are stuck, our steps must still be reported.
    }
    return true;
  }

  bool goes_on() override {
    self_.begin_step();
    if (steps_left_ > 0) --steps_left_;
    const bool is_over =
        steps_left_ == 0 && (pool_.jobs.open_jobs() > 1 || pool_.crew.overstaffed());
    return !is_over && area_.queued() == 0 && !pool_.exiting;
  }

  // A step may block, so whatever waits behind it needs someone else to see to it.
  void begin_steps() {
    spinner_.found_work();
    self_.set_searching(false);
    if (const uint32_t backlog = area_.backlog()) {
      pool_.supervisor.watch();
      const bool pays =
          backlog >= kLongQueue || area_.signals().posted > 0 || pool_.doorbell.armed();
      if (pays) pool_.crew.recruit();
    }
    self_.begin_step();
  }

  void complete(SlotIndex index, double ret) {
    // Before completing: the caller's next request must find us searching, and wake nobody.
    if (area_.backlog() == 0) self_.set_searching(true);
    area_.complete(index, ret);
    announce(pool_);
  }

  bool shares_core() const { return pool_.crew.request_core().is_here(); }

  // A request_thread with a queue of results sets the pace, so its core is better left to it while
  // another thread goes on with the requests. But only a few times for one result: it may be
  // busy with something else, and the other thread may be blocked.
  void give_way() {
    if (!shares_core() || area_.signals().awake <= 1 || pool_.doorbell.armed()) return;
    if (area_.unreaped() < kLongQueue || area_.backlog() == 0) return;
    const uint32_t reaped = area_.reaped();
    if (std::exchange(reaped_seen_, reaped) != reaped) yields_left_ = kYieldsPerResult;
    if (yields_left_ == 0) return;
    --yields_left_;
    std::this_thread::yield();
  }

  // Two threads on one core can only take turns, so neither may spin while it waits for the other.
  void pause() {
    if (!shares_core()) return relax();
    pool_.crew.set_calls_are_dense(false);
    std::this_thread::yield();
  }

  // False if the thread should end.
  bool rest() {
    const auto has_news = [this] { return area_.backlog() > 0 || pool_.exiting; };
    self_.set_searching(true);
    const bool spinning_paid = spinner_.spin_until(
        has_news, [this] { pause(); }, pool_.crew.spin_allowance());
    pool_.crew.set_calls_are_dense(spinning_paid && !shares_core());
    if (spinning_paid) return true;
    // Whoever counted on our search may find all the others stuck.
    self_.set_searching(false);
    if (area_.backlog() > 0) pool_.supervisor.watch();
    return self_.wait();
  }

  Pool& pool_;
  RequestArea& area_;
  Crew::Member self_;
  Spinner<> spinner_;
  uint32_t steps_left_ = 0;
  uint32_t reaped_seen_ = 0;
  uint32_t yields_left_ = 0;
};

}  // namespace

Pool::Pool()
    : crew(area,
           [this] {
             return start_thread("batchfs-exec",
                                 [pool = shared_from_this()] { async_syscall_exec(*pool); });
           }),
      supervisor(area, jobs, crew, doorbell, [this] {
        return start_thread("batchfs-watch",
                            [pool = shared_from_this()] { pool->supervisor.run(); });
      }) {}

// One call takes at most half of the threads, so that however it blocks, others find one.
void Pool::configure(const Settings& settings) {
  jobs.set_threads_per_job(std::max(settings.max_threads / 2, 1U));
  jobs.set_cores(settings.cores);
  crew.configure(settings);
}

void Pool::resume(Job& job) {
  jobs.refresh(job);
  if (area.backlog() == 0) return;
  supervisor.watch();
  if (!jobs.is_left_to_caller()) crew.recruit();
}

void Pool::report_progress() {
  area.signals().progress = 1;
  doorbell.ring();
}

void Pool::help(Job& job) {
  // V8 frees the results that a program has dropped only as it is shown new ones.
  static constexpr size_t kBytesPerTurn = size_t{1024} * 1024;
  struct : Turn {
    bool goes_on() override { return ++steps < kStepsPerTurn && answered_bytes < kBytesPerTurn; }
    uint32_t steps = 0;
  } turn;
  if (!jobs.join(job)) return;
  job.work(turn);
  if (jobs.leave(job)) area.complete(job.slot(), job.finish());
}

int async_syscall_init(Pool& pool, Execute execute, std::function<void()> resume) {
  try {
    pool.area.map();
  } catch (const std::bad_alloc&) {
    return -ENOMEM;
  }
  pool.execute = std::move(execute);
  pool.doorbell.connect(std::move(resume));
  return 0;
}

int async_syscall_exec(Pool& pool) { return ExecThread(pool).run(); }

int async_syscall_wakeup(Pool& pool, Listen listen) {
  const Signals& signals = pool.area.signals();
  bool resumed = false;
  pool.crew.request_core().note();
  if (pool.area.backlog() > 0) {
    // A request_thread that is about to sleep leaves a core free. One that polls does not.
    if (listen == Listen::kDoorbell || signals.awake == 0) resumed = pool.crew.recruit();
    if (pool.crew.size() == 0) refuse_backlog(pool);
    if (signals.searching == 0 && pool.area.backlog() > 0) pool.supervisor.watch();
  }
  if (listen == Listen::kDoorbell) {
    // We arm and then look; an exec_thread completes and then checks the bell. One sees the other.
    pool.doorbell.arm();
    if (pool.area.has_news()) announce(pool);
  }
  return resumed ? 1 : 0;
}

int async_syscall_exit(Pool& pool) {
  pool.exiting = true;
  pool.doorbell.disconnect();
  pool.crew.dismiss();
  pool.supervisor.dismiss();
  return 0;
}

}  // namespace batchfs
