#include "ops/working_folder.h"

#include <unistd.h>

#include <climits>

#include "platform/lock.h"

namespace batchfs {

std::string WorkingFolder::current() {
  std::array<char, PATH_MAX> path;
  return getcwd(path.data(), path.size()) != nullptr && path[0] == '/' ? path.data() : "";
}

bool WorkingFolder::is_named(const std::string& name) const {
  return !name.empty() && WorkingFolder(name).prefix_ == prefix_;
}

// Whether `id` is the call's working folder. Until that is known, the first plausible folder is
// taken for it, and all threads then hold to that one.
bool WorkingFolder::matches(const FileId& id, bool is_plausible) {
  const auto lock = acquire(mutex_);
  if (!id_ && is_plausible) id_ = id;
  return id_ == id;
}

// The name is no proof: it may have changed, lead through a folder that we may not search, or have
// a file system mounted over it. So the process's own working folder comes first, and the name
// serves only once the process has left. Without a descriptor, the process's own is used as it is.
WorkingFolder::Hold WorkingFolder::hold() {
  Status status;
  const auto open = [&](const char* path) {
    Descriptor folder = Descriptor::open(AT_FDCWD, path, platform::kLookupFlags);
    while (folder && platform::status_of(folder.get(), status) != 0) {
      if (errno != EINTR) return Descriptor();
    }
    return folder;
  };
  if (Descriptor here = open(".")) {
    Status named;
    const bool has_name = platform::status_at(AT_FDCWD, prefix_.c_str(), true, named) == 0 &&
                          named.id() == status.id();
    const auto had_name = [&] {
      const std::string name = platform::name_of_open(here.get());
      return is_named(name.empty() ? current() : name);
    };
    if (matches(status.id(), has_name || had_name()))
      return {std::move(here), has_name ? std::string_view(prefix_) : ""};
  } else if (is_named(current())) {
    return {};
  }
  Descriptor named = open(prefix_.c_str());
  const int error = named ? ENOENT : errno;
  if (named && matches(status.id(), true)) return {std::move(named), prefix_};
  return {{}, {}, error};
}

}  // namespace batchfs
