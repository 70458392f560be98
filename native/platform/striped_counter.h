#pragma once

#include <array>
#include <atomic>
#include <cstdint>

#include "platform/thread.h"

namespace batchfs {

// A count that many threads change often and that is seldom read. Each thread changes a cache line
// of its own, so that cores do not pass one line back and forth for each file.
class StripedCounter {
 public:
  void add(int64_t change) { stripes_[thread_number() % stripes_.size()].value += change; }

  int64_t total() const {
    int64_t sum = 0;
    for (const Stripe& stripe : stripes_) sum += stripe.value;
    return sum;
  }

 private:
  struct alignas(64) Stripe {
    std::atomic<int64_t> value{0};
  };
  std::array<Stripe, 64> stripes_;
};

}  // namespace batchfs
