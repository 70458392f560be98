#include "memory/sweeper.h"

#include <atomic>
#include <chrono>
#include <thread>
#include <utility>

#include "memory/shelves.h"
#include "platform/heaps.h"
#include "platform/thread.h"

namespace batchfs {
namespace {

constexpr size_t kWorthSweepingBytes = size_t{32} * 1024 * 1024;
// Only so many bytes from one thread put the sweep off: a trickle must not.
constexpr size_t kTrickleBytes = size_t{1024} * 1024;
// Pages that are needed again sooner than this are cheaper kept.
constexpr std::chrono::seconds kQuietTime{1};

// One for the process, as the heaps are. No destructor: the thread may outlive every pool.
struct Sweeper {
  using Clock = std::chrono::steady_clock;

  void run() {
    while (Clock::now() < quiet_at.load()) std::this_thread::sleep_until(quiet_at.load());
    unswept_bytes = 0;
    shelves::clear();
    platform::trim_heaps();
    running = false;
  }

  std::atomic<Clock::time_point> quiet_at{Clock::time_point()};
  std::atomic<size_t> unswept_bytes{0};
  std::atomic<bool> running{false};
} sweeper;

}  // namespace

void sweep_after(size_t bytes) {
  thread_local size_t uncounted = 0;
  if ((uncounted += bytes) < kTrickleBytes) return;
  sweeper.quiet_at = Sweeper::Clock::now() + kQuietTime;
  if ((sweeper.unswept_bytes += std::exchange(uncounted, 0)) < kWorthSweepingBytes) return;
  if (sweeper.running.exchange(true)) return;
  if (!start_thread("batchfs-sweep", [] { sweeper.run(); })) sweeper.running = false;
}

}  // namespace batchfs
