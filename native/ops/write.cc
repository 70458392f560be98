// Whole files. Up to a chunk, that is one request: open, write, sync if asked, and close. A longer
// file is the same request again and again, on a writer that stays with the slot.
#include "ops/directory.h"
#include "ops/run.h"
#include "ops/table.h"
#include "ops/writer.h"

namespace batchfs::ops {
namespace {

// `last_made` saves a run from making one folder for each of its files.
Result make_parent(const Call& call, const char* path, uint32_t manner, std::string& last_made) {
  if ((manner & kMakeParents) == 0) return 0;
  std::string parent = parent_of(path);
  if (parent == last_made) return 0;
  if (const Result made = make_folders(call, parent, 0777); made < 0) return made;
  call.answer().bytes = {};
  if (const Result error = (manner & kFlushFolder) != 0 ? sync_ancestry(call, parent) : 0)
    return error;
  last_made = std::move(parent);
  return 0;
}

Result write_to_descriptor(const Call& call, int callers_fd, std::string_view bytes,
                           uint32_t manner) {
  const Borrowed file(call, callers_fd);
  size_t written = 0;
  if (const Result error = write_fully(call, file.fd(), bytes, kCurrentPosition, written))
    return error;
  if ((manner & (kFlush | kMoreToCome)) != kFlush || call.cancelled()) return 0;
  return call.attempt("fsync", [&] { return platform::sync_file(file.fd(), false); });
}

class WriteRun final : public Run {
 public:
  explicit WriteRun(const Call& call) : Run(call, false), manner_(call.args<Args>().manner) {}

 private:
  struct Args {
    RunArgs run;
    Arg<uint32_t> manner;
  };
  struct Entry {
    Arg<size_t> offset;  // In the attached data.
    Arg<size_t> length;
    Arg<int> flags;
    Arg<mode_t> mode;
  };

  Result perform(const Call& call, size_t item, const Name& name, Memo& memo) override {
    const auto* what = entry<Entry>(item);
    const std::string_view data = call.attachment().parts[kData].view();
    if (what == nullptr || what->offset > data.size()) return call.fail("write", EINVAL);
    Writer writer(manner_);
    Result result = make_parent(call, name.whole, manner_, memo.folder_made);
    if (result == 0) result = writer.open(call, name, what->flags, what->mode);
    if (result == 0) result = writer.write(call, data.substr(what->offset, what->length));
    return result == 0 ? writer.finish(call) : result;
  }

  Result conclude() override {
    call_.attachment().parts[kData] = {};
    call_.attachment().parts[kMoreData] = {};
    return 0;
  }

  const uint32_t manner_;
};

}  // namespace

Result write_file(const Call& call) {
  struct Args {
    Arg<int> fd;
    Arg<int> flags;
    Arg<mode_t> mode;
    Arg<uint32_t> manner;
    Arg<bool> from_more_data;
  };
  const auto [fd, flags, mode, manner, from_more_data] = call.args<Args>();
  Attachment& own = call.attachment();
  const Bytes chunk = std::move(own.parts[from_more_data ? kMoreData : kData]);
  if (fd != kNoDescriptor) return write_to_descriptor(call, fd, chunk.view(), manner);

  std::unique_ptr<Writer> writer(static_cast<Writer*>(own.kept.release()));
  if (!writer) {
    std::string last_made;
    if (const Result error = make_parent(call, call.path(), manner, last_made)) return error;
    writer = std::make_unique<Writer>(manner);
    if (const Result error = writer->open(call, call.path(), flags, mode)) return error;
  }
  if (const Result error = writer->write(call, chunk.view())) return error;
  if ((manner & kMoreToCome) == 0) return writer->finish(call);
  own.kept = std::move(writer);
  return 0;
}

Result write_run(const Call& call) { return Run::start<WriteRun>(call); }

}  // namespace batchfs::ops
