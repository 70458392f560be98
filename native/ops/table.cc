#include "ops/table.h"

namespace batchfs {
namespace {

// Also how JavaScript has a kept file closed, which it must not do on its own thread.
Result cancelled(const Call& call) {
  call.attachment().kept.reset();
  return call.fail("cancel", ECANCELED);
}

// The cheapest system call there is: it tests and times the transport alone.
Result process_id(const Call& /*call*/) { return getpid(); }

struct Entry {
  const char* name;
  ops::Operation* run;
};

// An operation's number is its place here. TypeScript reads the numbers from this table.
constexpr std::array kOperations = {
    Entry{"cancelled", cancelled},
    Entry{"getpid", process_id},
    Entry{"readFile", ops::read_file},
    Entry{"readRun", ops::read_run},
    Entry{"openAsset", ops::open_asset},
    Entry{"readAsset", ops::read_asset},
    Entry{"writeFile", ops::write_file},
    Entry{"writeRun", ops::write_run},
    Entry{"stat", ops::stat},
    Entry{"statRun", ops::stat_run},
    Entry{"statfs", ops::statfs},
    Entry{"open", ops::open},
    Entry{"close", ops::close},
    Entry{"readOnce", ops::read_once},
    Entry{"writeOnce", ops::write_once},
    Entry{"readPinned", ops::read_pinned},
    Entry{"writePinned", ops::write_pinned},
    Entry{"truncate", ops::truncate},
    Entry{"sync", ops::sync},
    Entry{"fchmod", ops::fchmod},
    Entry{"fchown", ops::fchown},
    Entry{"list", ops::list},
    Entry{"walk", ops::walk},
    Entry{"remove", ops::remove},
    Entry{"mkdir", ops::mkdir},
    Entry{"mkdirAll", ops::mkdir_all},
    Entry{"mkdtemp", ops::mkdtemp},
    Entry{"rmdir", ops::rmdir},
    Entry{"copyFile", ops::copy_file},
    Entry{"copyRun", ops::copy_run},
    Entry{"utimes", ops::utimes},
    Entry{"access", ops::access},
    Entry{"chmod", ops::chmod},
    Entry{"chown", ops::chown},
    Entry{"link", ops::link},
    Entry{"symlink", ops::symlink},
    Entry{"rename", ops::rename},
    Entry{"unlink", ops::unlink},
    Entry{"readlink", ops::readlink},
    Entry{"realpath", ops::realpath},
    Entry{"resolveLinks", ops::resolve_links},
};
static_assert(kOperations[kCancelled].run == cancelled);

}  // namespace

Outcome dispatch(Context& context, SlotIndex index) noexcept {
  Answer answer;
  const Call call(context, index, answer);
  const uint32_t num = call.num();
  const Result result = guarded(call, [&] {
    return num < kOperations.size() ? kOperations[num].run(call) : call.fail("dispatch", ENOSYS);
  });
  if (Job* work = call.attachment().work.get()) return {0, work};
  return {call.publish(result)};
}

const char* operation_name(uint32_t num) {
  return num < kOperations.size() ? kOperations[num].name : nullptr;
}

bool is_close(uint32_t num) {
  return num < kOperations.size() && kOperations[num].run == ops::close;
}

}  // namespace batchfs
