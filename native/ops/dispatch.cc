#include "ops/dispatch.h"

#include "ops/exit.h"

namespace batchfs {
namespace {

// The caller's descriptor. After an abort or a Worker's end, its number may be given to another
// file, so both wait for the borrowers. We count ourselves in before we check for them, and they
// announce themselves before they read the count, so one side always sees the other.
class Borrowing {
 public:
  explicit Borrowing(Call& call) : call_(call) { ++call_.attachment().borrowers; }
  Borrowing(const Borrowing&) = delete;
  Borrowing& operator=(const Borrowing&) = delete;
  ~Borrowing() {
    if (!copy_) give_back();
  }

  // Nobody can wait for a call that may block for ever, so that gets a descriptor of our own. It
  // is no choice for a regular file: closing the copy would drop the process's locks on it.
  void copy_if_stream() {
    if (!call_.context.is_worker && (call_.num() & kAbortable) == 0) return;
    if (!is_stream(call_.fd, {})) return;
    copy_ = Descriptor::copy_of(call_.fd);
    if (!copy_) return;
    call_.fd = copy_.get();
    give_back();
  }

 private:
  void give_back() {
    if (--call_.attachment().borrowers == 0 && call_.cancelled())
      call_.context.pool.report_progress();
  }

  Call& call_;
  Descriptor copy_;
};

}  // namespace

Result perform(const Operation& operation, Call& call) noexcept {
  return guarded(call, [&] {
    std::optional<Borrowing> borrowing;
    call.fd = static_cast<int>(call.arg[0]);
    if (call.fd != kNoDescriptor) borrowing.emplace(call);
    if (call.cancelled()) return call.fail("cancel", ECANCELED);
    if (borrowing) borrowing->copy_if_stream();
    if (operation.effect != Effect::kWrites) return operation.run(call);
    const Writing writing(call);
    return writing.may_begin() ? operation.run(call) : call.fail("cancel", ECANCELED);
  });
}

Outcome dispatch(Context& context, SlotIndex index) noexcept {
  Call call(context, index);
  const Attachment& own = call.attachment();
  if (own.job != nullptr) return {0, own.job};  // A batch, which JavaScript has made.
  const Operation* operation = operation_of(call.num());
  if (operation == nullptr) return {call.publish(call.fail("dispatch", ENOSYS))};

  if (operation->paths > 0 && call.arg[0] == kNoDescriptor) {
    const Payload& payload = context.pool.area.payload(index);
    call.at.path = call.path = own.paths.size() > 0 ? own.paths.data() : payload.bytes.data();
  }
  if (operation->paths == 2)
    call.second_at.path = call.second_path = call.path + std::strlen(call.path) + 1;
  call.data = own.data.view();
  const Result result = guarded(call, [&] {
    const WorkingFolder::Hold hold = call.hold_working_folder();
    return hold.error != 0 ? call.fail("open", hold.error) : perform(*operation, call);
  });
  if (own.job != nullptr) return {0, own.job};
  return {call.publish(result)};
}

}  // namespace batchfs
