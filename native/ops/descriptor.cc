#include <fcntl.h>

#include "ops/table.h"

namespace batchfs::ops {

Result open(const Call& call) {
  struct Args {
    Arg<int> flags;
    Arg<mode_t> mode;
  };
  const auto args = call.args<Args>();
  Subject file(call, -1, args.flags, args.mode);
  return file ? file.keep() : call.fail("open");
}

Result close(const Call& call) {
  struct Args {
    Arg<int> fd;
  };
  const auto descriptor = call.resources().descriptors.take(call.args<Args>().fd);
  if (!descriptor) return call.fail("close", EBADF);
  if (descriptor.use_count() > 1) return 0;  // An abandoned read has it, and closes it last.
  return descriptor->close() ? 0 : call.fail("close");
}

Result truncate(const Call& call) {
  struct Args {
    Arg<int> fd;
    Arg<int64_t> length;
  };
  const auto args = call.args<Args>();
  Subject file(call, args.fd, O_RDWR);
  if (!file) return call.fail("open");
  return file.finish(
      call.check("ftruncate", UvRequest().run(uv_fs_ftruncate, file.fd(), args.length)));
}

Result sync(const Call& call) {
  struct Args {
    Arg<int> fd;
    Arg<bool> data_only;
  };
  const auto args = call.args<Args>();
  const Subject file(call, args.fd);
  return args.data_only ? call.check("fdatasync", UvRequest().run(uv_fs_fdatasync, file.fd()))
                        : call.check("fsync", UvRequest().run(uv_fs_fsync, file.fd()));
}

}  // namespace batchfs::ops
