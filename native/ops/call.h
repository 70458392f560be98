// What an operation sees of its request, or of one item of a run.
#pragma once

#include <fcntl.h>

#include <cerrno>
#include <cstring>

#include "ops/context.h"
#include "platform/descriptor.h"

namespace batchfs {

// A count or a descriptor, or -errno.
using Result = int64_t;

// The most that is moved as one step of a run, or along with opening an asset.
constexpr size_t kSmallBytes = size_t{256} * 1024;

// One element of arg[], with its type. Operations declare a struct of these as their named view.
template <typename T>
struct Arg {
  double value;
  operator T() const { return static_cast<T>(static_cast<int64_t>(value)); }
};

// What an operation has to say beside its result.
struct Answer {
  uint32_t failed_syscall = 0;  // A place in syscall_name().
  Bytes bytes;                  // After a failure: the path to name, if not the one given.
  uint64_t needed = 0;          // Not zero: nothing was read, for want of this much room.
  size_t entries = 0;           // In a listing.
  int64_t block = -1;           // Of the arena, if the bytes are there,
  size_t offset = 0;            // and where in it.
};

// What arg[] holds once a request has completed.
struct ResultFields {
  double failed_syscall;
  double length;  // Of the answer's bytes. They are in the payload if they fit, or else attached.
  double needed;
  double entries;
  double attached;  // JavaScript must release the attachment.
  double kept;      // A file stays open with the slot.
};

// Null past the last. The first is what a pool without threads reports.
const char* syscall_name(uint32_t number);

// A path, with a shorter way to the same file where one is known.
struct Name {
  Name(const char* path) : whole(path), rest(path) {}
  Name(const char* path, int known_folder, const char* within)
      : whole(path), folder(known_folder), rest(within) {}

  const char* whole;
  int folder = AT_FDCWD;
  const char* rest;
};

class Call {
 public:
  Call(Context& context, SlotIndex index, Answer& answer)
      : context_(context), index_(index), slot_(context.pool.area.slot(index)), answer_(answer) {}
  // The same request, for a part of it that has an answer of its own.
  Call(const Call& whole, Answer& answer) : Call(whole.context_, whole.index_, answer) {}

  uint32_t num() const { return slot_.num; }
  Context& context() const { return context_; }
  Attachment& attachment() const { return context_.attachment(index_); }
  Answer& answer() const { return answer_; }

  const char* path() const;
  const char* second_path() const { return path() + std::strlen(path()) + 1; }

  template <typename View>
  View args() const {
    static_assert(sizeof(View) <= sizeof(slot_.arg));
    View view;
    std::memcpy(&view, slot_.arg.data(), sizeof(view));
    return view;
  }

  // Every loop checks this before each system call, so that an abort or an exit ends it.
  bool cancelled() const { return num() == kCancelled || context_.pool.exiting; }

  // Names the system call that failed, as Node's error would, and returns -error.
  Result fail(const char* syscall, int error = errno) const;
  // The same, for an error that is about another path than the one given.
  Result fail_at(std::string_view path, const char* syscall, int error) const;
  // Makes one system call, again if it is interrupted.
  template <typename Syscall>
  Result attempt(const char* name, Syscall syscall) const {
    for (;;) {
      const Result result = syscall();
      if (result >= 0) return result;
      if (errno != EINTR) return fail(name);
    }
  }

  // Returns their count.
  Result answer_with(std::string_view bytes) const;
  // Leaves the rest of the request to a work, which any thread may join.
  Result share(std::unique_ptr<Job> work) const;
  // Moves the answer to where JavaScript finds it. The arguments and paths are gone afterwards.
  double publish(Result result) const;

 private:
  Context& context_;
  const SlotIndex index_;
  syscall_info& slot_;
  Answer& answer_;
};

// Running out of memory fails the call, or the item.
template <typename Body>
Result guarded(const Call& call, Body body) noexcept {
  try {
    return body();
  } catch (const std::bad_alloc&) {
    call.answer() = {};
    return call.fail("malloc", ENOMEM);
  }
}

// A work with one answer.
class Task : public Job {
 public:
  static constexpr uint64_t kNoFamily = 0;

  // Batches number their families from 1, so an address is in no danger of meeting one.
  explicit Task(const Call& call, uint64_t family = kNoFamily)
      : Job(family == kNoFamily ? reinterpret_cast<uintptr_t>(&call.attachment()) : family),
        call_(call, answer_) {}

  double finish() noexcept final {
    return call_.publish(guarded(call_, [this] { return conclude(); }));
  }

 protected:
  virtual Result conclude() = 0;

 private:
  Answer answer_;

 protected:
  const Call call_;
};

}  // namespace batchfs
