// Whole files, and single writes.
#include "ops/files/write.h"

#include "ops/files/directory.h"
#include "ops/files/transfer.h"
#include "ops/table.h"

namespace batchfs {
namespace {

Result make_parents(Call& call, uint32_t options) {
  const std::string parent = parent_of(call.at.path);
  if (const Result made = make_folders(call, call.at.folder, parent, 0777); made < 0) return made;
  call.answer = {};
  return (options & kFlushFolder) != 0 ? sync_ancestry(call, parent) : 0;
}

}  // namespace

Result flush_if_asked(Call& call, int fd, uint32_t options) {
  if ((options & kFlush) == 0) return 0;
  return call.attempt("fsync", [&] { return platform::sync_file(fd, false); });
}

Result ops::write_file(Call& call, int flags, mode_t mode, uint32_t options) {
  if ((options & kMakeParents) != 0 && !call.parent_exists) {
    if (const Result error = make_parents(call, options)) return error;
  }
  const auto write_in_place = [&](int fd) {
    const Result error = write_data(call, fd, kCurrentPosition);
    return error != 0 ? error : flush_if_asked(call, fd, options);
  };
  const Result result = (options & kAtomic) != 0 ? write_atomically(call, flags, mode, options)
                                                 : call.with_file(flags, mode, write_in_place);
  if (result < 0 || (options & kFlushFolder) == 0) return result;

  // From here on nothing may fail: a rejection means that the old content is still there.
  const auto sync_target = [&]() -> Result {
    std::string target;
    std::optional<platform::Status> status;
    return find_target(call, target, status) == 0 && sync_name(call, target) ? 0 : kNotSynced;
  };
  return guarded(call, sync_target) == 0 ? 0 : kNotSynced;
}

// As in Node, an error that comes after some bytes have gone out shows as a short count.
Result ops::write(Call& call, int64_t position) {
  size_t written = 0;
  const Result result = write_data(call, call.fd, position, &written);
  return written > 0 ? static_cast<Result>(written) : result;
}

}  // namespace batchfs
