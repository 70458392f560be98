// One step of `copyMany`: a file, a link, or a folder without its entries. CopyStep in
// lib/jobs/copy-many/types.ts explains the arguments. node-entry.ts there is this on node:fs.
#include "ops/batch.h"
#include "ops/files/access.h"
#include "ops/files/copy.h"
#include "ops/files/directory.h"
#include "ops/files/listing.h"
#include "ops/files/temporary.h"

namespace batchfs {
namespace {

// A copy begins with no more than everybody has, since its group may not be the source's.
mode_t first_mode(const Access& access) {
  const mode_t common = access.acl == "" ? access.mode & access.mode >> 3U & S_IRWXO : 0;
  return (access.mode & S_IRWXU) | common << 3U | common;
}

class EntryCopy {
 public:
  EntryCopy(Call& call, uint32_t options) : call_(call), options_(options) {}

  Result run(size_t tree_bytes, size_t key) {
    if (has(kFilled)) return call_.batch->take_last_step(call_, key);
    if (const Result error = look(call_.at, false, own_)) return error;
    if (!S_ISREG(own_.mode) && !S_ISDIR(own_.mode) && !S_ISLNK(own_.mode)) return -EINVAL;
    if (const Result error = refuse_links(call_, tree_bytes, has(kMakesFolders))) return error;
    if (S_ISDIR(own_.mode)) return copy_folder(key);
    return S_ISLNK(own_.mode) ? copy_link() : copy_file();
  }

 private:
  bool has(uint32_t option) const { return (options_ & option) != 0; }

  template <typename Syscall>
  Result attempt(Syscall syscall) {
    return call_.attempt("copyfile", syscall);
  }

  Result look(Location at, bool follow, Status& status) {
    return call_.look("copyfile", at, follow, status);
  }

  // `make` fails with EEXIST if the name is taken, and with ENOENT if its folder is missing.
  template <typename Make>
  Result create(Make make) {
    const Result result = make(to_);
    if (result != -ENOENT || !has(kMakesFolders)) return result;
    const Result made = make_folders(call_, to_.folder, parent_of(to_.path), 0777);
    return made < 0 ? made : make(to_);
  }

  // Whether what has the name may give way. Replacing a device or a FIFO would destroy it.
  Result check_replaceable(const Status& old) {
    if (own_.id() == old.id()) return -EINVAL;
    if (!has(kForce)) return -EEXIST;
    if (!S_ISREG(old.mode) && !S_ISLNK(old.mode)) return S_ISDIR(old.mode) ? -EISDIR : -EINVAL;
    // A link must not replace the very file that it leads to.
    Status target;
    const Result error = S_ISLNK(own_.mode) ? look(call_.at, true, target) : -ENOENT;
    if (error != 0) return is_about_path(error) ? 0 : error;
    return target.id() == old.id() ? -EINVAL : 0;
  }

  // What is there stays until the copy is complete, and a link there is not written through.
  template <typename Make>
  Result create_or_replace(Make make) {
    Result result = create(make);
    if (result != -EEXIST) return result;
    if ((result = look(to_, false, old_)) != 0 || (result = check_replaceable(old_)) != 0)
      return result;
    Temporary temporary(to_.folder, to_.path);
    if ((result = make({to_.folder, temporary.path.c_str()})) != 0) return result;
    result =
        attempt([&] { return renameat(to_.folder, temporary.path.c_str(), to_.folder, to_.path); });
    temporary.exists = result != 0;
    return result;
  }

  // Empties a file that cannot be replaced, and gives it `access`. It stays as it is if we cannot
  // shut out somebody who may not read the source.
  Result clear_in_place(int fd, const Access& access) {
    const Result closed = attempt([&] { return fchmod(fd, old_.mode & S_IRWXU); });
    if (closed != 0 && !means_unsupported(closed)) return closed;
    if (const Result error = call_.look("copyfile", fd, old_)) return error;
    const bool is_strangers = closed != 0 && old_.uid != 0 && old_.uid != access.uid;
    const bool is_exposed = is_strangers || (old_.mode & (S_IRGRP | S_IROTH)) != 0;
    if (is_exposed && (first_mode(access) & S_IROTH) == 0) return -EPERM;
    const Result error = attempt([&] { return ftruncate(fd, 0); });
    return error != 0 ? error : give_access(call_, fd, access);
  }

  Result copy_file() {
    Descriptor source;
    if (const Result error = open_source(call_, call_.at, source, own_)) return error;
    Access access(own_);
    if (const Result error = read_acl(call_, source.get(), *access.acl)) return error;
    const auto fill = [&](int fd) {
      // The files of /proc have content, but no size.
      Result result = copy_bytes(call_, source.get(), fd, own_.size > 0 ? own_.size : INT32_MAX);
      if (result == 0) result = give_access(call_, fd, access);
      if (result != 0 || !has(kKeepsTimes)) return result;
      return attempt([&] { return futimens(fd, times_of(own_).data()); });
    };
    Result result = create_or_replace([&](Location at) {
      return create_file(call_, at, first_mode(access), [&](int fd) {
        const Result filled = fill(fd);
        return at.path != to_.path && remove_if_moved(at, fd) ? -ENOENT : filled;
      });
    });
    // A file that is a mount point, as containers have them, cannot be replaced.
    if (!S_ISREG(old_.mode) || (result != -EBUSY && result != -EROFS)) return result;
    Descriptor file = Descriptor::open(to_.folder, to_.path, O_WRONLY | O_NOFOLLOW);
    if (!file || lseek(source.get(), 0, SEEK_SET) != 0) return -errno;
    result = clear_in_place(file.get(), access);
    return call_.close_after(file, result != 0 ? result : fill(file.get()));
  }

  Result copy_link() {
    std::string text;
    if (const Result error = call_.read_link("copyfile", call_.at, text)) return error;
    return create_or_replace([&](Location at) {
      Result result = attempt([&] { return symlinkat(text.c_str(), at.folder, at.path); });
      if (result != 0 || !has(kKeepsTimes)) return result;
      result = attempt([&] {
        return utimensat(at.folder, at.path, times_of(own_).data(), AT_SYMLINK_NOFOLLOW);
      });
      if (result != 0) unlinkat(at.folder, at.path, 0);
      return result;
    });
  }

  // Reads the source's ACL, and refuses entries that no item would copy.
  Result inspect_folder(Access& access) {
    const Descriptor folder = Descriptor::open(call_.at.folder, call_.at.path, kListingFlags);
    if (!folder) {
      access.acl.reset();
      return errno == EACCES && has(kToBeFilled) ? 0 : -errno;
    }
    size_t entries = 0;
    const auto count = [&](std::string_view name, unsigned char) {
      entries += name != "." && name != "..";
    };
    if (!has(kToBeFilled) && platform::read_folder(folder.get(), count) != 0) return -errno;
    return entries > 0 ? -EISDIR : read_acl(call_, folder.get(), *access.acl);
  }

  Result copy_folder(size_t key) {
    // With a slash at its end, a folder's name would lead through a link that is there.
    std::string name = call_.second_path;
    while (name.size() > 1 && name.back() == '/') name.pop_back();
    to_ = {call_.folder, name.c_str()};
    const auto give = [name](Call& call, const Access& access) -> Result {
      const Descriptor made =
          Descriptor::open(call.folder, name.c_str(), kListingFlags | O_NOFOLLOW);
      return made ? give_access(call, made.get(), access) : -errno;
    };

    Result result = look(to_, false, old_);
    const bool is_kept = S_ISDIR(old_.mode) && own_.id() != old_.id();
    const bool is_replaced = result == 0 && !is_kept;
    if (is_replaced) result = check_replaceable(old_);
    if (result != 0 && result != -ENOENT) return result;
    Access access(own_);
    if ((result = inspect_folder(access)) != 0) return result;
    if (is_kept) return key == 0 ? 0 : open_until_filled(name, key);
    if (is_replaced && (result = attempt([&] { return unlinkat(to_.folder, to_.path, 0); })) != 0)
      return result;

    // Nobody else may put a link into it while it is being filled.
    const mode_t mode = (first_mode(access) & ~(S_IWGRP | S_IWOTH)) | S_IRWXU;
    result = create(
        [&](Location at) { return attempt([&] { return mkdirat(at.folder, at.path, mode); }); });
    // Another call may have made it meanwhile.
    if (result == -EEXIST && look(to_, false, old_) == 0 && S_ISDIR(old_.mode)) return 0;
    if (result != 0 || key == 0) return result != 0 ? result : give(call_, access);
    call_.batch->leave_last_step(key, [=](Call& call) { return give(call, access); });
    return 0;
  }

  // A read-only folder that exists, as from an earlier copy, gets its own mode back in the end.
  Result open_until_filled(const std::string& name, size_t key) {
    const mode_t mode = old_.mode & 07777U;
    if (!has(kForce) || (mode & S_IRWXU) == S_IRWXU) return 0;
    const auto change = [name](Call& call, mode_t to) {
      return call.attempt("copyfile", [&] { return fchmodat(call.folder, name.c_str(), to, 0); });
    };
    const Result result = change(call_, mode | S_IRWXU);
    if (result == 0)
      call_.batch->leave_last_step(key, [=](Call& call) { return change(call, mode); });
    return means_unsupported(result) ? 0 : result;
  }

  Call& call_;
  const uint32_t options_;
  Location to_ = call_.second_at;
  Status own_{};
  Status old_{};  // What had the copy's name, once that has been looked at.
};

}  // namespace

// The paths were given from `from_start` and `to_start` on. What comes before is the option `cwd`.
// Whichever of its system calls fails, the error is one of "copyfile", with both paths.
Result ops::copy_entry(Call& call, uint32_t options, int64_t depth, size_t key, size_t from_start,
                       size_t to_start) {
  const auto given = [](std::string_view path, size_t start) {
    return path.substr(std::min(start, path.size()));
  };
  const size_t tree_bytes =
      bytes_in_tree(given(call.path, from_start), given(call.second_path, to_start), depth);
  const Result result = EntryCopy(call, options).run(tree_bytes, key);
  call.answer = {};
  return result < 0 ? call.fail("copyfile", static_cast<int>(-result)) : 0;
}

}  // namespace batchfs
