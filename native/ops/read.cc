#include <fcntl.h>
#include <sys/stat.h>

#include <algorithm>
#include <cstdlib>

#include "memory/mapping.h"
#include "ops/table.h"

namespace batchfs::ops {
namespace {

constexpr size_t kMaxResultBytes = INT32_MAX;  // Node's limit for one read.
constexpr int64_t kCurrentPosition = -1;

struct ReadFileArgs {
  Arg<int> fd;
  Arg<int> flags;
  Arg<int64_t> position;
  Arg<int64_t> length;        // -1: to the end.
  Arg<RegionId> destination;  // A loan or an arena.
  Arg<size_t> items_left;
};

// Reads until `size` bytes are in or the file ends. A short read proves nothing: /proc files,
// pipes and network mounts all give them.
Result fill(const Call& call, int fd, char* target, size_t size, int64_t position) {
  constexpr size_t kStepBytes = size_t{16} * 1024 * 1024;  // Between checks for an abort.
  constexpr size_t kWorthPrefaultingBytes = size_t{256} * 1024;
  size_t done = 0;
  while (done < size) {
    if (call.cancelled()) return call.fail("read", ECANCELED);
    const size_t step = std::min(size - done, kStepBytes);
    if (step > kWorthPrefaultingBytes && done == 0) prefault(target, step);
    const ssize_t count = retry_interrupted([&] {
      return position == kCurrentPosition
                 ? read(fd, target + done, step)
                 : pread(fd, target + done, step, position + static_cast<int64_t>(done));
    });
    if (count < 0) return call.fail("read");
    if (count == 0) break;
    done += count;
  }
  return static_cast<Result>(done);
}

// Bounds what all reads of unknown size hold together, so that many threads on endless devices
// cannot take the machine's memory.
class UnsizedQuota {
 public:
  explicit UnsizedQuota(const Call& call) : total_(call.resources().unsized_bytes) {}
  UnsizedQuota(const UnsizedQuota&) = delete;
  UnsizedQuota& operator=(const UnsizedQuota&) = delete;
  ~UnsizedQuota() { total_ -= held_; }

  bool grow_to(size_t bytes) { return (total_ += bytes - std::exchange(held_, bytes)) <= kTotal; }

 private:
  static constexpr size_t kTotal = 2 * (kMaxResultBytes + 1);
  std::atomic<size_t>& total_;
  size_t held_ = 0;
};

// For a file whose size is unknown: starts in the payload, and moves to the heap if it must.
Result read_unsized(const Call& call, int fd, int64_t position, size_t limit, Region& spill) {
  char* inline_bytes = call.payload().data.data();
  size_t capacity = std::min(limit, kInlineBytes);
  Result count = fill(call, fd, inline_bytes, capacity, position);
  if (count < static_cast<Result>(capacity)) return count;

  std::unique_ptr<char, void (*)(void*)> heap(nullptr, std::free);
  UnsizedQuota quota(call);
  size_t done = capacity;
  while (done == capacity && done < limit) {
    capacity = std::min(capacity * 2, limit);
    if (!quota.grow_to(capacity)) throw std::bad_alloc();
    auto* grown = static_cast<char*>(std::realloc(heap.get(), capacity));
    if (grown == nullptr) throw std::bad_alloc();
    if (heap.release() == nullptr) std::copy_n(inline_bytes, done, grown);
    heap.reset(grown);
    const int64_t at = position < 0 ? position : position + static_cast<int64_t>(done);
    count = fill(call, fd, grown + done, capacity - done, at);
    if (count < 0) return count;
    done += count;
  }
  if (heap && done <= kMaxResultBytes) spill = {std::move(heap), done};
  return static_cast<Result>(done);
}

Result read_sized(const Call& call, int fd, const ReadFileArgs& args, size_t size, Reply& reply) {
  if (size > 0 && args.destination != RegionId::kNone) {
    if (const auto room = call.resources().regions.place(args.destination, size, args.items_left)) {
      reply.placed = room->region;
      reply.offset = room->offset;
      char* target = room->bytes.get() + room->offset;
      const Result count = fill(call, fd, target, size, args.position);
      const size_t written = std::max<Result>(count, 0);
      if (written < room->stale) std::fill(target + written, target + room->stale, '\0');
      return count;
    }
  }
  if (size <= kInlineBytes) return fill(call, fd, call.payload().data.data(), size, args.position);
  reply.needed = size;
  return 0;
}

Result read_open_file(const Call& call, int fd, const ReadFileArgs& args, Reply& reply,
                      Region& spill) {
  struct stat status;
  if (retry_interrupted([&] { return fstat(fd, &status); }) != 0) return call.fail("fstat");
  const size_t wanted = args.length < 0 ? SIZE_MAX : args.length;
  int64_t position = args.position;

  if (S_ISREG(status.st_mode) && status.st_size > 0) {
    const size_t there = std::max<int64_t>(status.st_size - std::max<int64_t>(position, 0), 0);
    return read_sized(call, fd, args, std::min(wanted, there), reply);
  }
  if (position == 0 && lseek(fd, 0, SEEK_CUR) < 0) position = kCurrentPosition;  // A pipe.
  const Result count =
      read_unsized(call, fd, position, std::min(wanted, kMaxResultBytes + 1), spill);
  if (count <= static_cast<Result>(kMaxResultBytes)) return count;
  reply.needed = count;  // Such as /dev/zero: refused like any file that is too large.
  return 0;
}

}  // namespace

// A whole file or a range of one: open, size, read and close in one request.
Result read_file(const Call& call) {
  const auto args = call.args<ReadFileArgs>();
  Subject file(call, args.fd, args.flags);
  if (!file) return call.fail("open");
  Reply reply;
  Region spill;
  const Result result = file.finish(read_open_file(call, file.fd(), args, reply, spill));
  if (result >= 0 && spill.bytes) reply.spill = call.resources().regions.add(std::move(spill));
  call.reply(reply);
  return result;
}

// One piece of a regular file, into a loan at `offset` or, given none, into the payload.
Result read_piece(const Call& call) {
  struct Args {
    Arg<int> fd;
    Arg<int64_t> position;
    Arg<size_t> length;
    Arg<RegionId> loan;
    Arg<size_t> offset;
  };
  const auto [fd, position, length, loan, offset] = call.args<Args>();
  const Subject file(call, fd);
  if (loan == RegionId::kNone) {
    return fill(call, fd, call.payload().data.data(), std::min<size_t>(length, kInlineBytes),
                position);
  }
  const Region target = call.resources().regions.find(loan);
  if (offset + length > target.size) return call.fail("read", ECANCELED);  // Recalled at exit.
  return fill(call, fd, target.bytes.get() + offset, length, position);
}

// A single read(2), as FileHandle.read makes.
Result read_once(const Call& call) {
  struct Args {
    Arg<int> fd;
    Arg<int64_t> position;
    Arg<unsigned> length;
  };
  const auto args = call.args<Args>();
  const Region spill = args.length > kInlineBytes ? allocate_region(args.length) : Region{};
  const uv_buf_t target =
      uv_buf_init(spill.bytes ? spill.bytes.get() : call.payload().data.data(), args.length);
  const int count = UvRequest().run(uv_fs_read, args.fd, &target, 1, args.position);
  if (count < 0) return call.fail("read", -count);
  if (spill.bytes) call.reply({call.resources().regions.add(spill)});
  return count;
}

// Records a file's status. A regular file is then either read whole, if asked and if it fits the
// payload, or left open. Anything else is never opened: opening a FIFO can block, and opening a
// device can have effects.
Result open_asset(const Call& call) {
  struct Args {
    Arg<bool> prefetch;
  };
  const auto args = call.args<Args>();
  UvRequest named;
  if (const int error = named.run(uv_fs_stat, call.path())) return call.fail("stat", -error);
  record_stat(call, named->statbuf, false);
  if (!S_ISREG(named->statbuf.st_mode)) return 0;

  Subject file(call, -1, O_RDONLY | O_NONBLOCK | O_NOCTTY);
  if (!file) return call.fail("open");
  UvRequest opened;  // The name may lead elsewhere by now; what counts is the file that we hold.
  if (const int error = opened.run(uv_fs_fstat, file.fd())) return call.fail("fstat", -error);
  const uv_stat_t& status = opened->statbuf;
  record_stat(call, status, false);
  if (!S_ISREG(status.st_mode)) return 0;

  if (args.prefetch && status.st_size <= kInlineBytes) {
    return file.finish(fill(call, file.fd(), call.payload().data.data(), status.st_size, 0));
  }
  Reply reply;
  reply.kept_fd = static_cast<int>(file.keep());
  call.reply(reply);
  return 0;
}

}  // namespace batchfs::ops
