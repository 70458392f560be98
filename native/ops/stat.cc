#include "ops/stat.h"

#include "ops/subject.h"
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

namespace ops {
namespace {

Result stat_name(const Call& call, const Name& name, bool follow, platform::Status& status) {
  return call.attempt(follow ? "stat" : "lstat",
                      [&] { return platform::status_at(name.folder, name.rest, follow, status); });
}

template <typename Fields>
Result answer_with_fields(const Call& call, const Fields& fields) {
  call.answer_with({reinterpret_cast<const char*>(fields.data()), sizeof(fields)});
  return 0;
}

class StatRun final : public Run {
 public:
  explicit StatRun(const Call& call) : Run(call, true), args_(call.args<Args>()) {}

 private:
  struct Args {
    RunArgs run;
    Arg<bool> follow;
    Arg<bool> bigint;
  };

  Result perform(const Call& call, size_t item, const Name& name, Memo& /*memo*/) override {
    platform::Status status;
    const Result result = stat_name(call, name, args_.follow, status);
    if (result == 0) record(item) = record_of(status, args_.bigint);
    return result;
  }

  const Args args_;
};

}  // namespace

Result stat(const Call& call) {
  struct Args {
    Arg<int> fd;
    Arg<bool> follow;
    Arg<bool> bigint;
  };
  const auto args = call.args<Args>();
  platform::Status status;
  const auto of_descriptor = [&] {
    return platform::status_of(Borrowed(call, args.fd).fd(), status);
  };
  const Result result = args.fd == kNoDescriptor ? stat_name(call, call.path(), args.follow, status)
                                                 : call.attempt("fstat", of_descriptor);
  return result < 0 ? result : answer_with_fields(call, record_of(status, args.bigint));
}

Result stat_run(const Call& call) { return Run::start<StatRun>(call); }

// Answers with 64-bit integers.
Result statfs(const Call& call) {
  platform::Volume volume;
  const Result result =
      call.attempt("statfs", [&] { return platform::volume_of(call.path(), volume); });
  return result < 0 ? result : answer_with_fields(call, volume);
}

}  // namespace ops
}  // namespace batchfs
