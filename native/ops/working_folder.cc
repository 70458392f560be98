#include "ops/working_folder.h"

#include <sys/stat.h>
#include <unistd.h>

#include <climits>

#include "platform/system.h"

namespace batchfs {

std::string WorkingFolder::current() {
  std::array<char, PATH_MAX> path;
  return getcwd(path.data(), path.size()) != nullptr && path[0] == '/' ? path.data() : "";
}

bool WorkingFolder::is_current() const { return WorkingFolder(current()).prefix_ == prefix_; }

bool WorkingFolder::is_it(int fd, bool by_name) {
  struct stat status;
  if (fstat(fd, &status) != 0) return false;
  const std::lock_guard lock(mutex_);
  if (!id_ && (by_name || is_current())) id_ = id_of(status);
  return id_ == id_of(status);
}

// Its name may have changed, or lead through a folder that we may not search. It is then still
// within reach as ".", and if no descriptor is to be had, as the process's own.
WorkingFolder::Hold WorkingFolder::hold() {
  int error = 0;
  for (const bool by_name : {true, false}) {
    const char* path = by_name ? prefix_.c_str() : ".";
    Descriptor folder = Descriptor::open(AT_FDCWD, path, platform::kLookupFlags);
    if (by_name) error = folder ? ENOENT : errno;
    if (folder && is_it(folder.get(), by_name)) {
      return {std::move(folder), by_name ? std::string_view(prefix_) : ""};
    }
  }
  return {{}, {}, is_current() ? 0 : error};
}

}  // namespace batchfs
