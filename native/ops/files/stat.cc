#include "ops/files/stat.h"

#include "ops/table.h"

namespace batchfs {

Record record_of(const platform::Status& status, bool bigint) {
  static_assert(sizeof(status) == sizeof(Record));
  Record record;
  if (bigint) {
    std::memcpy(&record, &status, sizeof(record));
    return record;
  }
  double* field = record.data();
  for (const uint64_t value :
       {status.dev, status.mode, status.nlink, status.uid, status.gid, status.rdev, status.blksize,
        status.ino, status.size, status.blocks}) {
    *field++ = static_cast<double>(value);
  }
  for (const auto& time : {status.accessed, status.modified, status.changed, status.born}) {
    *field++ = static_cast<double>(time.seconds);
    *field++ = static_cast<double>(time.nanoseconds);
  }
  return record;
}

Result status_at(Call& call, Location at, bool follow, platform::Status& status) {
  return call.attempt(follow ? "stat" : "lstat",
                      [&] { return platform::status_at(at.folder, at.path, follow, status); });
}

namespace ops {
namespace {

template <typename Fields>
Result answer_with_fields(Call& call, const Fields& fields) {
  call.answer_with({reinterpret_cast<const char*>(fields.data()), sizeof(fields)});
  return 0;
}

}  // namespace

Result stat(Call& call, bool follow, bool bigint) {
  platform::Status status;
  const Result result =
      call.fd == kNoDescriptor
          ? status_at(call, call.at, follow, status)
          : call.attempt("fstat", [&] { return platform::status_of(call.fd, status); });
  return result < 0 ? result : answer_with_fields(call, record_of(status, bigint));
}

// Answers with 64-bit integers.
Result statfs(Call& call) {
  const std::string path = call.whole(call.path);
  platform::Volume volume;
  const Result result =
      call.attempt("statfs", [&] { return platform::volume_of(path.c_str(), volume); });
  return result < 0 ? result : answer_with_fields(call, volume);
}

}  // namespace ops
}  // namespace batchfs
