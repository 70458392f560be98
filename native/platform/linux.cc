// Calls that are newer than the oldest C library we build for go through syscall().
#include <pthread.h>
#include <sched.h>
#include <sys/mman.h>
#include <sys/sendfile.h>
#include <sys/syscall.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include <atomic>
#include <climits>
#include <cstring>

#include "platform/cgroup.h"
#include "platform/portable.h"
#include "platform/system.h"

namespace batchfs::platform {
namespace {

// The kernel's struct statx, which older headers lack.
struct ExtendedStatus {
  struct Time {
    int64_t seconds;
    uint32_t nanoseconds, unused;
  };
  uint32_t mask, blksize;
  uint64_t attributes;
  uint32_t nlink, uid, gid;
  uint16_t mode, unused;
  uint64_t ino, size, blocks, attributes_mask;
  Time accessed, born, changed, modified;
  uint32_t rdev_major, rdev_minor, dev_major, dev_minor;
  std::array<uint64_t, 14> rest;
};
static_assert(sizeof(ExtendedStatus) == 256);

std::atomic<bool> has_statx{true};

// Old kernels, old container profiles and some file systems refuse a newer call, each in its way.
bool is_refused(int error) {
  return error == ENOSYS || error == EPERM || error == EINVAL || error == EOPNOTSUPP;
}

}  // namespace

const char* const kName = "linux";

void keep_from_children(void* start, size_t size) { madvise(start, size, MADV_DONTFORK); }
void prefer_huge_pages(void* start, size_t size) { madvise(start, size, MADV_HUGEPAGE); }
void avoid_huge_pages(void* start, size_t size) { madvise(start, size, MADV_NOHUGEPAGE); }

bool let_system_reclaim(void* start, size_t size) {
  constexpr int kFree = 8;  // MADV_FREE
  return madvise(start, size, kFree) == 0;
}

void name_this_thread(const char* name) { pthread_setname_np(pthread_self(), name); }

std::optional<int> current_core() {
  const int core = sched_getcpu();
  return core < 0 ? std::nullopt : std::optional(core);
}

Limits limits() {
  static const uint64_t page_bytes = sysconf(_SC_PAGESIZE);
  const Limits group = cgroup::limits("");
  Limits found = portable::limits();
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof(allowed), &allowed) == 0) found.cores = CPU_COUNT(&allowed);
  found.cores = std::min(found.cores, group.cores);
  found.tasks = std::min(found.tasks, group.tasks);
  if (found.spare_address_bytes != UINT64_MAX) {
    const uint64_t pages = std::strtoull(cgroup::text_of("/proc/self/statm").c_str(), nullptr, 10);
    found.spare_address_bytes -= std::min(pages * page_bytes, found.spare_address_bytes);
  }
  return found;
}

const bool CpuClock::kShowsWaits = true;

CpuClock CpuClock::of_this_thread() {
  CpuClock clock;
  pthread_getcpuclockid(pthread_self(), &clock.id_);
  return clock;
}

std::chrono::nanoseconds CpuClock::read() const {
  timespec time{};
  clock_gettime(id_, &time);
  return std::chrono::seconds(time.tv_sec) + std::chrono::nanoseconds(time.tv_nsec);
}

int status_at(int folder, const char* path, bool follow, Status& status) {
  constexpr unsigned kBasicsAndBirth = 0xfff;
  const auto fallback = [&] { return portable::status_at(folder, path, follow, status); };
  if (!has_statx.load(std::memory_order_relaxed)) return fallback();
  const int flags = path == nullptr ? AT_EMPTY_PATH : follow ? 0 : AT_SYMLINK_NOFOLLOW;
  ExtendedStatus found;
  if (syscall(SYS_statx, folder, path == nullptr ? "" : path, flags, kBasicsAndBirth, &found) !=
      0) {
    if (errno == ENOSYS) has_statx = false;
    return is_refused(errno) ? fallback() : -1;
  }
  const auto instant = [](const auto& time) { return Instant{time.seconds, time.nanoseconds}; };
  status = {makedev(found.dev_major, found.dev_minor),
            found.mode,
            found.nlink,
            found.uid,
            found.gid,
            makedev(found.rdev_major, found.rdev_minor),
            found.blksize,
            found.ino,
            found.size,
            found.blocks,
            instant(found.accessed),
            instant(found.modified),
            instant(found.changed),
            instant(found.born)};
  return 0;
}

const int kLookupFlags = O_PATH | O_DIRECTORY;
const int kLinkFlags = 0;

int read_folder(int fd, const std::function<void(const char*, unsigned char)>& visit) {
  // In the kernel's struct linux_dirent64.
  constexpr size_t kLengthAt = 16;
  constexpr size_t kTypeAt = 18;
  constexpr size_t kNameAt = 19;
  alignas(uint64_t) std::array<char, size_t{32} * 1024> records;
  for (;;) {
    const long size = syscall(SYS_getdents64, fd, records.data(), records.size());
    if (size == 0 || (size < 0 && errno == ENOENT)) return 0;  // ENOENT: removed meanwhile.
    if (size < 0 && errno != EINTR) return -1;
    uint16_t length = 0;
    for (long at = 0; at < size; at += length) {
      std::memcpy(&length, &records[at + kLengthAt], sizeof(length));
      visit(&records[at + kNameAt], records[at + kTypeAt]);
    }
  }
}

std::string name_of_open(int fd) {
  constexpr std::string_view kRemoved = " (deleted)";
  std::array<char, PATH_MAX> text;
  const std::string link = "/proc/self/fd/" + std::to_string(fd);
  std::string name(text.data(),
                   std::max<ssize_t>(readlink(link.c_str(), text.data(), text.size()), 0));
  struct stat status;
  const bool is_removed = fstat(fd, &status) == 0 && status.st_nlink == 0;
  if (is_removed) name.erase(std::min(name.rfind(kRemoved), name.size()));
  return name;
}

// Each way is slower than the one before, and works between more kinds of file systems. Some
// kernels answer 0 for a file that the first cannot read, so only a later one may report the end.
int64_t copy_some(int from, int to, size_t count) {
  const auto is_final = [](int64_t result) {
    if (result >= 0) return result > 0;
    return !is_refused(errno) && errno != EXDEV && errno != EACCES && errno != EIO;
  };
  int64_t result = syscall(SYS_copy_file_range, from, nullptr, to, nullptr, count, 0);
  if (!is_final(result)) result = sendfile(to, from, nullptr, count);
  return is_final(result) ? result : portable::copy_some(from, to, count);
}

int rename_to_new(int folder, const char* from, const char* to) {
  constexpr unsigned kNoReplace = 1;
  if (syscall(SYS_renameat2, folder, from, folder, to, kNoReplace) == 0) return 0;
  return is_refused(errno) ? portable::rename_to_new(folder, from, to) : -1;
}

int64_t send_file(int socket, int fd, int64_t position, size_t length) {
  off_t offset = position;
  return sendfile(socket, fd, &offset, length);
}

int sync_file(int fd, bool data_only) { return data_only ? fdatasync(fd) : fsync(fd); }

int sync_volume(int fd) { return syncfs(fd); }

}  // namespace batchfs::platform
