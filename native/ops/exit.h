// Node's own calls that were made before process.exit() still take effect, because libuv empties
// its queue as the process or the Worker ends. This does the same for a pool.
#pragma once

#include "ops/call.h"

namespace batchfs {

// On the request_thread. Returns once every request that changes files has ended, but for those
// that wait for a stream or for JavaScript.
void finish_changes(Context& context);

// Whether the descriptor, or else the path, is a FIFO, a socket, a terminal or the like, where a
// call may wait for ever for the other side.
bool is_stream(int fd, Location at);

// Shows finish_changes what a call is writing to. Only that ever asks whether it is a stream, so
// no other write pays for the question.
class Writing {
 public:
  explicit Writing(const Call& call);
  Writing(const Writing&) = delete;
  Writing& operator=(const Writing&) = delete;
  ~Writing();

  // False if finish_changes itself would be the one to block.
  bool may_begin() const;

 private:
  const Call& call_;
  Context::Writers& writers_;
};

}  // namespace batchfs
