// A file's bytes, from the page cache straight to a socket.
#include "ops/table.h"

namespace batchfs::ops {

// JavaScript can close a socket at any moment, and another connection then gets its number. So it
// has this run while it waits, and only the copy is ever sent to.
Result copy_socket(Call& call, int socket) {
  Descriptor copy = Descriptor::copy_of(socket);
  return copy ? call.context.hand_over(copy) : call.fail("open");
}

// Sends what the socket has room for, and never waits for more, since Node's sockets do not block.
// Returns the count. The SIGPIPE of a broken connection stays blocked, as every signal is here.
Result send_file(Call& call, int socket, int64_t position, size_t length) {
  return call.attempt("write",
                      [&] { return platform::send_file(socket, call.fd, position, length); });
}

}  // namespace batchfs::ops
