// Many threads on a tiny area, resized as they run and told to exit in mid-flight. Every request
// must run and complete exactly once, and the request_thread sleeps until it is rung, so a lost
// wake-up fails the run.
#include <random>

#include "harness.h"

namespace batchfs {
namespace {

constexpr uint32_t kRequestsPerRound = 4000;

constexpr uint32_t kSlots = 192;

// Steps that any thread may take. Each must be taken once, and all before the finish.
class Steps final : public Job {
 public:
  Steps(Pool& pool, SlotIndex slot, uint32_t id)
      : Job(slot), pool_(pool), id_(id), taken_(1 + id % 300) {}

  void work(Turn& turn) noexcept override {
    do {
      const size_t step = next_++;
      if (step >= taken_.size()) return;
      if (step == 7 && id_ % 5 == 0) std::this_thread::sleep_for(std::chrono::milliseconds(3));
      if (step == 1) pool_.resume(*this);
      ++taken_[step];
    } while (turn.goes_on());
  }
  bool has_steps() noexcept override { return next_ < taken_.size(); }
  bool is_done() noexcept override { return !has_steps(); }
  double finish() noexcept override {
    for (const int times : taken_) CHECK(times == 1);
    return id_;
  }

 private:
  Pool& pool_;
  const uint32_t id_;
  std::vector<int> taken_;  // Not atomic, so that ThreadSanitizer checks the job queue's ordering.
  std::atomic<size_t> next_{0};
};

struct Executor {
  Outcome execute(Pool& pool, SlotIndex index) {
    const syscall_info& slot = pool.area.slot(index);
    const auto id = static_cast<uint32_t>(slot.arg[0]);
    auto& payload = pool.area.payload(index).bytes;
    CHECK(slot.state == State::EXECUTING && ++executions[id] == 1);
    if (id % 997 == 0) std::this_thread::sleep_for(std::chrono::milliseconds(6));  // A stall.
    payload[1] = static_cast<char>(~payload[0]);
    if (id % 41 != 0) return {static_cast<double>(id)};
    jobs[index] = std::make_unique<Steps>(pool, index, id);
    return {0, jobs[index].get()};
  }

  std::array<std::atomic<int>, kRequestsPerRound> executions{};
  std::array<std::unique_ptr<Steps>, kSlots> jobs;
};

class Round {
 public:
  explicit Round(uint32_t seed) : random_(seed) {
    // Near the top, so that the positions wrap during the round.
    SharedMemory& shared = js_.pool->area.shared();
    for (Ring* ring : {&shared.submitted, &shared.completed}) {
      ring->head = ring->tail = UINT32_MAX - below(2000);
    }
    js_.pool->area.add_group();
    for (SlotIndex index = 1 + below(kSlots); index > 0; --index) free_.push_back(index - 1);
    reconfigure();
  }

  // Returns with requests still in flight if `limit` is less than all of them.
  void run_until(uint32_t limit) {
    while (completed_ < limit) {
      for (uint32_t burst = 1 + below(80); burst > 0; --burst) submit_one();
      if (below(40) == 0) reconfigure();
      async_syscall_wakeup(*js_.pool);
      CHECK(js_.sleep());
      js_.pool->doorbell.disarm();
      js_.pool->area.signals().progress = 0;
      while (const auto index = js_.take()) finish(*index);
    }
  }

  std::weak_ptr<Pool> pool() const { return js_.pool; }

 private:
  uint32_t below(uint32_t bound) { return random_() % bound; }

  void reconfigure() {
    const uint32_t threads = 1 + below(12);
    js_.pool->configure({threads, threads + below(8), 1 + below(16),
                         std::chrono::microseconds(below(2) * 20),
                         std::chrono::milliseconds(below(3))});
  }

  void submit_one() {
    if (free_.empty() || submitted_ == kRequestsPerRound) return;
    js_.pool->area.payload(free_.back()).bytes[0] = static_cast<char>(submitted_);
    js_.submit(free_.back(), submitted_++);
    js_.announce();
    free_.pop_back();
  }

  void finish(SlotIndex index) {
    const syscall_info& slot = js_.pool->area.slot(index);
    const auto id = static_cast<uint32_t>(slot.arg[0]);
    CHECK(slot.ret == id && js_.pool->area.payload(index).bytes[1] == static_cast<char>(~id));
    CHECK(!std::exchange(finished_[id], true));
    ++completed_;
    free_.push_back(index);
  }

  std::mt19937 random_;
  RequestThread js_{[](Pool& pool) {
    return [&pool, executor = std::make_shared<Executor>()](SlotIndex index) {
      return executor->execute(pool, index);
    };
  }};
  std::array<bool, kRequestsPerRound> finished_{};
  std::vector<SlotIndex> free_;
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
