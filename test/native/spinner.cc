// What spinning costs and what it bridges, on a clock that the test turns.
#include "engine/spinner.h"

#include <vector>

#include "harness.h"

namespace batchfs {
namespace {

using Micros = std::chrono::microseconds;
using Gaps = std::vector<int>;

constexpr int kAllowance = 50;
constexpr int kRounds = 100;

struct TurnedClock {
  static inline Clock::time_point time;
  static Clock::time_point now() { return time; }
};

class Thread {
 public:
  // Waits out the gaps between requests, which are in microseconds.
  void serve(const Gaps& gaps, int rounds) {
    spun = sleeps = 0;
    for (int round = 0; round < rounds; ++round) {
      for (const int gap : gaps) wait(Micros(gap));
    }
  }

  int spun = 0;
  int sleeps = 0;
  int allowance = kAllowance;

 private:
  void wait(Micros gap) {
    const auto next = TurnedClock::time + gap;
    const auto has_come = [&] { return TurnedClock::time >= next; };
    const auto pause = [&] { TurnedClock::time += Micros(1), ++spun; };
    if (!spinner_.spin_until(has_come, pause, Micros(allowance))) ++sleeps;
    TurnedClock::time = next;
    spinner_.found_work();
  }

  Spinner<TurnedClock> spinner_;
};

Gaps run_then(int calls, int gap) {
  Gaps gaps(calls, 10);
  gaps.push_back(gap);
  return gaps;
}

Thread used_to(const Gaps& gaps) {
  Thread thread;
  thread.serve(gaps, 5);
  thread.serve(gaps, kRounds);
  return thread;
}

void sparse_calls_cost_nothing() { CHECK(used_to({5000}).spun == 0); }

void a_run_is_not_slept_in_though_some_of_its_gaps_are_long() {
  CHECK(used_to({10}).sleeps == 0);
  CHECK(used_to(run_then(10, 300)).sleeps == 0);
}

void the_end_of_a_burst_costs_one_allowance() {
  CHECK(used_to(run_then(30, 5000)).spun <= kRounds * (30 * 10 + kAllowance));
}

void no_pattern_costs_more_than_the_allowance_for_each_call() {
  for (const int calls : {0, 1, 3, 10, 100}) {
    for (const int gap : {40, 60, 150, 400, 1000, 1100}) {
      Thread thread;
      thread.serve(run_then(calls, gap), kRounds);
      CHECK(thread.spun <= kRounds * (calls + 1) * kAllowance);
    }
  }
}

void the_longest_run_saves_one_millisecond() {
  Thread thread = used_to(run_then(100, 300));
  thread.serve({10}, 10000);
  thread.serve({1000000}, 1);
  CHECK(thread.spun == 1000 + kAllowance);
}

void without_an_allowance_savings_are_not_spent() {
  Thread thread = used_to(run_then(100, 300));
  thread.allowance = 0;
  thread.serve({10}, kRounds);
  CHECK(thread.spun == 0);
}

}  // namespace
}  // namespace batchfs

int main() {
  using namespace batchfs;
  sparse_calls_cost_nothing();
  a_run_is_not_slept_in_though_some_of_its_gaps_are_long();
  the_end_of_a_burst_costs_one_allowance();
  no_pattern_costs_more_than_the_allowance_for_each_call();
  the_longest_run_saves_one_millisecond();
  without_an_allowance_savings_are_not_spent();
  std::puts("ok");
}
