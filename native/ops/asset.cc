// A file that is being served: its status and its bytes come from one open file.
#include <sys/stat.h>

#include "ops/large_read.h"
#include "ops/stat.h"
#include "ops/subject.h"
#include "ops/table.h"

namespace batchfs::ops {
namespace {

struct OpenAsset final : Kept {
  Descriptor file;
};

// The record, and then room for `content_bytes`.
char* answer_with_status(const Call& call, const platform::Status& status, size_t content_bytes) {
  const Record record = record_of(status, false);
  Bytes& bytes = call.answer().bytes;
  bytes = Bytes(sizeof(record) + content_bytes);
  std::memcpy(bytes.data(), &record, sizeof(record));
  return bytes.data() + sizeof(record);
}

}  // namespace

// Answers with a file's status. A regular file is then either read whole, if asked and if it is
// small, or kept open. Its bytes follow the status. Anything else
// is never opened: opening a FIFO can block, and opening a device can have effects.
Result open_asset(const Call& call) {
  struct Args {
    Arg<bool> prefetch;
  };
  platform::Status status;
  const auto by_name = [&] { return platform::status_at(AT_FDCWD, call.path(), true, status); };
  if (const Result error = call.attempt("stat", by_name)) return error;

  Descriptor file;
  if (S_ISREG(status.mode)) {
    file = open_briefly(call, call.path(), O_RDONLY | O_NONBLOCK | O_NOCTTY);
    if (!file) return call.fail("open");
    // The name may lead elsewhere by now; what counts is the file that we hold.
    const auto as_held = [&] { return platform::status_of(file.get(), status); };
    if (const Result error = call.attempt("fstat", as_held)) return error;
  }
  const bool is_file = S_ISREG(status.mode);
  const bool prefetches = is_file && call.args<Args>().prefetch && status.size <= kSmallBytes;
  char* content = answer_with_status(call, status, prefetches ? status.size : 0);
  if (prefetches) {
    const Result count = read_fully(call, file.get(), content, status.size, 0);
    if (count >= 0) call.answer().bytes.resize(sizeof(Record) + count);
    return close_after(call, file, count);
  }
  if (is_file) {
    auto kept = std::make_unique<OpenAsset>();
    kept->file = std::move(file);
    call.attachment().kept = std::move(kept);
  }
  return 0;
}

// Fills the loan from the file that open_asset has kept.
Result read_asset(const Call& call) {
  struct Args {
    Arg<int64_t> position;
  };
  const Attachment& own = call.attachment();
  const int fd = own.kept ? static_cast<OpenAsset&>(*own.kept).file.get() : kNoDescriptor;
  return fill_loan(call, fd, call.args<Args>().position, 0, own.loan.size, false);
}

}  // namespace batchfs::ops
