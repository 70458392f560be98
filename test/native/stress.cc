// Many threads on a tiny area, resized as they run and told to exit in mid-flight. Every request
// must run and complete exactly once, and the request_thread sleeps until it is rung, so a lost
// wake-up fails the run.
#include <random>

#include "harness.h"

namespace batchfs {
namespace {

constexpr uint32_t kRequestsPerRound = 4000;

class Round {
 public:
  explicit Round(uint32_t seed) : random_(seed) {
    // Near the top, so that the positions wrap during the round.
    SharedMemory& shared = js_.pool->area.shared();
    for (Ring* ring : {&shared.submitted[0], &shared.submitted[1], &shared.completed}) {
      ring->head = ring->tail = UINT32_MAX - below(2000);
    }
    add_slots(1 + below(kSlotsPerPage));
    reconfigure();
  }

  // Returns with requests still in flight if `limit` is less than all of them.
  void run_until(uint32_t limit) {
    while (completed_ < limit) {
      for (uint32_t burst = 1 + below(80); burst > 0; --burst) submit_one();
      if (below(40) == 0) reconfigure();
      if (below(300) == 0 && slots_ < 3 * kSlotsPerPage) add_slots(kSlotsPerPage);
      async_syscall_wakeup(*js_.pool);
      CHECK(js_.sleep());
      js_.pool->doorbell.disarm();
      while (const auto index = js_.take()) finish(*index);
    }
  }

  std::weak_ptr<Pool> pool() const { return js_.pool; }

 private:
  using Counts = std::array<std::atomic<int>, kRequestsPerRound>;

  static double execute(Counts& executions, syscall_info& slot, Payload& payload) {
    const auto id = static_cast<uint32_t>(slot.arg[0]);
    CHECK(slot.state == State::EXECUTING && payload.record[0] == id && ++executions[id] == 1);
    if (id % 997 == 0) std::this_thread::sleep_for(std::chrono::milliseconds(6));  // A stall.
    payload.record[1] = id + 1;
    return id;
  }

  uint32_t below(uint32_t bound) { return random_() % bound; }

  void add_slots(uint32_t count) {
    if (slots_ > 0) js_.pool->area.add_page();
    for (; count > 0; --count) free_.push_back(slots_++);
  }

  void reconfigure() {
    const uint32_t threads = 1 + below(12);
    js_.pool->crew.configure({threads, threads + below(8), 1 + below(16),
                              std::chrono::microseconds(below(2) * 20),
                              std::chrono::milliseconds(below(3))});
  }

  void submit_one() {
    if (free_.empty() || submitted_ == kRequestsPerRound) return;
    js_.submit(free_.back(), submitted_++, below(kLanes));
    free_.pop_back();
  }

  void finish(SlotIndex index) {
    const syscall_info& slot = js_.pool->area.slot(index);
    const auto id = static_cast<uint32_t>(slot.arg[0]);
    CHECK(slot.ret == id && js_.pool->area.payload(index).record[1] == id + 1);
    CHECK(!std::exchange(finished_[id], true));
    ++completed_;
    free_.push_back(index);
  }

  std::mt19937 random_;
  RequestThread js_{
      [executions = std::make_shared<Counts>()](syscall_info& slot, Payload& payload) {
        return execute(*executions, slot, payload);
      }};
  std::array<bool, kRequestsPerRound> finished_{};
  std::vector<SlotIndex> free_;
  uint32_t slots_ = 0;
  uint32_t submitted_ = 0;
  uint32_t completed_ = 0;
};

}  // namespace
}  // namespace batchfs

int main(int argc, char** argv) {
  using namespace batchfs;
  const uint32_t rounds = argc > 1 ? std::strtoul(argv[1], nullptr, 10) : 40;
  for (uint32_t seed = 0; seed < rounds; ++seed) {
    auto round = std::make_unique<Round>(seed);
    round->run_until(seed % 2 == 0 ? kRequestsPerRound : seed * 7919 % kRequestsPerRound);
    const std::weak_ptr<Pool> pool = round->pool();
    round.reset();
    CHECK(eventually([&] { return pool.expired(); }));  // Every thread has left.
  }
  std::puts("ok");
}
