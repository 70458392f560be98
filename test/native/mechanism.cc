// The four states and the four calls, one behaviour at a time.
#include <future>

#include "harness.h"
#include "platform/lock.h"

namespace batchfs {
namespace {

Execute doubled(Pool& pool) {
  return [&pool](SlotIndex index) { return Outcome{pool.area.slot(index).arg[0] * 2}; };
}

std::future<int> start_exec(Pool& pool) {
  pool.crew.admit();
  return std::async(std::launch::async, [&pool] { return async_syscall_exec(pool); });
}

// A thread steps down and then takes a last look at the backlog, both under the crew's mutex.
bool comes_to_rest(Pool& pool) {
  if (!eventually([&] { return pool.area.signals().awake == 0; })) return false;
  return pool.crew.take_census().awake == 0;
}

void a_slot_goes_through_its_four_states() {
  std::atomic<bool> may_finish{false};
  RequestThread js([&](Pool& pool) {
    return [&](SlotIndex index) {
      CHECK(eventually([&] { return may_finish.load(); }));
      return doubled(pool)(index);
    };
  });
  const syscall_info& slot = js.pool->area.slot(3);
  CHECK(slot.state == State::NONE);
  js.submit(3, 21);
  CHECK(slot.state == State::HASCALL);
  async_syscall_wakeup(*js.pool);
  CHECK(eventually([&] { return slot.state == State::EXECUTING; }));
  CHECK(js.rings == 0);
  may_finish = true;
  CHECK(js.sleep());
  CHECK(slot.state == State::COMPLETED && slot.ret == 42);
  CHECK(js.take() == 3U && slot.state == State::NONE);
}

void wakeup_says_whether_it_resumed_a_thread() {
  RequestThread js(doubled);
  auto exec = start_exec(*js.pool);
  CHECK(comes_to_rest(*js.pool));
  CHECK(async_syscall_wakeup(*js.pool) == 0);
  js.submit(0, 1);
  CHECK(async_syscall_wakeup(*js.pool) == 1);
  CHECK(js.sleep());
  async_syscall_exit(*js.pool);
}

void exit_resumes_a_waiting_thread_and_exec_returns_1() {
  RequestThread js(doubled);
  auto exec = start_exec(*js.pool);
  CHECK(comes_to_rest(*js.pool));
  CHECK(async_syscall_exit(*js.pool) == 0);
  CHECK(exec.get() == 1 && js.pool->crew.size() == 0);
}

void exec_returns_minus_1_on_a_slot_in_no_valid_state() {
  RequestThread js(doubled);
  js.submit(0, 1, static_cast<State>(9));
  CHECK(start_exec(*js.pool).get() == -1);
}

void one_signal_serves_every_finished_slot() {
  RequestThread js(doubled);
  for (SlotIndex index = 0; index < kSlotsPerGroup; ++index) js.submit(index, index);
  async_syscall_wakeup(*js.pool);
  CHECK(eventually([&] { return js.pool->area.unreaped() == kSlotsPerGroup; }));
  CHECK(js.sleep() && js.rings == 1);
}

void a_result_that_came_before_wakeup_still_rings() {
  RequestThread js(doubled);
  js.submit(0, 1);
  async_syscall_wakeup(*js.pool, Listen::kPolling);
  CHECK(eventually([&] { return js.pool->area.has_news(); }));
  CHECK(js.rings == 0);
  async_syscall_wakeup(*js.pool);
  CHECK(js.sleep());
}

void a_request_starts_though_the_request_thread_never_sleeps() {
  RequestThread js(doubled);
  for (SlotIndex index = 0; index < kSlotsPerGroup; ++index) {
    js.submit(index, index);
    js.announce();
    if (index % 16 == 0) std::this_thread::sleep_for(std::chrono::microseconds(index * 20));
    CHECK(eventually([&] { return js.pool->area.unreaped() == index + 1; }));
  }
}

// The size of a crew of two, after each of many requests has had to wait for one mutex.
template <typename Lock>
uint32_t crew_behind_a_mutex(Lock lock) {
  std::mutex mutex;
  std::unique_lock held(mutex);
  RequestThread js([&](Pool&) { return [&](SlotIndex) { return (lock(mutex), Outcome{0}); }; });
  js.pool->configure({2, 16, 2, {}});
  for (SlotIndex index = 0; index < kSlotsPerGroup; ++index) js.submit(index, 0);
  async_syscall_wakeup(*js.pool);
  std::this_thread::sleep_for(std::chrono::milliseconds(300));
  const uint32_t size = js.pool->crew.size();
  held.unlock();
  CHECK(eventually([&] { return js.pool->area.unreaped() == kSlotsPerGroup; }));
  return size;
}

void threads_are_added_for_those_that_block_but_not_for_those_at_our_own_locks() {
  CHECK(crew_behind_a_mutex([](std::mutex& mutex) { const std::lock_guard lock(mutex); }) > 2);
  CHECK(crew_behind_a_mutex([](std::mutex& mutex) { const auto lock = acquire(mutex); }) <= 2);
}

}  // namespace
}  // namespace batchfs

int main() {
  using namespace batchfs;
  a_slot_goes_through_its_four_states();
  wakeup_says_whether_it_resumed_a_thread();
  exit_resumes_a_waiting_thread_and_exec_returns_1();
  exec_returns_minus_1_on_a_slot_in_no_valid_state();
  one_signal_serves_every_finished_slot();
  a_result_that_came_before_wakeup_still_rings();
  a_request_starts_though_the_request_thread_never_sleeps();
  threads_are_added_for_those_that_block_but_not_for_those_at_our_own_locks();
  std::puts("ok");
}
