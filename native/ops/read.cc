// Whole files and ranges. A small one takes one trip. For a large one, the first trip finds the
// size, and the second brings a loan of that much memory (large_read.cc).
#include <sys/stat.h>

#include "ops/large_read.h"
#include "ops/run.h"
#include "ops/subject.h"
#include "ops/table.h"

namespace batchfs::ops {
namespace {

constexpr size_t kMaxResultBytes = INT32_MAX;  // Node's limit for one read.
// Above this the second trip costs next to nothing, and memory from many threads' heaps is slow to
// return to the system.
constexpr size_t kOneTripBytes = size_t{1024} * 1024;

struct Range {
  Arg<int> fd;
  Arg<int64_t> position;
  Arg<int64_t> length;  // -1: to the end.
};

// Where the bytes of a regular file may go.
struct Room {
  bool is_result;  // JavaScript will keep them as they are.
  size_t small_bytes;
  Arena* arena = nullptr;
  size_t items_left = 0;
};

// Bounds what all reads of unknown size hold together, so that many threads on endless devices
// cannot take the machine's memory.
class UnsizedQuota {
 public:
  explicit UnsizedQuota(const Call& call) : total_(call.context().unsized_bytes) {}
  UnsizedQuota(const UnsizedQuota&) = delete;
  UnsizedQuota& operator=(const UnsizedQuota&) = delete;
  ~UnsizedQuota() { total_ -= held_; }

  bool grow_to(size_t bytes) { return (total_ += bytes - std::exchange(held_, bytes)) <= kTotal; }

 private:
  static constexpr size_t kTotal = 2 * (kMaxResultBytes + 1);
  std::atomic<size_t>& total_;
  size_t held_ = 0;
};

Result read_unsized(const Call& call, int fd, int64_t position, size_t wanted) {
  constexpr size_t kFirstBytes = size_t{16} * 1024;
  const size_t limit = std::min(wanted, kMaxResultBytes + 1);
  UnsizedQuota quota(call);
  Bytes bytes;
  size_t done = 0;
  while (done == bytes.size() && done < limit) {
    const size_t capacity = std::min(std::max(done * 2, kFirstBytes), limit);
    if (!quota.grow_to(capacity)) throw std::bad_alloc();
    bytes.resize(capacity);
    const int64_t at = position < 0 ? position : position + static_cast<int64_t>(done);
    const Result count = read_fully(call, fd, bytes.data() + done, capacity - done, at);
    if (count < 0) return count;
    done += count;
  }
  if (done > kMaxResultBytes) {
    call.answer().needed = done;  // Such as /dev/zero: refused like any file that is too large.
    return 0;
  }
  bytes.resize(done);
  call.answer().bytes = std::move(bytes);
  return static_cast<Result>(done);
}

Result read_small(const Call& call, int fd, int64_t position, size_t size, const Room& room) {
  Answer& answer = call.answer();
  const auto place =
      room.arena && size > 0 ? room.arena->place(size, room.items_left) : std::nullopt;
  if (place) {
    const Result count =
        guarded(call, [&] { return read_fully(call, fd, place->start, size, position); });
    std::fill(place->start + std::max<Result>(count, 0), place->start + place->room, '\0');
    answer.block = static_cast<int64_t>(place->block);
    answer.offset = place->offset;
    return count;
  }
  Bytes bytes = room.is_result ? Bytes::exact(size) : Bytes::in_transit(size);
  const Result count = read_fully(call, fd, bytes.data(), size, position);
  if (count < 0) return count;
  bytes.resize(count);
  answer.bytes = std::move(bytes);
  return count;
}

Result read_range(const Call& call, int fd, const Range& range, const Room& room) {
  struct stat status;
  if (const Result error = call.attempt("fstat", [&] { return fstat(fd, &status); })) return error;
  const size_t wanted = range.length < 0 ? SIZE_MAX : range.length;
  const int64_t position = range.position;

  if (!S_ISREG(status.st_mode) || status.st_size == 0) {
    // An aborted read of a pipe may go on after the caller has closed it.
    const bool needs_copy = range.fd != kNoDescriptor && !S_ISREG(status.st_mode);
    const Descriptor copy(needs_copy ? fcntl(fd, F_DUPFD_CLOEXEC, 0) : kNoDescriptor);
    const bool is_stream = position == 0 && lseek(fd, 0, SEEK_CUR) < 0;
    return read_unsized(call, copy ? copy.get() : fd, is_stream ? kCurrentPosition : position,
                        wanted);
  }
  const size_t there = std::max<int64_t>(status.st_size - std::max<int64_t>(position, 0), 0);
  const size_t size = std::min(wanted, there);
  if (size <= room.small_bytes) return read_small(call, fd, position, size, room);
  call.answer().needed = size;
  return 0;
}

// A large file that waits for its loan. Past a few, they are closed and opened again instead, so
// that no number of calls runs out of descriptors.
class AwaitingLoan final : public Kept {
 public:
  static constexpr uint32_t kMost = 16;

  AwaitingLoan(Context& context, Descriptor open_file)
      : file(std::move(open_file)), place_(context.reads_kept_open) {}
  Descriptor file;

 private:
  const Lease place_;
};

class ReadRun final : public Run {
 public:
  explicit ReadRun(const Call& call) : Run(call, false), args_(call.args<Args>()) {}

 private:
  struct Args {
    RunArgs run;
    Arg<size_t> small_bytes;
    Arg<size_t> items_left;  // In the batch, from the start of this run.
    Arg<bool> as_text;
  };
  struct Entry {
    Range range;
    Arg<bool> has_target;
  };

  Result perform(const Call& call, size_t item, const Name& name, Memo& /*memo*/) override {
    constexpr Entry kWholeFile{{{kNoDescriptor}, {kCurrentPosition}, {-1}}, {0}};
    const auto* given = entry<Entry>(item);
    const Entry& what = given == nullptr ? kWholeFile : *given;
    const bool is_result = !args_.as_text && !what.has_target;
    const Room room{is_result, args_.small_bytes,
                    is_result ? call.attachment().arena.get() : nullptr, args_.items_left - item};
    return with_subject(call, what.range.fd, name, O_RDONLY,
                        [&](int fd) { return read_range(call, fd, what.range, room); });
  }

  Result conclude() override {
    call_.attachment().parts[kMoreData] = {};
    return 0;
  }

  const Args args_;
};

}  // namespace

// Open, size, read and close in one request, unless the file needs a loan that it has not got.
Result read_file(const Call& call) {
  struct Args {
    Range range;
    Arg<int> flags;
    Arg<bool> abortable;
    Arg<bool> is_result;
  };
  const auto args = call.args<Args>();
  const Range& range = args.range;
  Attachment& own = call.attachment();
  const Room room{args.is_result, own.loan.size > 0 ? 0 : kOneTripBytes};
  const auto read_into_loan = [&](Descriptor file, size_t size) {
    call.answer().needed = 0;
    return read_large(call, {std::move(file), range.fd, range.position, size, args.abortable});
  };

  if (const auto kept = std::move(own.kept)) {
    return read_into_loan(std::move(static_cast<AwaitingLoan&>(*kept).file), own.loan.size);
  }
  if (range.fd != kNoDescriptor) {
    if (own.loan.size > 0) return read_into_loan(Descriptor(), own.loan.size);
    return read_range(call, Borrowed(call, range.fd).fd(), range, room);
  }

  Descriptor file = open_briefly(call, call.path(), args.flags);
  if (!file) return call.fail("open");
  const Result result = read_range(call, file.get(), range, room);
  const uint64_t needed = call.answer().needed;
  if (needed > 0 && needed <= own.loan.size) return read_into_loan(std::move(file), needed);
  if (needed > 0 && needed <= kMaxResultBytes &&
      call.context().reads_kept_open < AwaitingLoan::kMost) {
    own.kept = std::make_unique<AwaitingLoan>(call.context(), std::move(file));
    return result;
  }
  return close_after(call, file, result);
}

Result read_run(const Call& call) { return Run::start<ReadRun>(call); }

}  // namespace batchfs::ops
