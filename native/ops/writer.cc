#include "ops/writer.h"

#include <sys/stat.h>

#include <climits>
#include <cstdio>
#include <random>

namespace batchfs {
namespace {

// How a file system says that it has no modes, no hard links, or no way to sync a folder.
bool means_unsupported(int error) {
  return error == EPERM || error == ENOTSUP || error == ENOSYS || error == EINVAL;
}

// O_EXCL settles a clash, so the name needs to be unlikely rather than secret.
std::string temporary_name() {
  thread_local std::mt19937_64 random = [] {
    static std::atomic<uint64_t> threads{0};
    const uint64_t now = std::chrono::system_clock::now().time_since_epoch().count();
    const uint64_t place = reinterpret_cast<uintptr_t>(&threads);
    std::seed_seq seed{now, now >> 32U, place >> 12U, threads++, static_cast<uint64_t>(getpid())};
    return std::mt19937_64(seed);
  }();
  std::string name = "/.batchfs-########-####-4###-8###-############.tmp";
  uint64_t bits = 0;
  for (char& letter : name) {
    if (letter != '#') continue;
    if (bits < 16) bits = random();
    letter = "0123456789abcdef"[bits % 16];
    bits /= 16;
  }
  return name;
}

// `inside` is any file there. It serves for a folder that may be written but not read.
bool sync_folder(const Call& call, const std::string& folder, const std::string& inside) {
  if (const Descriptor open = open_briefly(call, folder.c_str(), O_RDONLY | O_DIRECTORY)) {
    const Result result =
        call.attempt("fsync", [&] { return platform::sync_file(open.get(), false); });
    return result == 0 || means_unsupported(static_cast<int>(-result));
  }
  Descriptor other = open_briefly(call, inside.c_str(), O_RDONLY | O_NONBLOCK);
  if (!other) other = open_briefly(call, inside.c_str(), O_WRONLY | O_NONBLOCK);
  return other && platform::sync_volume(other.get()) == 0;
}

}  // namespace

std::string parent_of(std::string_view path) {
  const size_t last = path.find_last_not_of('/');
  const size_t slash = last == path.npos ? path.find('/') : path.rfind('/', last);
  if (slash == path.npos) return ".";
  return std::string(path.substr(0, std::max<size_t>(slash, 1)));
}

// Another call may have made any of them a moment ago, and not yet have synced it.
Result sync_ancestry(const Call& call, const std::string& folder) {
  std::array<char, PATH_MAX> real;
  if (realpath(folder.c_str(), real.data()) == nullptr) return call.fail("open");
  for (std::string path = real.data(); path != "/";) {
    path = parent_of(path);
    if (faccessat(AT_FDCWD, path.c_str(), W_OK, 0) != 0) continue;
    if (!sync_folder(call, path, folder)) return call.fail("fsync");
  }
  return 0;
}

Writer::~Writer() {
  if (!temporary_.empty()) unlink(temporary_.c_str());
}

Result Writer::open(const Call& call, const Name& name, int flags, mode_t mode) {
  if ((manner_ & (kAtomic | kFlushFolder)) != 0) target_ = name.whole;
  if ((manner_ & kAtomic) != 0) return open_temporary(call, flags, mode);
  file_ = open_briefly(call, name, flags, mode);
  return file_ ? 0 : call.fail("open");
}

// Follows symlinks as open would, so that the file is replaced and a link to it stays. The caller
// knows nothing of these steps, so each failure is that of an open.
Result Writer::find_target(const Call& call) {
  constexpr int kMaxLinks = 40;
  for (int links = 0; links <= kMaxLinks; ++links) {
    if (target_.empty()) return call.fail("open", ENOENT);
    if (target_.back() == '/') return call.fail("open", EISDIR);
    platform::Status status;
    const auto look = [&] { return platform::status_at(AT_FDCWD, target_.c_str(), false, status); };
    if (const Result error = call.attempt("open", look)) return error == -ENOENT ? 0 : error;
    if (exclusive_) return call.fail("open", EEXIST);
    if (S_ISREG(status.mode)) {
      old_ = status;
      return 0;
    }
    // Renaming over a device or a FIFO would destroy it.
    if (!S_ISLNK(status.mode)) return call.fail("open", S_ISDIR(status.mode) ? EISDIR : EINVAL);
    std::array<char, PATH_MAX> text;
    const Result length =
        call.attempt("open", [&] { return readlink(target_.c_str(), text.data(), text.size()); });
    if (length < 0) return length;
    const std::string link(text.data(), length);
    target_ = link[0] == '/' ? link : parent_of(target_) + '/' + link;
  }
  return call.fail("open", ELOOP);
}

Result Writer::open_temporary(const Call& call, int flags, mode_t mode) {
  exclusive_ = (flags & O_EXCL) != 0;
  if (const Result error = find_target(call)) return error;
  // The steps that follow may come after a chdir.
  std::array<char, PATH_MAX> here;
  if ((manner_ & kMoreToCome) != 0 && target_[0] != '/' && getcwd(here.data(), here.size())) {
    target_.insert(0, std::string(here.data()) + '/');
  }
  std::string name = parent_of(target_) + temporary_name();
  file_ = open_briefly(call, name.c_str(), O_WRONLY | O_CREAT | O_EXCL, old_ ? 0600 : mode);
  if (!file_) return call.fail("open");
  temporary_ = std::move(name);
  return 0;
}

Result Writer::write(const Call& call, std::string_view bytes) {
  size_t written = 0;
  return write_fully(call, file_.get(), bytes, kCurrentPosition, written);
}

// Not everyone may give a file away, yet a member of its group may keep that. A set-id bit stays
// only with the owner or the group whose rights it lends.
Result Writer::inherit(const Call& call) {
  const int fd = file_.get();
  struct stat now;
  if (fchown(fd, old_->uid, old_->gid) != 0) (void)!fchown(fd, static_cast<uid_t>(-1), old_->gid);
  mode_t mode = old_->mode & 07777U;
  if ((mode & (S_ISUID | S_ISGID)) != 0) {
    const bool known = fstat(fd, &now) == 0;
    if (!known || now.st_uid != old_->uid) mode &= ~S_ISUID;
    if (!known || now.st_gid != old_->gid) mode &= ~S_ISGID;
  }
  const Result result = call.attempt("fchmod", [&] { return fchmod(fd, mode); });
  return means_unsupported(static_cast<int>(-result)) ? 0 : result;
}

Result Writer::publish(const Call& call) {
  const char* from = temporary_.c_str();
  const char* to = target_.c_str();
  if (exclusive_) {
    // Unlike rename, link refuses a name that has appeared meanwhile. The destructor does the rest.
    const Result linked = call.attempt("open", [&] { return link(from, to); });
    if (!means_unsupported(static_cast<int>(-linked))) return linked;
  }
  const Result result =
      exclusive_ ? call.attempt("open", [&] { return platform::rename_to_new(from, to); })
                 : call.attempt("rename", [&] { return rename(from, to); });
  if (result == 0) temporary_.clear();
  return result;
}

Result Writer::finish(const Call& call) {
  Result result = old_ ? inherit(call) : 0;
  if (result == 0 && (manner_ & kFlush) != 0) {
    result = call.attempt("fsync", [&] { return platform::sync_file(file_.get(), false); });
  }
  result = close_after(call, file_, result);
  if (result == 0 && (manner_ & kAtomic) != 0) result = publish(call);
  if (result < 0 || (manner_ & kFlushFolder) == 0) return result;

  // From here on nothing may fail: a rejection means that the old content is still there.
  const auto sync_name = [&] {
    std::array<char, PATH_MAX> real;
    if ((manner_ & kAtomic) == 0 && realpath(target_.c_str(), real.data())) target_ = real.data();
    return sync_folder(call, parent_of(target_), target_) ? 0 : kNotSynced;
  };
  return guarded(call, sync_name) == 0 ? 0 : kNotSynced;
}

}  // namespace batchfs
