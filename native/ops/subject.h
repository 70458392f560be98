// The file that a request is about, and the bytes that pass to and from it.
#pragma once

#include <sys/types.h>

#include <optional>
#include <thread>

#include "ops/call.h"

namespace batchfs {

constexpr int kNoDescriptor = -1;
constexpr int64_t kCurrentPosition = -1;

// For a step that opens files and closes them itself. While our other threads hold descriptors, it
// waits a little for one of those rather than fail with EMFILE.
template <typename Step>
Result patiently(const Call& call, Step step) {
  constexpr int kMaxWaits = 200;
  for (int waits = 0;; ++waits) {
    const Result result = step();
    if (result != -EMFILE || waits == kMaxWaits) return result;
    if (call.context().pool.area.signals().awake <= 1) return result;
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
  }
}

// Patiently. Sets errno on failure.
Descriptor open_briefly(const Call& call, const Name& name, int flags, mode_t mode = 0666);

// A descriptor of the caller's, made safe to use although a Worker's end may close it at any time
// and give its number to another file.
class Borrowed {
 public:
  Borrowed(const Call& call, int fd);
  // Not a valid descriptor if it has been recalled.
  int fd() const { return fd_; }

 private:
  std::optional<Lease> lease_;
  Descriptor copy_;
  int fd_;
};

// Closes the file. An earlier failure takes precedence over close's own.
Result close_after(const Call& call, Descriptor& file, Result result);

// Calls `use(fd)` on the descriptor given or, given kNoDescriptor, on the path, opened for just
// that.
template <typename Use>
Result with_subject(const Call& call, int fd, const Name& name, int flags, Use use) {
  if (fd != kNoDescriptor) return use(Borrowed(call, fd).fd());
  Descriptor file = open_briefly(call, name, flags);
  return file ? close_after(call, file, use(file.get())) : call.fail("open");
}

// One read, which may be short.
Result read_some(const Call& call, int fd, char* target, size_t size, int64_t position);
// Reads until `size` bytes are in or the file ends. A short read proves nothing: /proc files, pipes
// and network mounts all give them.
Result read_fully(const Call& call, int fd, char* target, size_t size, int64_t position);
// Writes until all is out or an error comes. `written` counts the bytes either way.
Result write_fully(const Call& call, int fd, std::string_view bytes, int64_t position,
                   size_t& written);

}  // namespace batchfs
