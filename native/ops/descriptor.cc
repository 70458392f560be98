// Operations that are one call on a descriptor.
#include <sys/stat.h>

#include "ops/subject.h"
#include "ops/table.h"

namespace batchfs::ops {
namespace {

// Until JavaScript has taken the result: a Worker may end first.
struct Unclaimed final : Kept {
  void disown() override { file.disown(); }
  Descriptor file;
};

}  // namespace

Result open(const Call& call) {
  struct Args {
    Arg<int> flags;
    Arg<mode_t> mode;
  };
  const auto args = call.args<Args>();
  auto opened = std::make_unique<Unclaimed>();
  const Result fd = call.attempt(
      "open", [&] { return ::open(call.path(), args.flags | O_CLOEXEC, mode_t{args.mode}); });
  if (fd < 0) return fd;
  opened->file = Descriptor(static_cast<int>(fd));
  call.attachment().kept = std::move(opened);
  return fd;
}

Result close(const Call& call) {
  struct Args {
    Arg<int> fd;
  };
  Descriptor file(call.args<Args>().fd);
  return close_after(call, file, 0);
}

Result read_once(const Call& call) {
  struct Args {
    Arg<int> fd;
    Arg<int64_t> position;
    Arg<size_t> length;
    Arg<bool> is_result;  // JavaScript will keep the bytes as they are.
  };
  const auto args = call.args<Args>();
  Bytes bytes = args.is_result ? Bytes::exact(args.length) : Bytes(args.length);
  const Result count =
      read_some(call, Borrowed(call, args.fd).fd(), bytes.data(), bytes.size(), args.position);
  if (count < 0) return count;
  bytes.resize(count);
  if (args.is_result) bytes.fit();
  call.answer().bytes = std::move(bytes);
  return count;
}

// As in Node, an error that comes after some bytes have gone out shows as a short count.
Result write_once(const Call& call) {
  struct Args {
    Arg<int> fd;
    Arg<int64_t> position;
  };
  const auto args = call.args<Args>();
  const Bytes bytes = std::move(call.attachment().parts[kData]);
  size_t written = 0;
  const Result result =
      write_fully(call, Borrowed(call, args.fd).fd(), bytes.view(), args.position, written);
  return written > 0 ? static_cast<Result>(written) : result;
}

Result truncate(const Call& call) {
  struct Args {
    Arg<int> fd;
    Arg<int64_t> length;
  };
  const auto args = call.args<Args>();
  return with_subject(call, args.fd, call.path(), O_RDWR, [&](int fd) {
    return call.attempt("ftruncate", [&] { return ftruncate(fd, args.length); });
  });
}

Result sync(const Call& call) {
  struct Args {
    Arg<int> fd;
    Arg<bool> data_only;
  };
  const auto args = call.args<Args>();
  const Borrowed file(call, args.fd);
  return call.attempt(args.data_only ? "fdatasync" : "fsync",
                      [&] { return platform::sync_file(file.fd(), args.data_only); });
}

Result fchmod(const Call& call) {
  struct Args {
    Arg<int> fd;
    Arg<mode_t> mode;
  };
  const auto args = call.args<Args>();
  const Borrowed file(call, args.fd);
  return call.attempt("fchmod", [&] { return ::fchmod(file.fd(), args.mode); });
}

Result fchown(const Call& call) {
  struct Args {
    Arg<int> fd;
    Arg<uid_t> uid;
    Arg<gid_t> gid;
  };
  const auto args = call.args<Args>();
  const Borrowed file(call, args.fd);
  return call.attempt("fchown", [&] { return ::fchown(file.fd(), args.uid, args.gid); });
}

}  // namespace batchfs::ops
