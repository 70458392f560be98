#include "ops/files/temporary.h"

#include "ops/files/directory.h"

namespace batchfs {
namespace {

// Each # stands for a digit.
constexpr std::string_view kName = "/.batchfs-########-####-4###-8###-############.tmp";

// O_EXCL settles a clash, so the name needs to be unlikely rather than secret.
std::string temporary_name() {
  static std::atomic<uint64_t> serial{static_cast<uint64_t>(getpid()) << 32U};
  const uint64_t now = std::chrono::system_clock::now().time_since_epoch().count();
  const std::array<uint64_t, 2> bits{now, serial++};
  std::string name(kName);
  size_t digits = 0;
  for (char& letter : name) {
    if (letter != '#') continue;
    letter = "0123456789abcdef"[(bits[digits / 16] >> (digits % 16 * 4)) % 16];
    ++digits;
  }
  return name;
}

// Whether the open file shows its number under the name that it has now, and not under `name`.
bool is_elsewhere(int fd, const Status& held, Location name) {
  const auto shows_it = [&](Location at) {
    Status found;
    return platform::status_at(at.folder, at.path, false, found) == 0 && found.id() == held.id();
  };
  return shows_it({AT_FDCWD, platform::name_of_open(fd).c_str()}) && !shows_it(name);
}

}  // namespace

Temporary::Temporary(int start, const std::string& target)
    : Temporary(start, parent_of(target) + temporary_name(), false) {}

Descriptor Temporary::create(unsigned mode) {
  Descriptor file = Descriptor::open(folder, path.c_str(), O_WRONLY | O_CREAT | O_EXCL, mode);
  exists = static_cast<bool>(file);
  return file;
}

Temporary::~Temporary() {
  while (exists && unlinkat(folder, path.c_str(), 0) != 0 && errno == EINTR) {
  }
}

void remove_temporary(int fd) noexcept try {
  const std::string now = platform::name_of_open(fd);
  const auto fits = [](char wanted, char found) { return wanted == '#' || wanted == found; };
  if (now.size() >= kName.size() && std::equal(kName.rbegin(), kName.rend(), now.rbegin(), fits))
    unlink(now.c_str());
} catch (const std::bad_alloc&) {
  return;  // It stays, as after a kill.
}

bool remove_if_moved(Location name, int fd) {
  Status named;
  Status held;
  if (platform::status_at(name.folder, name.path, false, named) != 0) {
    if (errno != ENOENT && errno != ENOTDIR) return false;
  } else if (platform::status_of(fd, held) != 0 || named.id() == held.id() ||
             (named.size == held.size && !is_elsewhere(fd, held, name))) {
    return false;  // Not every file system keeps a file's number, so that alone proves nothing.
  }
  remove_temporary(fd);
  return true;
}

}  // namespace batchfs
