// On files in the working folder, which stand for those of /proc and /sys.
#include <sys/stat.h>

#include <map>

#include "check.h"
#include "engine/allowance.h"
#include "platform/cgroup.h"

namespace batchfs {
namespace {

constexpr uint64_t kNone = UINT64_MAX;

// The files' paths start from /sys/fs/cgroup.
platform::Limits limits_with(const std::string& groups,
                             const std::map<std::string, std::string>& files) {
  static int cases = 0;
  const std::string root = std::to_string(cases++);
  const auto write = [](const std::string& path, const std::string& text) {
    for (size_t slash = 0; (slash = path.find('/', slash + 1)) != path.npos;) {
      mkdir(path.substr(0, slash).c_str(), 0777);
    }
    FILE* file = std::fopen(path.c_str(), "w");
    CHECK(file != nullptr && std::fputs((text + '\n').c_str(), file) >= 0 &&
          std::fclose(file) == 0);
  };
  write(root + "/proc/self/cgroup", groups);
  for (const auto& [path, text] : files) write(root + "/sys/fs/cgroup/" + path, text);
  return platform::cgroup::limits(root);
}

void version_2_takes_the_tightest_of_a_group_and_those_above() {
  CHECK(limits_with("0::/", {{"cpu.max", "50000 100000"}}).cores == 1);
  CHECK(limits_with("0::/", {{"cpu.max", "250000 100000"}}).cores == 2);
  const auto open = limits_with("0::/", {{"cpu.max", "max 100000"}, {"pids.max", "max"}});
  CHECK(open.cores == kNone && open.tasks == kNone);
  const auto nested = limits_with("0::/a/b:c", {{"a/b:c/cpu.max", "800000 100000"},
                                                {"a/cpu.max", "300000 100000"},
                                                {"a/b:c/pids.max", "100"},
                                                {"a/pids.max", "500"},
                                                {"other/pids.max", "7"}});
  CHECK(nested.cores == 3 && nested.tasks == 100);
}

void version_1_has_a_hierarchy_for_each_controller() {
  const std::string groups = "5:cpuset:/x\n4:pids:/x\n3:cpu,cpuacct:/docker/id\n0::/";
  // In a container, the top of the hierarchy is its own group.
  const auto found = limits_with(groups, {{"cpu,cpuacct/cpu.cfs_quota_us", "50000"},
                                          {"cpu,cpuacct/cpu.cfs_period_us", "100000"},
                                          {"pids/x/pids.max", "64"}});
  CHECK(found.cores == 1 && found.tasks == 64);
  CHECK(
      limits_with("1:cpu:/", {{"cpu/cpu.cfs_quota_us", "-1"}, {"cpu/cpu.cfs_period_us", "100000"}})
          .cores == kNone);
}

void what_cannot_be_understood_is_no_limit() {
  CHECK(limits_with("junk\n\n0::relative", {}).cores == kNone);
  CHECK(limits_with("0::/", {{"cpu.max", "50000 0"}, {"pids.max", ""}}).cores == kNone);
  CHECK(platform::cgroup::limits("missing").tasks == kNone);
}

void a_pool_gets_a_quarter() {
  const Allowance by_tasks = allowance_of({64, 100, kNone});
  CHECK(by_tasks.cores == 64 && by_tasks.tasks == 25 && by_tasks.threads == 25);
  CHECK(allowance_of({2, kNone, uint64_t{1100} << 20U}).threads == 4);
}

}  // namespace
}  // namespace batchfs

int main() {
  using namespace batchfs;
  version_2_takes_the_tightest_of_a_group_and_those_above();
  version_1_has_a_hierarchy_for_each_controller();
  what_cannot_be_understood_is_no_limit();
  a_pool_gets_a_quarter();
  std::puts("ok");
}
