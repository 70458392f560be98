// The variant for every other system. It also builds on Linux, which is where it is tested.
#include <dirent.h>
#include <pthread.h>
#include <unistd.h>

#include <memory>

#include "platform/portable.h"
#include "platform/system.h"

namespace batchfs::platform {

const char* const kName = "posix";

void keep_from_children(void* /*start*/, size_t /*size*/) {}
void prefer_huge_pages(void* /*start*/, size_t /*size*/) {}
void avoid_huge_pages(void* /*start*/, size_t /*size*/) {}
bool let_system_reclaim(void* /*start*/, size_t /*size*/) { return false; }

void name_this_thread(const char* name) {
#ifdef __APPLE__
  pthread_setname_np(name);
#else
  pthread_setname_np(pthread_self(), name);
#endif
}

std::optional<int> current_core() { return std::nullopt; }

Limits limits() { return portable::limits(); }

const bool CpuClock::kShowsWaits = false;

CpuClock CpuClock::of_this_thread() { return {}; }

std::chrono::nanoseconds CpuClock::read() const {
  return std::chrono::steady_clock::now().time_since_epoch();
}

int status_at(int folder, const char* path, bool follow, Status& status) {
  return portable::status_at(folder, path, follow, status);
}

const int kLookupFlags = O_RDONLY | O_DIRECTORY;
#ifdef __APPLE__
const int kLinkFlags = AT_SYMLINK_FOLLOW;
#else
const int kLinkFlags = 0;
#endif

int read_folder(int fd, const std::function<void(const char*, unsigned char)>& visit) {
  const int own = fcntl(fd, F_DUPFD_CLOEXEC, 0);  // closedir closes it.
  if (own < 0) return -1;
  const std::unique_ptr<DIR, int (*)(DIR*)> folder(fdopendir(own), closedir);
  if (!folder) {
    close(own);
    return -1;
  }
  for (;;) {
    errno = 0;
    const dirent* entry = readdir(folder.get());  // NOLINT(concurrency-mt-unsafe): the DIR is ours.
    if (entry == nullptr && errno == EINTR) continue;
    if (entry == nullptr) return errno == 0 ? 0 : -1;
    visit(entry->d_name, entry->d_type);
  }
}

std::string name_of_open(int /*fd*/) { return ""; }

int64_t copy_some(int from, int to, size_t count) { return portable::copy_some(from, to, count); }

int rename_to_new(int folder, const char* from, const char* to) {
  return portable::rename_to_new(folder, from, to);
}

int64_t send_file(int /*socket*/, int /*fd*/, int64_t /*position*/, size_t /*length*/) {
  errno = ENOSYS;
  return -1;
}

int sync_file(int fd, bool /*data_only*/) {
#ifdef F_FULLFSYNC
  if (fcntl(fd, F_FULLFSYNC) == 0) return 0;  // On macOS, fsync leaves the drive's cache alone.
#endif
  return fsync(fd);
}

int sync_volume(int /*fd*/) {
  sync();
  return 0;
}

}  // namespace batchfs::platform
