#pragma once

#include <unistd.h>

#include <cerrno>
#include <utility>

namespace batchfs {

class Descriptor {
 public:
  explicit Descriptor(int fd = -1) : fd_(fd) {}
  Descriptor(Descriptor&& other) noexcept : fd_(other.disown()) {}
  Descriptor& operator=(Descriptor&& other) noexcept {
    std::swap(fd_, other.fd_);
    return *this;
  }
  ~Descriptor() { close(); }

  int get() const { return fd_; }
  explicit operator bool() const { return fd_ >= 0; }
  int disown() { return std::exchange(fd_, -1); }

  // False on an error, with errno set. The descriptor is freed even when close is interrupted, so
  // that is neither retried nor reported.
  bool close() {
    return fd_ < 0 || ::close(disown()) == 0 || errno == EINTR || errno == EINPROGRESS;
  }

 private:
  int fd_;
};

}  // namespace batchfs
