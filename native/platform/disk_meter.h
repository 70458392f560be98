#pragma once

#include <sys/resource.h>

#include <utility>

namespace batchfs {

// A fast disk blocks a thread too briefly to be caught at it, but the kernel counts what it reads.
class DiskMeter {
 public:
  // Whether the calling thread has read from a device since it last asked.
  bool has_moved() {
    rusage usage{};
    getrusage(RUSAGE_THREAD, &usage);
    return std::exchange(blocks_, usage.ru_inblock) != usage.ru_inblock;
  }

 private:
  long blocks_ = 0;
};

}  // namespace batchfs
