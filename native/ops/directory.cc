#include "ops/directory.h"

#include <sys/stat.h>

#include <cstdlib>
#include <vector>

#include "ops/table.h"

namespace batchfs {
namespace {

struct ModeArgs {
  Arg<mode_t> mode;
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

Result make_folders(const Call& call, const std::string& whole, mode_t mode) {
  std::string first_made;
  std::vector<size_t> pending = {whole.size()};  // Lengths of prefixes, the shortest last.
  bool climbing = true;

  while (!pending.empty()) {
    const std::string path = whole.substr(0, pending.back());
    int error = static_cast<int>(-call.attempt("mkdir", [&] { return mkdir(path.c_str(), mode); }));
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
    if (error != 0) return call.fail_at(path, "mkdir", error);
    pending.pop_back();
  }
  return call.answer_with(first_made);
}

namespace ops {

Result mkdir(const Call& call) {
  return call.attempt("mkdir", [&] { return ::mkdir(call.path(), call.args<ModeArgs>().mode); });
}

Result mkdir_all(const Call& call) {
  return make_folders(call, call.path(), call.args<ModeArgs>().mode);
}

// The path is the template.
Result mkdtemp(const Call& call) {
  std::string name = call.path();
  if (::mkdtemp(name.data()) == nullptr) return call.fail_at(name, "mkdtemp", errno);
  return call.answer_with(name);
}

Result rmdir(const Call& call) {
  return call.attempt("rmdir", [&] { return ::rmdir(call.path()); });
}

}  // namespace ops
}  // namespace batchfs
