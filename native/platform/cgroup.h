// The limits of Linux's control groups, versions 1 and 2.
#pragma once

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <string>

#include "platform/system.h"

namespace batchfs::platform::cgroup {

// Empty if it cannot be read.
inline std::string text_of(const std::string& path) {
  FILE* file = std::fopen(path.c_str(), "re");
  if (file == nullptr) return {};
  std::array<char, 4096> text;
  const size_t size = std::fread(text.data(), 1, text.size(), file);
  std::fclose(file);
  return {text.data(), size};
}

// Both "max" and "-1" mean that there is no limit.
inline uint64_t limit_in(const std::string& text) {
  const bool is_number = !text.empty() && text[0] >= '0' && text[0] <= '9';
  return is_number ? std::strtoull(text.c_str(), nullptr, 10) : UINT64_MAX;
}

// Rounded down: a thread for the fraction would spend the quota early, and stop the whole process.
inline uint64_t cores_in(const std::string& folder, bool is_version_2) {
  const std::string text = text_of(folder + (is_version_2 ? "/cpu.max" : "/cpu.cfs_quota_us"));
  const uint64_t quota = limit_in(text);
  if (quota == UINT64_MAX) return quota;
  const uint64_t period = limit_in(is_version_2 ? text.substr(text.find(' ') + 1)
                                                : text_of(folder + "/cpu.cfs_period_us"));
  return period == 0 || period == UINT64_MAX ? UINT64_MAX : std::max<uint64_t>(quota / period, 1);
}

// The tightest of this process's groups and those above them. A container may show only the lower
// part of a hierarchy, so folders that are missing are passed over. `root` precedes every path.
inline Limits limits(const std::string& root) {
  Limits found;
  const std::string lines = text_of(root + "/proc/self/cgroup");
  for (size_t at = 0, end = 0; (end = lines.find('\n', at)) != lines.npos; at = end + 1) {
    const std::string line = lines.substr(at, end - at);  // "number:controllers:path"
    const size_t first = line.find(':') + 1;
    const size_t second = line.find(':', first);
    if (second == line.npos) continue;
    const std::string controllers = line.substr(first, second - first);
    const auto has = [&](const char* name) {
      return controllers.empty() || (',' + controllers + ',').find(name) != line.npos;
    };
    const std::string top = std::string(root).append("/sys/fs/cgroup/").append(controllers);
    for (std::string path = line.substr(second + 1);; path.erase(path.rfind('/'))) {
      const std::string folder = top + path;
      if (has(",cpu,")) found.cores = std::min(found.cores, cores_in(folder, controllers.empty()));
      if (has(",pids,"))
        found.tasks = std::min(found.tasks, limit_in(text_of(folder + "/pids.max")));
      if (path.size() <= 1 || path[0] != '/') break;
    }
  }
  return found;
}

}  // namespace batchfs::platform::cgroup
