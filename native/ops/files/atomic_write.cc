// Replaces a file so that readers, and a crash, find all of the old content or all of the new.
#include <sys/stat.h>
#include <unistd.h>

#include <climits>
#include <cstdio>

#include "ops/files/directory.h"
#include "ops/files/temporary.h"
#include "ops/files/transfer.h"
#include "ops/files/write.h"

namespace batchfs {
namespace {

// Not everyone may give a file away, yet a member of its group may keep that. A set-id bit stays
// only with the owner or the group whose rights it lends.
Result inherit(Call& call, int fd, const platform::Status& old) {
  const auto give_to = [&](uid_t uid) {
    return call.attempt("fchown", [&] { return fchown(fd, uid, old.gid); });
  };
  const auto is_refused = [](Result result) {
    return means_unsupported(result) || result == -EACCES || result == -EDQUOT;
  };
  Result result = give_to(old.uid);
  if (is_refused(result)) result = give_to(static_cast<uid_t>(-1));
  if (result != 0 && !is_refused(result)) return result;
  mode_t mode = old.mode & 07777U;
  if ((mode & (S_ISUID | S_ISGID)) != 0) {
    struct stat now;
    if (const Result error = call.attempt("fstat", [&] { return fstat(fd, &now); })) return error;
    if (now.st_uid != old.uid) mode &= ~S_ISUID;
    if (now.st_gid != old.gid) mode &= ~S_ISGID;
  }
  result = call.attempt("fchmod", [&] { return fchmod(fd, mode); });
  return means_unsupported(result) ? 0 : result;
}

Result put_in_place(Call& call, Temporary& temporary, const char* to, bool exclusive) {
  const int folder = temporary.folder;
  const char* from = temporary.path.c_str();
  if (exclusive) {
    // Unlike rename, link refuses a name that has appeared meanwhile.
    const Result linked = call.attempt("open", [&] { return linkat(folder, from, folder, to, 0); });
    if (!means_unsupported(linked)) return linked;
  }
  const Result result =
      exclusive ? call.attempt("open", [&] { return platform::rename_to_new(folder, from, to); })
                : call.attempt("rename", [&] { return renameat(folder, from, folder, to); });
  temporary.exists = result != 0;
  return result;
}

}  // namespace

// The caller knows nothing of these steps, so each failure is that of an open.
Result find_target(Call& call, std::string& target, std::optional<platform::Status>& old) {
  constexpr int kMaxLinks = 40;
  const int folder = call.at.folder;
  target = call.at.path;
  for (int links = 0; links <= kMaxLinks; ++links) {
    if (target.empty()) return call.fail("open", ENOENT);
    if (target.back() == '/') return call.fail("open", EISDIR);
    platform::Status status;
    const auto look = [&] { return platform::status_at(folder, target.c_str(), false, status); };
    if (const Result error = call.attempt("open", look)) return error == -ENOENT ? 0 : error;
    if (!S_ISLNK(status.mode)) {
      old = status;
      return 0;
    }
    std::array<char, PATH_MAX> text;
    const Result length = call.attempt(
        "open", [&] { return readlinkat(folder, target.c_str(), text.data(), text.size()); });
    if (length < 0) return length;
    const std::string link(text.data(), length);
    target = link[0] == '/' ? link : parent_of(target).append("/").append(link);
  }
  return call.fail("open", ELOOP);
}

// Links are followed as open would, so that the file is replaced and a link to it stays.
Result write_atomically(Call& call, int flags, mode_t mode, uint32_t options) {
  const bool exclusive = (flags & O_EXCL) != 0;
  std::string target;
  std::optional<platform::Status> old;
  const Result found = find_target(call, target, old);
  if (exclusive && (old || target != call.at.path)) return call.fail("open", EEXIST);
  if (found != 0) return found;
  // Renaming over a device or a FIFO would destroy it.
  if (old && !S_ISREG(old->mode)) return call.fail("open", S_ISDIR(old->mode) ? EISDIR : EINVAL);

  Temporary temporary(call.at.folder, target);
  Descriptor file = Descriptor::open(temporary.folder, temporary.path.c_str(),
                                     O_WRONLY | O_CREAT | O_EXCL, old ? 0600 : mode);
  if (!file) return call.fail("open");
  temporary.exists = true;
  // Writing clears the set-id bits, so the mode comes after it.
  Result result = write_data(call, file.get(), kCurrentPosition);
  if (result == 0 && old) result = inherit(call, file.get(), *old);
  if (result == 0) result = flush_if_asked(call, file.get(), options);
  result = call.close_after(file, result);
  return result == 0 ? put_in_place(call, temporary, target.c_str(), exclusive) : result;
}

}  // namespace batchfs
