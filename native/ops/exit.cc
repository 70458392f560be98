#include "ops/exit.h"

#include <thread>

#include "ops/table.h"
#include "platform/thread.h"

namespace batchfs {
namespace {

constexpr std::chrono::microseconds kExitNap{100};

thread_local bool is_finishing_changes = false;

bool writes_to_stream(const Call& call) {
  const bool has_two = *call.second_path != '\0';
  return is_stream(call.fd, call.at) || (has_two && is_stream(kNoDescriptor, call.second_at));
}

uint32_t threads_at_streams(Context& context, SlotIndex index) {
  uint32_t count = 0;
  for (Context::Writers& writers : context.writers) {
    const std::lock_guard lock(writers.mutex);
    for (const Call* call : writers.calls) count += call->slot == index && writes_to_stream(*call);
  }
  return count;
}

bool is_unfinished_change(const syscall_info& slot) {
  const State state = slot.state;
  if (state != State::HASCALL && state != State::EXECUTING) return false;
  const Operation* operation = operation_of(slot.num);
  return operation != nullptr && operation->effect != Effect::kReads;
}

// The exec_threads go first, while they make progress: they can try a stream, and we cannot.
void await_exec_threads(const RequestArea& area, const std::vector<SlotIndex>& changes) {
  constexpr std::chrono::milliseconds kPatience{30};
  auto deadline = std::chrono::steady_clock::now() + kPatience;
  for (const SlotIndex index : changes) {
    while (is_unfinished_change(area.slot(index))) {
      if (std::chrono::steady_clock::now() > deadline) return;
      std::this_thread::sleep_for(kExitNap);
    }
    deadline = std::chrono::steady_clock::now() + kPatience;
  }
}

void run_here(Pool& pool, SlotIndex index) {
  if (!pool.area.begin(index)) return;
  const Outcome outcome = pool.execute(index);
  if (outcome.job != nullptr) {
    pool.jobs.open(*outcome.job, false);
  } else {
    pool.area.complete(index, outcome.ret);
  }
}

// Every exec_thread may be blocked.
void run_unclaimed(Pool& pool) {
  while (const auto index = pool.area.claim()) {
    syscall_info& slot = pool.area.slot(*index);
    if (!is_unfinished_change(slot)) slot.num |= kCancelled;
    run_here(pool, *index);
  }
}

void see_through(Context& context, SlotIndex index) {
  Pool& pool = context.pool;
  // JavaScript may have been terminated just before it put this in the ring.
  run_here(pool, index);
  while (is_unfinished_change(pool.area.slot(index))) {
    Job* const job = context.attachment(index).job;
    if (job != nullptr) pool.help(*job);
    const auto threads = job == nullptr ? 1 : pool.jobs.threads_awaited(*job);
    if (threads == threads_at_streams(context, index)) return;
    if (threads) std::this_thread::sleep_for(kExitNap);
  }
}

}  // namespace

void finish_changes(Context& context) {
  Pool& pool = context.pool;
  if (pool.exiting) return;
  std::vector<SlotIndex> changes;
  for (SlotIndex index = 0; index < context.slots(); ++index) {
    if (is_unfinished_change(pool.area.slot(index))) changes.push_back(index);
  }
  if (changes.empty()) return;
  async_syscall_wakeup(pool);
  await_exec_threads(pool.area, changes);
  is_finishing_changes = true;
  run_unclaimed(pool);
  for (const SlotIndex index : changes) see_through(context, index);
  is_finishing_changes = false;
}

void finish_changes_at_exit(const std::shared_ptr<Context>& context) {
  // Only the main thread comes here. Never destroyed, since it is needed while statics are.
  static auto& contexts = *new std::vector<std::weak_ptr<Context>>;
  [[maybe_unused]] static const int registered = std::atexit([] {
    for (const auto& weak : contexts) {
      const auto alive = weak.lock();
      if (!alive) continue;
      alive->pool.doorbell.disconnect();
      finish_changes(*alive);
      alive->remove_temporaries();
    }
  });
  const auto is_gone = [](const std::weak_ptr<Context>& weak) { return weak.expired(); };
  contexts.erase(std::remove_if(contexts.begin(), contexts.end(), is_gone), contexts.end());
  contexts.push_back(context);
}

bool is_stream(int fd, Location at) {
  Status status;
  if (fd != kNoDescriptor) at = {fd, nullptr};
  if (platform::status_at(at.folder, at.path, true, status) != 0) return false;
  return !S_ISREG(status.mode) && !S_ISDIR(status.mode) && !S_ISBLK(status.mode);
}

Result run_as_writer(Call& call, Result (*run)(Call&)) {
  // finish_changes itself must not be the one to block.
  if (is_finishing_changes && writes_to_stream(call)) return call.fail("cancel", ECANCELED);
  Context::Writers& writers = call.context.writers[thread_number() % call.context.writers.size()];
  std::unique_lock lock(writers.mutex);
  writers.calls.push_back(&call);
  lock.unlock();
  const Result result = guarded(call, [&] { return run(call); });
  lock.lock();
  writers.calls.erase(std::find(writers.calls.begin(), writers.calls.end(), &call));
  return result;
}

}  // namespace batchfs
