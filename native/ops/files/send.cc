// A file's bytes, from the page cache straight to a socket.
#include "ops/table.h"

namespace batchfs::ops {

// Sends what the socket has room for, and returns the count. It never waits for room, since Node's
// sockets do not block. It closes its copy of the socket's descriptor, also if it fails as write.
Result send_file(Call& call, int socket_copy, int64_t position, size_t length) {
  // The SIGPIPE of a broken connection stays blocked, as exec_threads take no signals.
  const Result count = call.attempt(
      "write", [&] { return platform::send_file(socket_copy, call.fd, position, length); });
  call.context.forget(socket_copy);
  close_descriptor(socket_copy);
  return count == -EAGAIN ? 0 : count;
}

}  // namespace batchfs::ops
