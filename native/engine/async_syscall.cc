#include "engine/async_syscall.h"

#include <cerrno>

#include "engine/spinner.h"
#include "platform/disk_meter.h"

namespace batchfs {
namespace {

// Completion in batches: while more requests wait than have completed, the request_thread is left
// alone. Should the rest turn out slow, the supervisor rings at its next tick.
void announce(Pool& pool) {
  if (!pool.doorbell.armed()) return;
  if (pool.supervisor.watching() && pool.area.unreaped() < pool.area.backlog()) return;
  pool.doorbell.ring();
}

// Without a single thread nothing would ever run, so the requests fail instead of hanging.
void refuse_backlog(Pool& pool) {
  for (Run run; pool.area.claim(run, 0, 1);) {
    while (const auto index = run.take_next()) {
      if (!pool.area.begin(*index)) continue;
      pool.area.payload(*index).failed_syscall = {"pthread_create"};
      pool.area.complete(*index, -EAGAIN);
    }
  }
}

// False on a slot in no valid state.
bool execute_run(Pool& pool, Crew::Member& self) {
  RequestArea& area = pool.area;
  Run& run = self.run();
  bool valid = true;
  for (std::optional<SlotIndex> index; !pool.exiting && (index = run.take_next());) {
    if (!area.begin(*index)) {
      valid = false;
      continue;
    }
    if (const auto next = run.peek_next()) area.prefetch(*next);
    self.set_executing(true);
    const double ret = pool.execute(area.slot(*index), area.payload(*index));
    self.set_executing(false);

    // Before completing: the caller's next request must find us searching, and wake nobody.
    if (run.remaining() == 0 && area.backlog() == 0) self.set_searching(true);
    area.complete(*index, ret);
  }
  return valid;
}

}  // namespace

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

int async_syscall_exec(Pool& pool) {
  RequestArea& area = pool.area;
  Crew::Member self(pool.crew);
  Spinner spinner;
  DiskMeter disk;
  uint32_t turn = 0;  // Alternates the lane that is asked first.

  while (!pool.exiting) {
    if (pool.crew.overstaffed() || !area.claim(self.run(), turn++, pool.crew.share())) {
      const auto has_news = [&] { return area.backlog() > 0 || pool.exiting; };
      self.set_searching(true);
      const bool spinning_paid = spinner.spin_until(has_news, pool.crew.spin_allowance());
      pool.crew.set_calls_are_dense(spinning_paid);
      if (!spinning_paid && !self.wait()) break;
      continue;
    }
    spinner.found_work();

    // An operation may block, so whatever queues behind it needs someone else to see to it.
    self.set_searching(false);
    if (self.run().remaining() > 1) pool.supervisor.watch();
    if (area.backlog() > 0) pool.crew.recruit();

    const bool valid = execute_run(pool, self);
    announce(pool);
    if (!valid) return -1;
    if (area.backlog() > 0 && disk.has_moved()) pool.supervisor.report_disk_read();
  }
  return 1;
}

int async_syscall_wakeup(Pool& pool, Listen listen) {
  const bool resumed = pool.area.backlog() > 0 && pool.crew.recruit();
  if (pool.crew.size() == 0) refuse_backlog(pool);

  if (listen == Listen::kDoorbell) {
    // We arm and then look; an exec_thread completes and then checks the bell. One sees the other.
    pool.doorbell.arm();
    if (pool.area.has_result()) announce(pool);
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
