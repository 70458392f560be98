// What belongs to a request and does not fit its slot. JavaScript names it by the slot's number,
// never by address. Like the slot, it is the request_thread's until HASCALL and from COMPLETED.
#pragma once

#include <array>
#include <memory>
#include <vector>

#include "engine/job.h"
#include "memory/arena.h"
#include "memory/bytes.h"

namespace batchfs {

// What JavaScript gave, copied or pinned: it could detach and free a buffer at any moment. A long
// write fills one of the last two while a thread writes the other.
enum Part { kNames, kData, kMoreData, kParts };

// A buffer that JavaScript has allocated for a result, and that no user code has seen yet.
struct Loan {
  char* bytes = nullptr;
  size_t size = 0;
};

// An open file that stays with the slot from one request to the next. Owning it here means that a
// terminated Worker leaks none.
class Kept {
 public:
  virtual ~Kept() = default;
  // Leaves the descriptor to JavaScript.
  virtual void disown() {}
};

class Run;

struct Attachment {
  std::array<Bytes, kParts> parts;
  std::vector<Bytes> views;  // Pinned, for one read or write.
  Bytes result;
  Loan loan;
  std::shared_ptr<Arena> arena;
  std::unique_ptr<Kept> kept;
  std::unique_ptr<Job> work;
  std::atomic<Run*> run{nullptr};  // The work, if it is a run. JavaScript may look at any time.

  // Frees all but the kept file, which takes a system call to close.
  void clear() {
    run = nullptr;
    work.reset();
    parts = {};
    views.clear();
    result = {};
    loan = {};
    arena.reset();
  }
};

}  // namespace batchfs
