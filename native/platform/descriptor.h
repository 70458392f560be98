#pragma once

#include <unistd.h>

#include <cerrno>
#include <memory>
#include <mutex>
#include <unordered_map>
#include <utility>

namespace batchfs {

class Descriptor {
 public:
  explicit Descriptor(int fd = -1) : fd_(fd) {}
  Descriptor(Descriptor&& other) noexcept : fd_(std::exchange(other.fd_, -1)) {}
  Descriptor& operator=(Descriptor&& other) noexcept {
    std::swap(fd_, other.fd_);
    return *this;
  }
  ~Descriptor() { close(); }

  int get() const { return fd_; }
  explicit operator bool() const { return fd_ >= 0; }

  // False on an error, with errno set. Linux frees the descriptor even when close is interrupted,
  // so that is neither retried nor reported.
  bool close() {
    return fd_ < 0 || ::close(std::exchange(fd_, -1)) == 0 || errno == EINTR ||
           errno == EINPROGRESS;
  }

 private:
  int fd_;
};

// Descriptors that stay open between requests. Owning them here means that a terminated Worker
// leaks none, and sharing them means that none is closed under a thread that is using it.
class KeptDescriptors {
 public:
  int keep(Descriptor descriptor) {
    auto shared = std::make_shared<Descriptor>(std::move(descriptor));
    const std::lock_guard lock(mutex_);
    return kept_.insert_or_assign(shared->get(), shared).first->first;
  }

  // Null for a descriptor that is not ours, such as a FileHandle's.
  std::shared_ptr<Descriptor> share(int fd) {
    const std::lock_guard lock(mutex_);
    const auto found = kept_.find(fd);
    return found == kept_.end() ? nullptr : found->second;
  }

  std::shared_ptr<Descriptor> take(int fd) {
    const std::lock_guard lock(mutex_);
    auto node = kept_.extract(fd);
    return node ? std::move(node.mapped()) : nullptr;
  }

  void clear() {
    const std::lock_guard lock(mutex_);
    kept_.clear();
  }

 private:
  std::mutex mutex_;
  std::unordered_map<int, std::shared_ptr<Descriptor>> kept_;
};

}  // namespace batchfs
