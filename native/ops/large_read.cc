#include "ops/large_read.h"

#include "ops/subject.h"

namespace batchfs {
namespace {

class Pieces final : public Task {
 public:
  Pieces(const Call& call, LargeRead read) : Task(call), read_(std::move(read)), end_(read_.size) {}

  void take(Turn& turn) noexcept override {
    do {
      const size_t offset = next_.fetch_add(piece_bytes_);
      if (offset >= end_) return;
      const size_t size = std::min(piece_bytes_, read_.size - offset);
      Answer answer;
      const Call call(call_, answer);
      const Result count = guarded(call, [&] { return read_piece(call, offset, size); });
      if (count == static_cast<Result>(size)) continue;

      const std::lock_guard lock(mutex_);
      end_ = std::min<size_t>(end_, count < 0 ? 0 : offset + count);
      if (count < 0) error_ = static_cast<int>(-count);
    } while (turn.goes_on());
  }

  bool has_steps() noexcept override { return next_ < end_; }

 private:
  static constexpr size_t kPieceBytes = size_t{1024} * 1024;

  // The caller's own position must move as the bytes are read, so that is one piece.
  bool moves_position() const { return !read_.own && read_.position == kCurrentPosition; }

  Result read_piece(const Call& call, size_t offset, size_t size) const {
    const int64_t start = std::max<int64_t>(read_.position, 0) + static_cast<int64_t>(offset);
    const auto read_from = [&](int fd) {
      return fill_loan(call, fd, moves_position() ? kCurrentPosition : start, offset, size,
                       read_.abortable);
    };
    return read_.own ? read_from(read_.own.get())
                     : read_from(Borrowed(call, read_.callers_fd).fd());
  }

  Result conclude() override {
    const Result result = error_ != 0 ? call_.fail("read", error_) : static_cast<Result>(end_);
    return close_after(call_, read_.own, result);
  }

  LargeRead read_;
  const size_t piece_bytes_ = moves_position() ? read_.size : kPieceBytes;
  std::atomic<size_t> next_{0};
  std::atomic<size_t> end_;
  std::mutex mutex_;
  int error_ = 0;
};

}  // namespace

// JavaScript's end must wait for a thread that is using its memory, and must never wait for a
// system call. So where the end can come first, the bytes pass through memory of our own.
Result fill_loan(const Call& call, int fd, int64_t position, size_t offset, size_t size,
                 bool abortable) {
  Context& context = call.context();
  const Loan loan = call.attachment().loan;
  if (offset + size > loan.size) return call.fail("read", EINVAL);
  if (!context.mortal && !abortable) {
    const Lease lease(context.memory_leases);
    return read_fully(call, fd, loan.bytes + offset, size, position);
  }

  const Bytes passage(std::min(size, kSmallBytes / 2));
  size_t done = 0;
  while (done < size) {
    const int64_t at = position < 0 ? position : position + static_cast<int64_t>(done);
    const Result count =
        read_some(call, fd, passage.data(), std::min(size - done, passage.size()), at);
    if (count < 0) return count;
    if (count == 0) break;
    const Lease lease(context.memory_leases);
    if (call.cancelled()) return call.fail("read", ECANCELED);
    std::copy_n(passage.data(), count, loan.bytes + offset + done);
    done += count;
  }
  return static_cast<Result>(done);
}

Result read_large(const Call& call, LargeRead read) {
  // A work holds its descriptor while it waits for a thread, so only a few may.
  constexpr uint32_t kMostPosted = 8;
  if (read.own && call.context().pool.area.signals().posted >= kMostPosted) {
    const int64_t start = std::max<int64_t>(read.position, 0);
    const Result count = fill_loan(call, read.own.get(), start, 0, read.size, read.abortable);
    return close_after(call, read.own, count);
  }
  return call.share(std::make_unique<Pieces>(call, std::move(read)));
}

}  // namespace batchfs
