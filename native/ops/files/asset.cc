// A file that is being served: its status and its bytes come from one open file.
#include <sys/stat.h>

#include "memory/result_block.h"
#include "ops/files/stat.h"
#include "ops/files/transfer.h"
#include "ops/table.h"

namespace batchfs {

// Answers with a file's status. The bytes of a regular file follow, if there are fewer than
// `most_bytes`; otherwise it stays open, the detail is 1 and the result is its descriptor. Anything
// else is never opened: opening a FIFO can block, and opening a device can have effects.
Result ops::open_asset(Call& call, size_t most_bytes) {
  const auto [folder, path] = call.at;
  platform::Status status;
  if (const Result error = status_at(call, call.at, true, status)) return error;

  Descriptor file;
  if (S_ISREG(status.mode)) {
    // The name may lead elsewhere by now. Only a lease on a regular file refuses O_NONBLOCK.
    file = Descriptor::open(folder, path, O_RDONLY | O_NOCTTY | O_NONBLOCK);
    if (!file && errno == EWOULDBLOCK) file = Descriptor::open(folder, path, O_RDONLY | O_NOCTTY);
    if (!file) return call.fail("open");
    const auto as_held = [&] { return platform::status_of(file.get(), status); };
    if (const Result error = call.attempt("fstat", as_held)) return error;
  }
  const bool stays_open = S_ISREG(status.mode) && status.size >= most_bytes;
  const size_t size = S_ISREG(status.mode) && !stays_open ? status.size : 0;
  const Record record = record_of(status, false);
  Bytes bytes = allocate_result(sizeof(record) + size);
  std::memcpy(bytes.data(), &record, sizeof(record));
  const Result count =
      read_fully(call, file.get(), bytes.data() + sizeof(record), size, kCurrentPosition);
  if (count < 0) return count;
  answer_with_part(call, std::move(bytes), static_cast<Result>(sizeof(record)) + count);
  call.answer.detail = stays_open;
  return stays_open ? call.context.hand_over(file) : call.close_after(file, 0);
}

}  // namespace batchfs
