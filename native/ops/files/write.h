// The options of a whole file's write, and the steps that only some of them call for.
#pragma once

#include "ops/call.h"

namespace batchfs {

enum WriteOption : uint32_t {
  kFlush = 1U << 0U,        // Sync the file,
  kFlushFolder = 1U << 1U,  // and the name that leads to it.
  kAtomic = 1U << 2U,
  kMakeParents = 1U << 3U,
};

// The result of a write that has replaced its file, and then could not sync the folder.
constexpr Result kNotSynced = 1;

// How a file system says that it has no modes, no hard links, or no way to sync a folder.
inline bool means_unsupported(Result result) {
  return result == -EPERM || result == -ENOTSUP || result == -ENOSYS || result == -EINVAL;
}

Result flush_if_asked(Call& call, int fd, uint32_t options);

// atomic_write.cc. `target` is the path with its links followed, and exists if `old` is there.
Result find_target(Call& call, std::string& target, std::optional<platform::Status>& old);
Result write_atomically(Call& call, int flags, mode_t mode, uint32_t options);

// sync_folders.cc. Both start from the call's folder.
bool sync_name(Call& call, const std::string& path);
// The folders above this one in which this process may have made a name.
Result sync_ancestry(Call& call, const std::string& folder);

}  // namespace batchfs
