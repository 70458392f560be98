#pragma once

#include <cstddef>
#include <cstdint>

#include "area/syscall_info.h"

namespace batchfs {

// One thread's spell at a job.
class Turn {
 public:
  // Counts a step. False when the thread is due elsewhere.
  virtual bool goes_on() = 0;

  size_t answered_bytes = 0;  // What its steps have left for JavaScript to take.

 protected:
  ~Turn() = default;
};

// A request of many steps that several threads share: the items of a batch, or the entries of a
// tree. A thread takes one step at a time, so one that blocks strands no other.
class Job {
 public:
  explicit Job(SlotIndex slot) : slot_(slot) {}
  Job(const Job&) = delete;
  Job& operator=(const Job&) = delete;
  virtual ~Job() = default;

  // Takes steps, while there are any and the turn goes on.
  virtual void work(Turn& turn) noexcept = 0;
  // Whether a step can begin now. Whoever makes this true calls Pool::resume.
  virtual bool has_steps() noexcept = 0;
  // Asked while no thread is at it. False if it only waits for the request_thread.
  virtual bool is_done() noexcept = 0;
  // Called once, when it is done. Returns the slot's `ret`.
  virtual double finish() noexcept = 0;

  SlotIndex slot() const { return slot_; }

 private:
  friend class JobQueue;
  const SlotIndex slot_;
  // Guarded by the queue's mutex.
  bool is_open_ = false;
  bool is_synchronous_ = false;  // The request_thread finishes it, and no other.
  uint32_t threads_ = 0;
  Job* previous_ = nullptr;  // Null while it is not posted.
  Job* next_ = nullptr;
};

}  // namespace batchfs
