// What an operation sees of its request.
#pragma once

#include <uv.h>

#include <cstring>
#include <string_view>

#include "area/syscall_info.h"
#include "memory/regions.h"
#include "platform/descriptor.h"

namespace batchfs {

// A count or a descriptor, or -errno.
using Result = int64_t;

// What outlives a single request.
struct Resources {
  explicit Resources(const std::atomic<bool>& pool_exiting) : exiting(pool_exiting) {}

  const std::atomic<bool>& exiting;
  Regions regions;
  KeptDescriptors descriptors;
  std::atomic<size_t> unsized_bytes{0};
};

// One element of arg[], with its type. Operations declare a struct of these as their named view.
template <typename T>
struct Arg {
  double value;
  operator T() const { return static_cast<T>(static_cast<int64_t>(value)); }
};

// What arg[] holds once a request has completed. Bytes are in the payload unless it says otherwise.
struct Reply {
  RegionId spill = RegionId::kNone;   // Holds the bytes, and is released along with the slot.
  RegionId placed = RegionId::kNone;  // The loan or the arena's block that holds them,
  size_t offset = 0;                  // and where in it.
  uint64_t needed = 0;                // Not zero: nothing was read, for want of this much room.
  size_t entries = 0;                 // In a directory listing.
  int kept_fd = -1;
};

class Call {
 public:
  Call(syscall_info& slot, Payload& payload, Resources& resources)
      : slot_(slot), payload_(payload), resources_(resources), args_(slot.arg) {
    reply({});
  }

  uint32_t num() const { return slot_.num; }
  Payload& payload() const { return payload_; }
  Resources& resources() const { return resources_; }
  const char* path() const { return payload_.path.data(); }
  const char* second_path() const { return payload_.data.data(); }

  template <typename View>
  View args() const {
    static_assert(sizeof(View) <= sizeof(args_));
    View view;
    std::memcpy(&view, args_.data(), sizeof(view));
    return view;
  }

  // Long loops check this, so that an abort or an exit ends them.
  bool cancelled() const { return num() == kCancelled || resources_.exiting; }

  // Names the system call that failed, as Node's error would, and returns -error.
  Result fail(const char* syscall, int error = errno) const;
  // For libuv's convention: passes a result through, failing if it is negative.
  Result check(const char* syscall, Result result) const {
    return result < 0 ? fail(syscall, static_cast<int>(-result)) : result;
  }

  void reply(const Reply& reply) const;
  // Hands bytes back, in the payload if they fit. Returns their count.
  Result reply_with(std::string_view bytes, size_t entries = 0) const;

 private:
  syscall_info& slot_;
  Payload& payload_;
  Resources& resources_;
  const decltype(syscall_info::arg) args_;
};

template <typename Syscall>
auto retry_interrupted(Syscall syscall) {
  for (;;) {
    const auto result = syscall();
    if (result != -1 || errno != EINTR) return result;
  }
}

// The file that a request is about: the descriptor it names or, given -1, its path, opened here.
class Subject {
 public:
  Subject(const Call& call, int fd, int flags = 0, mode_t mode = 0666);

  int fd() const { return fd_; }
  explicit operator bool() const { return fd_ >= 0; }

  // Closes what was opened here. An earlier failure takes precedence over close's own.
  Result finish(Result result);
  // Leaves what was opened here open for later requests, and returns its number.
  Result keep() { return call_.resources().descriptors.keep(std::move(opened_)); }

 private:
  const Call& call_;
  std::shared_ptr<Descriptor> kept_;
  Descriptor opened_;
  int fd_;
};

// Given no loop and no callback, libuv runs a request on the calling thread, exactly as it would
// for Node: with the same retries and the same fallbacks.
class UvRequest {
 public:
  UvRequest() = default;
  UvRequest(const UvRequest&) = delete;
  UvRequest& operator=(const UvRequest&) = delete;
  ~UvRequest() { uv_fs_req_cleanup(&request_); }

  template <typename Function, typename... Arguments>
  int run(Function function, Arguments... arguments) {
    return function(nullptr, &request_, arguments..., nullptr);
  }
  const uv_fs_t* operator->() const { return &request_; }

 private:
  uv_fs_t request_{};
};

}  // namespace batchfs
