#include <sys/vfs.h>

#include "ops/table.h"

namespace batchfs::ops {
namespace {

template <typename Number, typename... Fields>
void record_as(const Call& call, Fields... fields) {
  static_assert(sizeof...(Fields) <= kRecordFields);
  const std::array<Number, sizeof...(Fields)> numbers = {static_cast<Number>(fields)...};
  std::memcpy(call.payload().record.data(), numbers.data(), sizeof(numbers));
}

template <typename... Fields>
void record(const Call& call, bool bigint, Fields... fields) {
  if (bigint) {
    record_as<int64_t>(call, fields...);
  } else {
    record_as<double>(call, fields...);
  }
}

}  // namespace

// In the order of fs.Stats' constructor.
void record_stat(const Call& call, const uv_stat_t& status, bool bigint) {
  record(call, bigint, status.st_dev, status.st_mode, status.st_nlink, status.st_uid, status.st_gid,
         status.st_rdev, status.st_blksize, status.st_ino, status.st_size, status.st_blocks,
         status.st_atim.tv_sec, status.st_atim.tv_nsec, status.st_mtim.tv_sec,
         status.st_mtim.tv_nsec, status.st_ctim.tv_sec, status.st_ctim.tv_nsec,
         status.st_birthtim.tv_sec, status.st_birthtim.tv_nsec);
}

Result stat(const Call& call) {
  struct Args {
    Arg<int> fd;
    Arg<bool> follow;
    Arg<bool> bigint;
  };
  const auto args = call.args<Args>();
  UvRequest request;
  const Result result = args.fd >= 0  ? call.check("fstat", request.run(uv_fs_fstat, args.fd))
                        : args.follow ? call.check("stat", request.run(uv_fs_stat, call.path()))
                                      : call.check("lstat", request.run(uv_fs_lstat, call.path()));
  if (result == 0) record_stat(call, request->statbuf, args.bigint);
  return result;
}

// Not through libuv, whose result gained a field between the versions that we run on.
Result statfs(const Call& call) {
  struct Args {
    Arg<bool> bigint;
  };
  struct statfs status;
  if (retry_interrupted([&] { return ::statfs(call.path(), &status); }) != 0) {
    return call.fail("statfs");
  }
  record(call, call.args<Args>().bigint, status.f_type, status.f_bsize, status.f_frsize,
         status.f_blocks, status.f_bfree, status.f_bavail, status.f_files, status.f_ffree);
  return 0;
}

}  // namespace batchfs::ops
