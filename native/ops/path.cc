// Operations that are one call on one or two paths.
#include "ops/table.h"

namespace batchfs::ops {
namespace {

struct ModeArgs {
  Arg<int> mode;
};

template <typename Function>
Result reply_with_path(const Call& call, const char* syscall, Function function) {
  UvRequest request;
  if (const int error = request.run(function, call.path())) return call.fail(syscall, -error);
  return call.reply_with(static_cast<const char*>(request->ptr));
}

}  // namespace

Result access(const Call& call) {
  const int mode = call.args<ModeArgs>().mode;
  return call.check("access", UvRequest().run(uv_fs_access, call.path(), mode));
}

Result chmod(const Call& call) {
  const int mode = call.args<ModeArgs>().mode;
  return call.check("chmod", UvRequest().run(uv_fs_chmod, call.path(), mode));
}

Result chown(const Call& call) {
  struct Args {
    Arg<uv_uid_t> uid;
    Arg<uv_gid_t> gid;
    Arg<bool> follow;
  };
  const auto [uid, gid, follow] = call.args<Args>();
  return call.check(follow ? "chown" : "lchown",
                    UvRequest().run(follow ? uv_fs_chown : uv_fs_lchown, call.path(), uid, gid));
}

Result utimes(const Call& call) {
  struct Args {
    double atime_seconds;
    double mtime_seconds;
    Arg<bool> follow;
  };
  const auto [atime, mtime, follow] = call.args<Args>();
  return call.check(
      follow ? "utime" : "lutime",
      UvRequest().run(follow ? uv_fs_utime : uv_fs_lutime, call.path(), atime, mtime));
}

Result link(const Call& call) {
  return call.check("link", UvRequest().run(uv_fs_link, call.path(), call.second_path()));
}

Result symlink(const Call& call) {
  return call.check("symlink", UvRequest().run(uv_fs_symlink, call.path(), call.second_path(), 0));
}

Result rename(const Call& call) {
  return call.check("rename", UvRequest().run(uv_fs_rename, call.path(), call.second_path()));
}

Result unlink(const Call& call) {
  return call.check("unlink", UvRequest().run(uv_fs_unlink, call.path()));
}

Result readlink(const Call& call) { return reply_with_path(call, "readlink", uv_fs_readlink); }

Result realpath(const Call& call) { return reply_with_path(call, "realpath", uv_fs_realpath); }

}  // namespace batchfs::ops
