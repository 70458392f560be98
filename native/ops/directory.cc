#include <dirent.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <sys/syscall.h>

#include <algorithm>
#include <string>

#include "ops/table.h"

namespace batchfs::ops {
namespace {

constexpr int kDirectoryFlags = O_RDONLY | O_DIRECTORY | O_NONBLOCK;

// Set in an entry's type, beside UV_DIRENT_LINK, when the link leads to a directory.
constexpr char kLeadsToDirectory = 0x40;

struct ModeArgs {
  Arg<mode_t> mode;
};

char dirent_type(unsigned char d_type) {
  switch (d_type) {
    case DT_REG:
      return UV_DIRENT_FILE;
    case DT_DIR:
      return UV_DIRENT_DIR;
    case DT_LNK:
      return UV_DIRENT_LINK;
    case DT_FIFO:
      return UV_DIRENT_FIFO;
    case DT_SOCK:
      return UV_DIRENT_SOCKET;
    case DT_CHR:
      return UV_DIRENT_CHAR;
    case DT_BLK:
      return UV_DIRENT_BLOCK;
    default:
      return UV_DIRENT_UNKNOWN;
  }
}

class Listing {
 public:
  struct Entry {
    size_t name_at;
    size_t name_length;
    char type;
  };

  Result read(const Call& call, int fd) {
    char* buffer = call.payload().data.data();
    for (;;) {
      const long size =
          retry_interrupted([&] { return syscall(SYS_getdents64, fd, buffer, kInlineBytes); });
      if (size == 0 || (size < 0 && errno == ENOENT)) return 0;  // ENOENT: removed meanwhile.
      if (size < 0) return call.fail("scandir");
      for (long at = 0; at < size;) {
        const char* record = buffer + at;
        uint16_t record_bytes = 0;
        std::memcpy(&record_bytes, record + offsetof(dirent64, d_reclen), sizeof(record_bytes));
        add(fd, record + offsetof(dirent64, d_name), record[offsetof(dirent64, d_type)]);
        at += record_bytes;
      }
    }
  }

  std::vector<Entry>& entries() { return entries_; }
  const char* name(const Entry& entry) const { return &names_[entry.name_at]; }

  // One type byte for each entry, then the names, separated by NULs.
  Result reply(const Call& call) const {
    std::string bytes;
    bytes.reserve(entries_.size() + names_.size());
    for (const Entry& entry : entries_) bytes += entry.type;
    for (const Entry& entry : entries_) bytes.append(name(entry), entry.name_length + 1);
    if (!bytes.empty()) bytes.pop_back();
    return call.reply_with(bytes, entries_.size());
  }

 private:
  void add(int fd, std::string_view name, unsigned char d_type) {
    if (name == "." || name == "..") return;
    struct stat status;
    // Some file systems (XFS without ftype, some FUSE and NFS mounts) report no types.
    if (d_type == DT_UNKNOWN && fstatat(fd, name.data(), &status, AT_SYMLINK_NOFOLLOW) == 0) {
      d_type = IFTODT(status.st_mode);
    }
    entries_.push_back({names_.size(), name.size(), dirent_type(d_type)});
    names_.append(name.data(), name.size() + 1);
  }

  std::string names_;
  std::vector<Entry> entries_;
};

// Settles a mkdir that failed for a reason that an existing directory would excuse.
int excuse_if_directory(const char* path, int error, bool is_ancestor) {
  struct stat status;
  const bool found = ::stat(path, &status) == 0;
  if (found && S_ISDIR(status.st_mode)) return 0;
  if (error == EEXIST && is_ancestor) return ENOTDIR;
  return found ? EEXIST : errno;
}

}  // namespace

// A directory's entries, in the byte order of their names as readdir gives them.
Result list(const Call& call) {
  struct Args {
    Arg<bool> probe_links;
  };
  const Subject directory(call, -1, kDirectoryFlags);
  if (!directory) return call.fail("scandir");
  Listing listing;
  if (const Result error = listing.read(call, directory.fd())) return error;

  auto& entries = listing.entries();
  std::sort(entries.begin(), entries.end(), [&](const auto& left, const auto& right) {
    return std::strcmp(listing.name(left), listing.name(right)) < 0;
  });
  if (call.args<Args>().probe_links) {
    for (auto& entry : entries) {
      struct stat status;
      if (entry.type == UV_DIRENT_LINK &&
          fstatat(directory.fd(), listing.name(entry), &status, 0) == 0 &&
          S_ISDIR(status.st_mode)) {
        entry.type |= kLeadsToDirectory;
      }
    }
  }
  return listing.reply(call);
}

// Unlinks everything in a directory but its subdirectories, and lists those. Links are unlinked,
// never followed.
Result unlink_files(const Call& call) {
  const Subject directory(call, -1, kDirectoryFlags | O_NOFOLLOW);
  if (!directory) return call.fail("scandir");
  Listing listing;
  if (const Result error = listing.read(call, directory.fd())) return error;

  std::vector<Listing::Entry> subdirectories;
  for (const auto& entry : listing.entries()) {
    if (call.cancelled()) return call.fail("unlink", ECANCELED);
    const auto unlink = [&] { return unlinkat(directory.fd(), listing.name(entry), 0); };
    if (entry.type == UV_DIRENT_DIR) {
      subdirectories.push_back(entry);
    } else if (retry_interrupted(unlink) != 0 && errno != ENOENT) {
      return call.fail("unlink");
    }
  }
  listing.entries() = std::move(subdirectories);
  return listing.reply(call);
}

Result mkdir(const Call& call) {
  const mode_t mode = call.args<ModeArgs>().mode;
  return call.check("mkdir", UvRequest().run(uv_fs_mkdir, call.path(), static_cast<int>(mode)));
}

// mkdir -p. Replies with the first directory that it made, if any. On failure, the payload's path
// is cut back to the directory that could not be made.
Result mkdir_all(const Call& call) {
  const mode_t mode = call.args<ModeArgs>().mode;
  const std::string whole = call.path();
  std::string first_made;
  std::vector<size_t> pending = {whole.size()};  // Lengths of prefixes, the shortest last.
  bool climbing = true;

  while (!pending.empty()) {
    const std::string path = whole.substr(0, pending.back());
    int error = retry_interrupted([&] { return ::mkdir(path.c_str(), mode); }) == 0 ? 0 : errno;
    const size_t slash = path.rfind('/');
    if (error == ENOENT && climbing && slash != std::string::npos && slash > 0) {
      pending.push_back(slash);
      continue;
    }
    climbing = false;
    if (error == 0 && first_made.empty()) first_made = path;
    if (error != 0 && error != ENOENT && error != EACCES && error != ENOTDIR && error != EPERM) {
      error = excuse_if_directory(path.c_str(), error, pending.size() > 1);
    }
    if (error != 0) {
      call.payload().path[path.size()] = '\0';
      return call.fail("mkdir", error);
    }
    pending.pop_back();
  }
  return call.reply_with(first_made);
}

// The payload's path is the template, and becomes the name that was tried.
Result mkdtemp(const Call& call) {
  if (std::strlen(call.path()) >= PATH_MAX) return call.fail("mkdtemp", ENAMETOOLONG);  // Cut off.
  if (::mkdtemp(call.payload().path.data()) == nullptr) return call.fail("mkdtemp");
  return call.reply_with(call.path());
}

Result rmdir(const Call& call) {
  return call.check("rmdir", UvRequest().run(uv_fs_rmdir, call.path()));
}

}  // namespace batchfs::ops
