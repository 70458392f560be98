#include "ops/open_folder.h"

#include <sys/stat.h>

#include <climits>

namespace batchfs {

bool OpenFolder::is_at(Location name, bool follows_link) {
  struct stat status;
  if (!id_ && fstat(file.get(), &status) == 0) id_ = id_of(status);
  return fstatat(name.folder, name.path, &status, follows_link ? 0 : AT_SYMLINK_NOFOLLOW) == 0 &&
         id_ == id_of(status);
}

Location Shortcut::to(Location whole, bool may_pay) {
  const std::string_view path = whole.path;
  const std::string_view name = folder_of(path);
  has_moved_ = !name_ || name != *name_;
  if (has_moved_) {
    name_ = name;
    trust_ = {};
  }
  const Location named{whole.folder, name_->c_str()};
  if (has_moved_ || (trust_.has_run_out() && !(folder_.file && folder_.is_at(named, true)))) {
    folder_ = {};
    if (may_pay && !name.empty())
      folder_.file = Descriptor::open(named.folder, named.path, platform::kLookupFlags);
    if (!folder_.file.is_to_spare()) folder_ = {};
  }
  // The system must still refuse a path that is too long, and see a slash that ends one.
  if (!folder_.file || name.size() == path.size() || path.size() >= PATH_MAX) return whole;
  return {folder_.file.get(), whole.path + name.size()};
}

void Shortcut::forget() {
  name_.reset();
  folder_ = {};
}

}  // namespace batchfs
