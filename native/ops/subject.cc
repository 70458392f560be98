#include "ops/subject.h"

#include <sys/stat.h>

namespace batchfs {
namespace {

// A file opened with O_DIRECT refuses memory that is not aligned, and ours is only a copy of the
// caller's. So a transfer that fails with EINVAL is tried once more through one of these.
class AlignedCopy {
 public:
  explicit AlignedCopy(size_t size) : bytes_(size + kAlignment) {}
  char* data() const {
    return bytes_.data() + -reinterpret_cast<uintptr_t>(bytes_.data()) % kAlignment;
  }

 private:
  static constexpr size_t kAlignment = 4096;
  Bytes bytes_;
};

int64_t advanced(int64_t position, size_t count) {
  return position == kCurrentPosition ? position : position + static_cast<int64_t>(count);
}

Result write_some(const Call& call, int fd, std::string_view bytes, int64_t position) {
  const auto write_from = [&](const char* source) {
    // An abort lets a write that has begun run to its end.
    if (call.context().pool.exiting) return call.fail("write", ECANCELED);
    return call.attempt("write", [&] {
      return position == kCurrentPosition ? write(fd, source, bytes.size())
                                          : pwrite(fd, source, bytes.size(), position);
    });
  };
  const Result count = write_from(bytes.data());
  if (count != -EINVAL || bytes.size() % 512 != 0) return count;
  const AlignedCopy copy(bytes.size());
  std::copy(bytes.begin(), bytes.end(), copy.data());
  return write_from(copy.data());
}

}  // namespace

Descriptor open_briefly(const Call& call, const Name& name, int flags, mode_t mode) {
  const Result fd = patiently(call, [&] {
    return call.attempt("open",
                        [&] { return openat(name.folder, name.rest, flags | O_CLOEXEC, mode); });
  });
  if (fd < 0) errno = static_cast<int>(-fd);
  return Descriptor(fd < 0 ? kNoDescriptor : static_cast<int>(fd));
}

// A call on a regular file ends soon, so a lease covers it. Anything else may block for ever, and
// the system may then restart the call by number, so it gets a descriptor of our own. That is no
// choice for a regular file: closing the copy would drop the process's locks on it.
Borrowed::Borrowed(const Call& call, int fd) : fd_(fd) {
  Context& context = call.context();
  if (!context.mortal) return;
  lease_.emplace(context.descriptor_leases);
  struct stat status;
  if (context.pool.exiting) {
    fd_ = kNoDescriptor;
  } else if (fstat(fd, &status) == 0 && !S_ISREG(status.st_mode)) {
    copy_ = Descriptor(fcntl(fd, F_DUPFD_CLOEXEC, 0));
    if (!copy_) return;
    fd_ = copy_.get();
    lease_.reset();
  }
}

Result close_after(const Call& call, Descriptor& file, Result result) {
  return file.close() || result < 0 ? result : call.fail("close");
}

Result read_some(const Call& call, int fd, char* target, size_t size, int64_t position) {
  const auto read_into = [&](char* room) {
    if (call.cancelled()) return call.fail("read", ECANCELED);
    return call.attempt("read", [&] {
      return position == kCurrentPosition ? read(fd, room, size) : pread(fd, room, size, position);
    });
  };
  Result count = read_into(target);
  if (count != -EINVAL || size % 512 != 0) return count;
  const AlignedCopy copy(size);
  count = read_into(copy.data());
  if (count > 0) std::copy_n(copy.data(), count, target);
  return count;
}

Result read_fully(const Call& call, int fd, char* target, size_t size, int64_t position) {
  constexpr size_t kStepBytes = size_t{4} * 1024 * 1024;  // Between checks for an abort.
  size_t done = 0;
  while (done < size) {
    const size_t step = std::min(size - done, kStepBytes);
    const Result count = read_some(call, fd, target + done, step, advanced(position, done));
    if (count < 0) return count;
    if (count == 0) break;
    done += count;
  }
  return static_cast<Result>(done);
}

Result write_fully(const Call& call, int fd, std::string_view bytes, int64_t position,
                   size_t& written) {
  for (written = 0; written < bytes.size();) {
    const Result count = write_some(call, fd, bytes.substr(written), advanced(position, written));
    if (count < 0) return count;
    if (count == 0) return call.fail("write", EIO);  // No progress and no reason: never loop on it.
    written += count;
  }
  return 0;
}

}  // namespace batchfs
