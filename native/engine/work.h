#pragma once

#include <cstdint>

#include "area/syscall_info.h"

namespace batchfs {

// One thread's spell at a work.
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
class Work {
 public:
  // Works of one family take their turns as one, so a long batch gets no more than a short one.
  explicit Work(uint64_t family) : family_(family) {}
  Work(const Work&) = delete;
  Work& operator=(const Work&) = delete;
  virtual ~Work() = default;

  // Takes steps, while there are any and the turn goes on.
  virtual void take(Turn& turn) noexcept = 0;
  // Whether some step has not begun. Only a step can make this true again.
  virtual bool has_steps() noexcept = 0;
  // Called once, after every step has ended. Returns the slot's `ret`.
  virtual double finish() noexcept = 0;

  SlotIndex slot() const { return slot_; }

 private:
  friend class Board;
  const uint64_t family_;
  // Guarded by the board's mutex.
  SlotIndex slot_ = 0;
  uint32_t hands_ = 0;
  Work* previous_ = nullptr;  // Null while it is not posted.
  Work* next_ = nullptr;
};

}  // namespace batchfs
