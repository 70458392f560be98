// The works that have steps left to begin, and who is at them.
#pragma once

#include <mutex>

#include "area/request_area.h"
#include "engine/work.h"

namespace batchfs {

class Board {
 public:
  explicit Board(RequestArea& area) : area_(area) {}

  void open(Work& work, SlotIndex slot);
  // For a work that the caller has joined.
  void repost(Work& work);

  // A work of the family whose turn it is: one that nobody is at if possible, because threads that
  // work side by side fight over the same folders. Null if none is posted.
  Work* join();
  // True if the caller was the last one at a work that has ended, and so must finish it.
  bool leave(Work& work);

  bool has_unfinished() const { return unfinished_ > 0; }

 private:
  void post(Work& work);
  void withdraw(Work& work);

  RequestArea& area_;
  std::mutex mutex_;
  // A circle, in which each family's works stand together, oldest first. Linking needs no memory.
  Work* due_ = nullptr;
  std::atomic<uint32_t> unfinished_{0};
};

}  // namespace batchfs
