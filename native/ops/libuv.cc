// Operations whose details differ between Node's versions, and so are left to its own libuv: which
// attributes a copy keeps, how a time is rounded, and which system calls transfer a list of
// buffers.
#include <sys/stat.h>
#include <uv.h>

#include "ops/run.h"
#include "ops/subject.h"
#include "ops/table.h"

namespace batchfs::ops {
namespace {

// Given no loop and no callback, libuv runs a request on the calling thread.
template <typename Function, typename... Arguments>
Result through_libuv(const Call& call, const char* syscall, Function function,
                     Arguments... arguments) {
  uv_fs_t request{};
  const int result = function(nullptr, &request, arguments..., nullptr);
  uv_fs_req_cleanup(&request);
  return result < 0 ? call.fail(syscall, -result) : result;
}

Result copy(const Call& call, const char* source, const char* dest, int mode) {
  return patiently(
      call, [&] { return through_libuv(call, "copyfile", uv_fs_copyfile, source, dest, mode); });
}

// One read or write of the caller's own buffers.
template <typename Function>
Result transfer_pinned(const Call& call, const char* syscall, Function function) {
  struct Args {
    Arg<int> fd;
    Arg<int64_t> position;
  };
  const auto args = call.args<Args>();
  const std::vector<Bytes> views = std::move(call.attachment().views);
  std::vector<uv_buf_t> list(views.size());
  std::transform(views.begin(), views.end(), list.begin(),
                 [](const Bytes& view) { return uv_buf_init(view.data(), view.size()); });
  const Borrowed file(call, args.fd);
  Result count = -EINTR;
  while (count == -EINTR) {
    count = through_libuv(call, syscall, function, file.fd(), list.data(), list.size(),
                          int64_t{args.position});
  }
  return count;
}

// What cp does with each regular file of a folder. The destinations are attached as data. An
// item's result is 1, with nothing done, if its destination is not simply another regular file.
class CopyRun final : public Run {
 public:
  explicit CopyRun(const Call& call)
      : Run(call, false),
        args_(call.args<Args>()),
        dests_(split_names(call.attachment().parts[kData])) {}

 private:
  struct Args {
    RunArgs run;
    Arg<int> mode;
    Arg<bool> may_exist;
    Arg<bool> force;
  };

  Result perform(const Call& call, size_t item, const Name& name, Memo& /*memo*/) override {
    if (item >= dests_.size()) return call.fail("copyfile", EINVAL);
    const char* dest = dests_[item].data();
    struct stat source;
    struct stat old;
    if (fstatat(name.folder, name.rest, &source, 0) != 0) return call.fail("stat");
    if (args_.may_exist && lstat(dest, &old) == 0) {
      const bool same = old.st_dev == source.st_dev && old.st_ino == source.st_ino;
      if (same || !S_ISREG(old.st_mode)) return 1;
      if (!args_.force) return 0;
      if (::unlink(dest) != 0) return call.fail_at(dest, "unlink", errno);
    }
    if (const Result error = copy(call, name.whole, dest, args_.mode)) return error;

    // The copy has the source's mode already, except for the bits that writing to it cleared.
    const bool has_set_id = (source.st_mode & (S_ISUID | S_ISGID)) != 0;
    return has_set_id && ::chmod(dest, source.st_mode) != 0 ? call.fail_at(dest, "chmod", errno)
                                                            : 0;
  }

  const Args args_;
  const std::vector<std::string_view> dests_;
};

}  // namespace

Result copy_file(const Call& call) {
  struct Args {
    Arg<int> mode;
  };
  return copy(call, call.path(), call.second_path(), call.args<Args>().mode);
}

Result copy_run(const Call& call) { return Run::start<CopyRun>(call); }

Result read_pinned(const Call& call) { return transfer_pinned(call, "read", uv_fs_read); }

Result write_pinned(const Call& call) { return transfer_pinned(call, "write", uv_fs_write); }

Result utimes(const Call& call) {
  struct Args {
    Arg<int> fd;
    double atime_seconds;
    double mtime_seconds;
    Arg<bool> follow;
  };
  const auto [fd, atime, mtime, follow] = call.args<Args>();
  if (fd != kNoDescriptor) {
    return through_libuv(call, "futime", uv_fs_futime, Borrowed(call, fd).fd(), atime, mtime);
  }
  return through_libuv(call, follow ? "utime" : "lutime", follow ? uv_fs_utime : uv_fs_lutime,
                       call.path(), atime, mtime);
}

}  // namespace batchfs::ops
