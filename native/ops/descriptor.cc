#include "ops/descriptor.h"

#include <fcntl.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <thread>

#include "platform/striped_counter.h"

namespace batchfs {
namespace {

using Moment = std::chrono::steady_clock::time_point;

// For the whole process, as the limit is.
struct {
  StripedCounter held;  // By threads that are not waiting for one themselves.
  StripedCounter closings;
  // Those that are held may be blocked for ever, so all waits for one closing share a deadline.
  std::atomic<uint64_t> awaited{UINT64_MAX};
  std::atomic<Moment> deadline{Moment()};
} descriptors;

thread_local int held_here = 0;

int64_t descriptor_limit() {
  static const int64_t limit = [] {
    rlimit found{};
    return getrlimit(RLIMIT_NOFILE, &found) == 0 ? std::min<rlim_t>(found.rlim_cur, INT32_MAX) : 0;
  }();
  return limit;
}

// A thread that opens a folder goes on to open more. If too many began at once, each could end up
// waiting for a descriptor that another holds. The system gives the lowest number that is free.
bool leaves_room_for_others(int fd) {
  constexpr int64_t kMoreForEach = 4;
  constexpr int64_t kPlenty = 8192;  // With so many left, the count is not worth reading.
  const int64_t left = descriptor_limit() - fd;
  return left > kPlenty || left > kMoreForEach * (descriptors.held.total() - 1);
}

}  // namespace

DescriptorCount::DescriptorCount() : counts_(true) {
  descriptors.held.add(1);
  ++held_here;
}

void DescriptorCount::end(bool was_closed) {
  if (!std::exchange(counts_, false)) return;
  if (was_closed) descriptors.closings.add(1);
  descriptors.held.add(-1);
  --held_here;
}

uint64_t DescriptorCount::closings() { return descriptors.closings.total(); }

bool DescriptorCount::await_closing(uint64_t seen) {
  constexpr std::chrono::milliseconds kPatience{200};
  constexpr std::chrono::microseconds kNap{200};
  const auto now = std::chrono::steady_clock::now;
  descriptors.held.add(-held_here);
  while (descriptors.held.total() > 0 && closings() == seen) {
    if (descriptors.awaited != seen) {
      descriptors.deadline = now() + kPatience;
      descriptors.awaited = seen;
    }
    if (now() > descriptors.deadline.load()) break;
    std::this_thread::sleep_for(kNap);
  }
  descriptors.held.add(held_here);
  return closings() != seen;
}

Descriptor Descriptor::open(int folder, const char* path, int flags, unsigned mode) {
  Descriptor file;
  const auto open_once = [&] {
    DescriptorCount count;
    do {
      file.fd_ = openat(folder, path, flags | O_CLOEXEC, mode);
    } while (!file && errno == EINTR);
    if (file) file.count_ = std::move(count);
    return file ? 0 : -errno;
  };
  const auto open_if_room = [&] {
    const int result = open_once();
    if (result != 0 || leaves_room_for_others(file.fd_)) return result;
    close_descriptor(file.disown());
    return -EMFILE;
  };
  const bool is_first_folder = (flags & O_DIRECTORY) != 0 && held_here == 0;
  int result = is_first_folder ? patiently(open_if_room) : -EMFILE;
  if (result == -EMFILE) result = patiently(open_once);
  errno = -result;
  return file;
}

// It is not counted: it is for a step that may block for ever.
Descriptor Descriptor::copy_of(int fd) {
  Descriptor copy;
  copy.fd_ = fcntl(fd, F_DUPFD_CLOEXEC, 0);
  return copy;
}

bool Descriptor::is_to_spare() const { return *this && fd_ < descriptor_limit() / 4; }

int Descriptor::disown() {
  count_.end(false);
  return std::exchange(fd_, kNoDescriptor);
}

bool Descriptor::close() {
  if (fd_ == kNoDescriptor) return true;
  const bool went_well = close_descriptor(std::exchange(fd_, kNoDescriptor));
  count_.end(true);
  return went_well;
}

bool close_descriptor(int fd) { return close(fd) == 0 || errno == EINTR || errno == EINPROGRESS; }

}  // namespace batchfs
