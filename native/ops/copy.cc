#include <sys/stat.h>

#include "ops/table.h"

namespace batchfs::ops {

Result copy_file(const Call& call) {
  struct Args {
    Arg<int> mode;
  };
  const int mode = call.args<Args>().mode;
  return call.check("copyfile",
                    UvRequest().run(uv_fs_copyfile, call.path(), call.second_path(), mode));
}

// What cp does with one regular file. Returns 1, having done nothing, if the destination exists
// and is not simply another regular file.
Result replace_file(const Call& call) {
  struct Args {
    Arg<int> mode;  // First, as copy_file reads it too.
    Arg<bool> may_exist;
    Arg<bool> force;
  };
  const auto args = call.args<Args>();
  const char* dest = call.second_path();

  struct stat source;
  struct stat old;
  if (::stat(call.path(), &source) != 0) return call.fail("stat");
  if (args.may_exist && lstat(dest, &old) == 0) {
    const bool same = old.st_dev == source.st_dev && old.st_ino == source.st_ino;
    if (same || !S_ISREG(old.st_mode)) return 1;
    if (!args.force) return 0;
    if (::unlink(dest) != 0) return call.fail("unlink");
  }
  if (const Result error = copy_file(call)) return error;

  // The copy has the source's mode already, except for the bits that writing to it cleared.
  const bool has_set_id = (source.st_mode & (S_ISUID | S_ISGID)) != 0;
  return has_set_id && ::chmod(dest, source.st_mode) != 0 ? call.fail("chmod") : 0;
}

}  // namespace batchfs::ops
