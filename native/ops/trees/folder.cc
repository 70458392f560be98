#include "ops/trees/folder.h"

#include <sys/stat.h>

namespace batchfs {

Result FolderCursor::open(Call& call, const std::shared_ptr<Folder>& folder) {
  // Closes the folders that are not on the way to this one.
  const Folder* above = folder.get();
  for (; !line_.empty(); line_.pop_back()) {
    while (above->depth > line_.back().folder->depth) above = above->parent.get();
    if (above == line_.back().folder.get()) break;
  }
  if (trust_.has_run_out() && !line_.empty() && !is_in_place(line_.back())) line_.clear();

  missing_.clear();
  const Folder* const reached = line_.empty() ? nullptr : line_.back().folder.get();
  for (const auto* next = &folder; next->get() != reached; next = &(*next)->parent)
    missing_.push_back(next);
  for (; !missing_.empty(); missing_.pop_back()) {
    if (const Result error = descend(call, *missing_.back())) return error;
  }
  return last();
}

bool FolderCursor::is_in_place(Level& level) const {
  const Folder& folder = *level.folder;
  std::string name = root_.path;
  if (folder.parent) name.append("/").append(folder.path());
  return level.open.is_at({root_.folder, name.c_str()}, folder.follows_link);
}

Result FolderCursor::descend(Call& call, const std::shared_ptr<Folder>& folder) {
  const bool is_root = folder->parent == nullptr;
  const Location at = is_root ? root_ : Location{last(), folder->name};
  Descriptor file =
      Descriptor::open(at.folder, at.path, kListingFlags | (folder->follows_link ? 0 : O_NOFOLLOW));
  if (!file) return call.fail("scandir");
  if (is_root) {
    struct stat status;
    if (const Result error = call.attempt("scandir", [&] { return fstat(file.get(), &status); }))
      return error;
    if (!root_id_) root_id_ = id_of(status);
    if (root_id_ != id_of(status))
      return call.fail("scandir", ENOENT);  // Its name leads elsewhere by now.
  }
  if (!file.is_to_spare()) line_.clear();
  if (line_.size() == kMostOpen) line_.erase(line_.begin());
  line_.push_back({folder, OpenFolder(std::move(file))});
  return 0;
}

}  // namespace batchfs
