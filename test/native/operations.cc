// The operations on real files in the working folder, without Node. This is how they are run
// against a C library or a processor for which there is no Node at hand.
#include <sys/stat.h>

#include <string>

#include "harness.h"
#include "ops/run.h"
#include "ops/table.h"
#include "ops/writer.h"

namespace batchfs {

// These are libuv's, and so Node's.
Result ops::copy_file(const Call& call) { return call.fail("copyfile", ENOSYS); }
Result ops::copy_run(const Call& call) { return copy_file(call); }
Result ops::utimes(const Call& call) { return call.fail("utime", ENOSYS); }
Result ops::read_pinned(const Call& call) { return call.fail("read", ENOSYS); }
Result ops::write_pinned(const Call& call) { return call.fail("write", ENOSYS); }

namespace {

using namespace std::string_literals;

class Caller {
 public:
  Caller() {
    context_->add_group();
    js_.pool->crew.configure({3, 8, 2});
  }

  Attachment& attachment() { return context_->attachment(0); }
  Caller& attach(Part part, std::string_view bytes) {
    attachment().parts[part] = Bytes(bytes);
    return *this;
  }

  // `names` are separated by NULs.
  double operator()(std::string_view operation, const std::string& names,
                    std::array<double, 6> args = {}) {
    attachment().run = nullptr;
    attachment().work.reset();
    attach(kNames, names + '\0');
    slot_.num = 0;
    while (operation != operation_name(slot_.num)) ++slot_.num;
    slot_.arg = args;
    js_.submit(0, args[0]);
    while (!js_.take()) {
      js_.pool->area.signals().stalled = 0;
      async_syscall_wakeup(*js_.pool);
      CHECK(js_.sleep());
    }
    return slot_.ret;
  }

  ResultFields reply() const {
    ResultFields fields;
    std::memcpy(&fields, slot_.arg.data(), sizeof(fields));
    return fields;
  }
  std::string answer() {
    const auto length = static_cast<size_t>(reply().length);
    if (length > sizeof(Payload)) return std::string(attachment().result.view());
    return {js_.pool->area.payload(0).bytes.data(), length};
  }

 private:
  std::shared_ptr<Context> context_;
  RequestThread js_{[this](Pool& pool) {
    context_ = std::make_shared<Context>(pool, false);
    return [context = context_](SlotIndex index) { return dispatch(*context, index); };
  }};
  syscall_info& slot_ = js_.pool->area.slot(0);
};

constexpr double kWrite = O_WRONLY | O_CREAT | O_TRUNC;
constexpr std::array<double, 6> kWholeFile = {-1, -1, -1, O_RDONLY};

void files_of_every_size_come_back_as_written(Caller& call) {
  for (const size_t size : {0, 5, 70'000, 3'500'000}) {
    std::string content(size, ' ');
    for (size_t at = 0; at < size; ++at) content[at] = static_cast<char>(at + at / 251);
    const double manner = kAtomic | kFlush | kFlushFolder | kMakeParents;
    CHECK(call.attach(kData, content)("writeFile", "a/b/file", {-1, kWrite, 0600, manner}) == 0);
    call("readFile", "a/b/file", kWholeFile);
    if (call.reply().needed == 0) {
      CHECK(call.answer() == content);
      continue;
    }
    std::string loan(size, '\0');
    call.attachment().loan = {loan.data(), size};
    CHECK(call("readFile", "a/b/file", kWholeFile) == size && loan == content);
    call.attachment().clear();
  }
  CHECK(call("readFile", "/proc/self/status", kWholeFile) > 100);
  CHECK(call("readFile", "a", kWholeFile) == -EISDIR);
  CHECK(call("writeFile", "a/b/file", {-1, kWrite + O_EXCL, 0600, kAtomic}) == -EEXIST);
}

void a_descriptor_is_opened_used_and_closed(Caller& call) {
  const double fd = call("open", "a/text", {O_RDWR | O_CREAT, 0644});
  CHECK(fd >= 0 && fcntl(fd, F_GETFD) == FD_CLOEXEC);
  std::exchange(call.attachment().kept, nullptr)->disown();
  CHECK(call.attach(kData, "hello")("writeOnce", "", {fd, -1}) == 5);
  CHECK(call("truncate", "", {fd, 4}) == 0 && call("sync", "", {fd}) == 0);
  CHECK(call("readOnce", "", {fd, 1, 9}) == 3 && call.answer() == "ell");
  CHECK(call("readOnce", "", {fd, 1, 9, 1}) == 3 && call.answer() == "ell");
  CHECK(call("readOnce", "", {fd, 4, 9, 1}) == 0);
  CHECK(call("close", "", {fd}) == 0 && call("close", "", {fd}) == -EBADF);
}

void a_run_reports_each_item(Caller& call) {
  constexpr size_t kStride = sizeof(Row) / sizeof(double) + kRecordFields;
  constexpr size_t kInoAt = kStride - kRecordFields + 7;
  std::array<double, 4 * kStride> table;
  struct stat expected;
  CHECK(stat("a/text", &expected) == 0);
  CHECK(call("statRun", "a/text\0a/none\0a/text/x\0a/b"s, {1, 1}) == 0);
  CHECK(call.attachment().run.load()->collect(table.data(), table.size()) == 4);
  CHECK(table[1] == 0 && table[kInoAt] == expected.st_ino && table[kInoAt + 1] == 4);
  CHECK(table[kStride + 1] == -ENOENT && table[2 * kStride + 1] == -ENOTDIR);

  call.attachment().arena = std::make_shared<Arena>();
  CHECK(call("readRun", "a/text\0a/text"s, {2, kSmallBytes, 1e6}) == 0);
  CHECK(call.attachment().run.load()->collect(table.data(), table.size()) == 2);
  Row row;
  std::memcpy(&row, table.data(), sizeof(row));
  const Arena::Block block = call.attachment().arena->block(row.block);
  CHECK(std::string(block.bytes.get() + static_cast<size_t>(row.offset), row.ret) == "hell");
}

void a_tree_is_linked_listed_and_removed(Caller& call) {
  CHECK(call("symlink", "b\0a/link"s) == 0 && call("rename", "a/text\0a/moved"s) == 0);
  CHECK(call("readlink", "a/link") == 1 && call.answer() == "b");
  CHECK(call("realpath", "a/link/file") > 0 &&
        call.answer().find("/a/b/file") != std::string::npos);
  CHECK(call("list", "a") > 0 && call.answer() == "\2\3\1b\0link\0moved"s);
  CHECK(call("walk", "a") == 0 && call.answer() == "\2\3\1\1b\0link\0moved\0b/file"s);
  CHECK(call("mkdtemp", "a/XXXXXX") == 8 && call("statfs", "a") == 0);
  CHECK(call("remove", "a", {1}) == 0 && call("access", "a") == -ENOENT);
}

}  // namespace
}  // namespace batchfs

int main() {
  using namespace batchfs;
  Caller call;
  files_of_every_size_come_back_as_written(call);
  a_descriptor_is_opened_used_and_closed(call);
  a_run_reports_each_item(call);
  a_tree_is_linked_listed_and_removed(call);
  std::puts("ok");
}
