#include "ops/table.h"

#include <sys/syscall.h>

namespace batchfs {
namespace {

Result cancelled(const Call& call) { return call.fail("cancel", ECANCELED); }

// The cheapest system call there is: it tests and times the transport alone.
Result thread_id(const Call& /*call*/) { return syscall(SYS_gettid); }

struct Entry {
  const char* name;
  ops::Operation* run;
};

// An operation's number is its place here. TypeScript reads the numbers from this table.
constexpr std::array kOperations = {
    Entry{"cancelled", cancelled},
    Entry{"gettid", thread_id},
    Entry{"readFile", ops::read_file},
    Entry{"readPiece", ops::read_piece},
    Entry{"readOnce", ops::read_once},
    Entry{"openAsset", ops::open_asset},
    Entry{"writeFile", ops::write_file},
    Entry{"writeOnce", ops::write_once},
    Entry{"open", ops::open},
    Entry{"close", ops::close},
    Entry{"truncate", ops::truncate},
    Entry{"sync", ops::sync},
    Entry{"stat", ops::stat},
    Entry{"statfs", ops::statfs},
    Entry{"list", ops::list},
    Entry{"unlinkFiles", ops::unlink_files},
    Entry{"mkdir", ops::mkdir},
    Entry{"mkdirAll", ops::mkdir_all},
    Entry{"mkdtemp", ops::mkdtemp},
    Entry{"rmdir", ops::rmdir},
    Entry{"copyFile", ops::copy_file},
    Entry{"replaceFile", ops::replace_file},
    Entry{"access", ops::access},
    Entry{"chmod", ops::chmod},
    Entry{"chown", ops::chown},
    Entry{"utimes", ops::utimes},
    Entry{"link", ops::link},
    Entry{"symlink", ops::symlink},
    Entry{"rename", ops::rename},
    Entry{"unlink", ops::unlink},
    Entry{"readlink", ops::readlink},
    Entry{"realpath", ops::realpath},
};
static_assert(kOperations[kCancelled].run == cancelled);

}  // namespace

double dispatch(const Call& call) noexcept {
  const uint32_t num = call.num();
  if (num >= kOperations.size()) return static_cast<double>(call.fail("dispatch", ENOSYS));
  try {
    return static_cast<double>(kOperations[num].run(call));
  } catch (const std::bad_alloc&) {
    return static_cast<double>(call.fail("malloc", ENOMEM));
  }
}

const char* operation_name(uint32_t num) {
  return num < kOperations.size() ? kOperations[num].name : nullptr;
}

}  // namespace batchfs
