// Replaces a file so that readers, and a crash, find all of the old content or all of the new.
#include <cstdio>

#include "ops/files/access.h"
#include "ops/files/directory.h"
#include "ops/files/temporary.h"
#include "ops/files/transfer.h"
#include "ops/files/write.h"
#include "ops/table.h"

namespace batchfs {
namespace {

// Of a temporary file, until it gets the access of the file that it replaces.
constexpr mode_t kOwnerOnly = 0600;

// Links are followed as open would, so that the file is replaced and a link to it stays.
Result find_replaceable(Call& call, const Write& write, Target& target) {
  const Result error = find_target(call, target);
  if ((write.flags & O_EXCL) != 0 && (target.old || target.path != call.at.path))
    return call.fail("open", EEXIST);
  if (error != 0 || !target.old || S_ISREG(target.old->mode)) return error;
  // Renaming over a device or a FIFO would destroy it.
  return call.fail("open", S_ISDIR(target.old->mode) ? EISDIR : EINVAL);
}

// An empty file shows what a new one gets from the umask, or from its folder's default ACL.
Result try_mode(Call& call, Temporary& model, mode_t mode, Status& status) {
  const Descriptor file = model.create(mode);
  return file ? call.look("fstat", file.get(), status) : call.fail("open");
}

Result keep_access(Call& call, int fd, const Write& write, const Target& from) {
  Access access(*from.old);
  access.is_mode_given = write.has(kSetsMode);
  // A mode that is given wins, but adds no bit that a new file would not get either.
  Status fresh;
  const mode_t added = access.is_mode_given ? write.mode & ~access.mode & 0777U : 0;
  if (added != 0) {
    Temporary model(call.at.folder, from.path);
    if (const Result error = try_mode(call, model, added, fresh)) return error;
  }
  if (access.is_mode_given) access.mode = write.mode & 07777U & ~(added & ~fresh.mode);
  const std::string name = call.whole(from_working_folder(call, from.path));
  const Result error = copy_attributes(call, name, fd, access);
  return error != 0 ? error : give_access(call, fd, access);
}

// For a file that was to replace one that has gone since.
Result give_new_access(Call& call, int fd, const Write& write, const Target& target) {
  Status status;
  if (const Result error = call.look("fstat", fd, status)) return error;
  if ((status.mode & 07777U) != kOwnerOnly) return 0;
  Temporary model(call.at.folder, target.path);
  if (const Result error = try_mode(call, model, write.mode, status)) return error;
  return keep_access(call, fd, {}, {model.path, status});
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

// The steps that follow the last byte. `file` is closed before the renaming.
Result replace(Call& call, const Write& write, int fd, Descriptor& file, Temporary& temporary,
               const Target& target) {
  Result result = target.old ? keep_access(call, fd, write, target) : 0;
  if (result == 0) result = flush_if_asked(call, fd, write);
  if (remove_if_moved({temporary.folder, temporary.path.c_str()}, fd) && result == 0)
    result = call.fail("rename", ENOENT);
  if ((result = call.close_after(file, result)) != 0) return result;
  return put_in_place(call, temporary, target.path.c_str(), (write.flags & O_EXCL) != 0);
}

}  // namespace

Result find_target(Call& call, Target& target) {
  constexpr int kMaxLinks = 40;
  target = {call.at.path, {}};
  std::string& path = target.path;
  for (int links = 0; links <= kMaxLinks; ++links) {
    if (path.empty()) return call.fail("open", ENOENT);
    if (path.back() == '/') return call.fail("open", EISDIR);
    Status status;
    const Location at{call.at.folder, path.c_str()};
    if (const Result error = call.look("open", at, false, status))
      return error == -ENOENT ? 0 : error;
    if (!S_ISLNK(status.mode)) {
      target.old = status;
      return 0;
    }
    std::string link;
    if (const Result error = call.read_link("open", at, link)) return error;
    path = link[0] == '/' ? link : parent_of(path).append("/").append(link);
  }
  return call.fail("open", ELOOP);
}

Result write_atomically(Call& call, const Write& write, Target& target) {
  if (const Result error = find_replaceable(call, write, target)) return error;
  Temporary temporary(call.at.folder, target.path);
  Descriptor file = temporary.create(target.old ? kOwnerOnly : write.mode);
  if (!file) return call.fail("open");
  const Result error = write_data(call, file.get(), kCurrentPosition);
  return error != 0 ? error : replace(call, write, file.get(), file, temporary, target);
}

// Hands a temporary file to JavaScript, to be written in chunks, and answers with its path.
Result ops::begin_atomic(Call& call, int flags, mode_t mode) {
  Target target;
  if (const Result error = find_replaceable(call, {flags, mode, 0}, target)) return error;
  Temporary temporary(call.at.folder, target.path);
  Descriptor file = temporary.create(target.old ? kOwnerOnly : mode);
  if (!file) return call.fail("open");
  call.answer_with(temporary.path);
  const int fd = call.context.hand_over(file, call.whole(temporary.path));
  temporary.exists = false;
  return fd;
}

// Closes and removes in one request, so that no exit comes between. It fails only before it closes.
Result ops::undo_atomic(Call& call, int fd) {
  const Temporary temporary(call.at.folder, call.at.path, true);
  remove_if_moved(call.at, fd);
  call.context.forget(fd);
  close_descriptor(fd);
  return 0;
}

// The chunks may have taken long, so the target is looked at again.
Result end_atomic_write(Call& call, const Write& write, int fd, Descriptor& copy, Target& target) {
  Temporary temporary{call.at.folder, std::string(call.data), true};
  if (const Result error = find_replaceable(call, write, target)) return error;
  const Result error = target.old ? 0 : give_new_access(call, fd, write, target);
  return error != 0 ? error : replace(call, write, fd, copy, temporary, target);
}

}  // namespace batchfs
