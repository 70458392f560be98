// The jobs that have steps left to begin, and who is at them.
#pragma once

#include <mutex>

#include "area/request_area.h"
#include "engine/job.h"

namespace batchfs {

class JobQueue {
 public:
  explicit JobQueue(RequestArea& area) : area_(area) {}

  void open(Job& job, SlotIndex slot);
  // For a job that the caller has joined.
  void repost(Job& job);

  // A job of the family whose turn it is: one that nobody is at if possible, because threads that
  // job side by side fight over the same folders. Null if none is posted.
  Job* join();
  // True if the caller was the last one at a job that has ended, and so must finish it.
  bool leave(Job& job);

  bool has_unfinished() const { return unfinished_ > 0; }

 private:
  void post(Job& job);
  void withdraw(Job& job);

  RequestArea& area_;
  std::mutex mutex_;
  // A circle, in which each family's jobs stand together, oldest first. Linking needs no memory.
  Job* due_ = nullptr;
  std::atomic<uint32_t> unfinished_{0};
};

}  // namespace batchfs
