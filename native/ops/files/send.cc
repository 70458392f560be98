// A file's bytes, from the page cache straight to a socket.
#include <algorithm>

#include "ops/table.h"

namespace batchfs::ops {

// JavaScript can close a socket at any moment, and another connection then gets its number. So it
// has this run while it waits, and only the copy is ever sent to.
Result copy_socket(Call& call, int socket) {
  Descriptor copy = Descriptor::copy_of(socket);
  return copy ? call.context.hand_over(copy) : call.fail("open");
}

// Sends what the socket has room for, closes that copy of it, and returns the count. It never waits
// for room, since Node's sockets do not block. An error makes the detail 1 and is no failure, so a
// request that fails has not run and its copy is still open.
Result send_file(Call& call, int socket_copy, int64_t position, size_t length) {
  // The SIGPIPE of a broken connection stays blocked, as exec_threads take no signals.
  const Result count = call.attempt(
      "write", [&] { return platform::send_file(socket_copy, call.fd, position, length); });
  call.context.forget(socket_copy);
  close_descriptor(socket_copy);
  call.answer.detail = count < 0 && count != -EAGAIN;
  return std::max<Result>(count, 0);
}

}  // namespace batchfs::ops
