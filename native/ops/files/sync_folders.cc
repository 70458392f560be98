// Syncing the names that lead to a file.
#include <sys/stat.h>
#include <unistd.h>

#include "ops/files/directory.h"
#include "ops/files/write.h"

namespace batchfs {
namespace {

// `inside` is any file there. It serves for a folder that may be written but not read.
bool sync_folder(Call& call, const std::string& folder, const std::string& inside) {
  const auto open = [&](const std::string& path, int flags) {
    return Descriptor::open(call.at.folder, path.c_str(), flags | O_NONBLOCK);
  };
  if (const Descriptor file = open(folder, O_RDONLY | O_DIRECTORY)) {
    const Result result =
        call.attempt("fsync", [&] { return platform::sync_file(file.get(), false); });
    errno = static_cast<int>(-result);
    return result == 0 || means_unsupported(result);
  }
  if (errno != EACCES) return false;
  Descriptor other = open(inside, O_RDONLY);
  if (!other) other = open(inside, O_WRONLY);
  return other && platform::sync_volume(other.get()) == 0;
}

}  // namespace

bool sync_name(Call& call, const std::string& path) {
  return sync_folder(call, parent_of(path), path);
}

// Another call may have made any of them a moment ago, and not yet have synced it. We cannot have
// made a name in a folder that we may not write to, nor above one that we may not search.
Result sync_ancestry(Call& call, const std::string& folder) {
  const int start = call.at.folder;
  std::optional<FileId> below;
  for (std::string path = folder;; path += "/..") {
    struct stat status;
    const Result found =
        call.attempt("stat", [&] { return fstatat(start, path.c_str(), &status, 0); });
    if (found != 0) return found == -EACCES ? 0 : found;
    if (below == id_of(status)) return 0;  // The root is its own parent.
    if (!std::exchange(below, id_of(status))) continue;
    const Result denied =
        call.attempt("access", [&] { return faccessat(start, path.c_str(), W_OK, 0); });
    if (denied == -EACCES || denied == -EROFS || denied == -EPERM) continue;
    if (denied != 0) return denied;
    if (!sync_folder(call, path, folder)) return call.fail("fsync");
  }
}

}  // namespace batchfs
