#include "ops/table.h"

namespace batchfs::ops {
namespace {

// The bytes to write: in the payload, or in a staged copy. Never in the caller's own buffer, which
// JavaScript could detach and free at any moment. Null if they are gone, as after exit.
std::shared_ptr<char> input(const Call& call, RegionId staged, size_t length) {
  const Region region =
      staged == RegionId::kNone
          ? Region{{std::shared_ptr<char>(), call.payload().data.data()}, kInlineBytes}
          : call.resources().regions.find(staged);
  return length <= region.size ? region.bytes : nullptr;
}

Result write_all(const Call& call, int fd, const char* bytes, size_t size) {
  for (size_t done = 0; done < size;) {
    const ssize_t count = retry_interrupted([&] { return write(fd, bytes + done, size - done); });
    if (count < 0) return call.fail("write");
    if (count == 0) return call.fail("write", EIO);  // No progress and no reason: never loop on it.
    done += count;
  }
  return 0;
}

}  // namespace

// Open, write everything, sync if asked, and close, in one request.
Result write_file(const Call& call) {
  struct Args {
    Arg<int> fd;
    Arg<int> flags;
    Arg<mode_t> mode;
    Arg<bool> flush;
    Arg<size_t> length;
    Arg<RegionId> staged;
  };
  const auto args = call.args<Args>();
  const auto bytes = input(call, args.staged, args.length);
  if (!bytes) return call.fail("write", ECANCELED);
  Subject file(call, args.fd, args.flags, args.mode);
  if (!file) return call.fail("open");
  Result result = write_all(call, file.fd(), bytes.get(), args.length);
  if (result == 0 && args.flush)
    result = call.check("fsync", UvRequest().run(uv_fs_fsync, file.fd()));
  return file.finish(result);
}

// As FileHandle.write: a short count is a result.
Result write_once(const Call& call) {
  struct Args {
    Arg<int> fd;
    Arg<int64_t> position;
    Arg<unsigned> length;
    Arg<RegionId> staged;
  };
  const auto args = call.args<Args>();
  const auto bytes = input(call, args.staged, args.length);
  if (!bytes) return call.fail("write", ECANCELED);
  const uv_buf_t source = uv_buf_init(bytes.get(), args.length);
  return call.check("write", UvRequest().run(uv_fs_write, args.fd, &source, 1, args.position));
}

}  // namespace batchfs::ops
