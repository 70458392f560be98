#pragma once

#include <cstdint>

#include "area/syscall_info.h"

namespace batchfs {

// One thread's spell at a job.
class Turn {
 public:
  // Counts a step. False when the thread is due elsewhere.
  virtual bool goes_on() = 0;
  // Says that there are new steps, which other threads may take.
  virtual void invite() = 0;

 protected:
  ~Turn() = default;
};

// A request of many steps that any number of threads may share: a run of a batch's items, the
// folders of a tree, the pieces of a large file. A thread takes one step at a time, so one that
// blocks strands no other.
class Job {
 public:
  // Works of one family take their turns as one, so a long batch gets no more than a short one.
  explicit Job(uint64_t family) : family_(family) {}
  Job(const Job&) = delete;
  Job& operator=(const Job&) = delete;
  virtual ~Job() = default;

  // Takes steps, while there are any and the turn goes on.
  virtual void take(Turn& turn) noexcept = 0;
  // Whether some step has not begun. Only a step can make this true again.
  virtual bool has_steps() noexcept = 0;
  // Called once, after every step has ended. Returns the slot's `ret`.
  virtual double finish() noexcept = 0;

  SlotIndex slot() const { return slot_; }

 private:
  friend class JobQueue;
  const uint64_t family_;
  // Guarded by the job queue's mutex.
  SlotIndex slot_ = 0;
  uint32_t threads_ = 0;
  Job* previous_ = nullptr;  // Null while it is not posted.
  Job* next_ = nullptr;
};

}  // namespace batchfs
