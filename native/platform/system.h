// What the rest needs of an operating system beyond POSIX. linux.cc and posix.cc each give all of
// it. A function that returns int follows the system's habit: -1, with errno set.
#pragma once

#include <array>
#include <chrono>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <string>

namespace batchfs::platform {

extern const char* const kName;

// Hints, which may be ignored. Only ever for memory that we have mapped ourselves.
void keep_from_children(void* start, size_t size);
void prefer_huge_pages(void* start, size_t size);
void avoid_huge_pages(void* start, size_t size);
// False if the pages stay ours in any case.
bool let_system_reclaim(void* start, size_t size);

void name_this_thread(const char* name);

// Where this thread runs at the moment. Empty if the system does not say.
std::optional<int> current_core();

// What the process may use. UINT64_MAX where there is no limit.
struct Limits {
  uint64_t cores = UINT64_MAX;
  uint64_t tasks = UINT64_MAX;
  uint64_t spare_address_bytes = UINT64_MAX;
};
Limits limits();

// The time that one thread has spent on a core. Any thread may read it.
class CpuClock {
 public:
  static const bool kShowsWaits;  // Or else every thread counts as running all the time.
  static CpuClock of_this_thread();
  std::chrono::nanoseconds read() const;

 private:
  [[maybe_unused]] int id_ = 0;
};

struct Instant {
  int64_t seconds;
  int64_t nanoseconds;
};

// Two names lead to the same file if these are equal.
using FileId = std::pair<uint64_t, uint64_t>;

// In the order of fs.Stats' constructor.
struct Status {
  FileId id() const { return {dev, ino}; }

  uint64_t dev{}, mode{}, nlink{}, uid{}, gid{}, rdev{}, blksize{}, ino{}, size{}, blocks{};
  Instant accessed{}, modified{}, changed{}, born{};
};

// With a null path, it is that of `folder`, which may then be any open file.
int status_at(int folder, const char* path, bool follow, Status& status);
inline int status_of(int fd, Status& status) { return status_at(fd, nullptr, true, status); }

// For a folder that serves only to look names up. Where it can, it needs no permission to read.
extern const int kLookupFlags;
// With these, linkat does about a symlink what link does.
extern const int kLinkFlags;

// Gives each entry's name and DT_ type, "." and ".." too.
int read_folder(int fd, const std::function<void(const char*, unsigned char)>& visit);

// The path by which an open file or folder was last known. Empty if the system does not say.
std::string name_of_open(int fd);

// Moves up to `count` bytes from one file's position to the other's. Returns 0 at the end.
int64_t copy_some(int from, int to, size_t count);

// Fails with EEXIST rather than replace `to`.
int rename_to_new(int folder, const char* from, const char* to);

// Sends part of a file to a socket without copying it. Returns the count, or fails with ENOSYS.
int64_t send_file(int socket, int fd, int64_t position, size_t length);

int sync_file(int fd, bool data_only);
// Syncs the whole file system that `fd` is on.
int sync_volume(int fd);

}  // namespace batchfs::platform
