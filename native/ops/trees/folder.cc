#include "ops/trees/folder.h"

#include <sys/stat.h>

namespace batchfs {

Result FolderCursor::open(Call& call, const std::shared_ptr<Folder>& folder) {
  std::vector<const std::shared_ptr<Folder>*> missing;
  for (const auto* above = &folder; *above != nullptr; above = &(*above)->parent) {
    const auto is_beside = [&](const Open& open) {
      return open.folder->depth >= (*above)->depth && open.folder != *above;
    };
    while (!line_.empty() && is_beside(line_.back())) line_.pop_back();
    if (!line_.empty() && line_.back().folder == *above) break;
    missing.push_back(above);
  }
  for (; !missing.empty(); missing.pop_back()) {
    if (const Result error = descend(call, *missing.back())) return error;
  }
  return line_.back().file.get();
}

Result FolderCursor::descend(Call& call, const std::shared_ptr<Folder>& folder) {
  constexpr size_t kMostOpen = 8;
  const bool is_root = folder->parent == nullptr;
  const Location at = is_root ? root_ : Location{line_.back().file.get(), folder->name};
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
  line_.push_back({folder, std::move(file)});
  return 0;
}

}  // namespace batchfs
