#include "ops/call.h"

#include <algorithm>

namespace batchfs {
namespace {

constexpr std::array kSyscalls = {
    "pthread_create", "dispatch", "malloc",   "cancel", "open",   "close",     "read",
    "write",          "stat",     "lstat",    "fstat",  "statfs", "scandir",   "access",
    "mkdir",          "mkdtemp",  "rmdir",    "unlink", "rename", "link",      "symlink",
    "readlink",       "realpath", "copyfile", "chmod",  "fchmod", "chown",     "lchown",
    "fchown",         "utime",    "lutime",   "futime", "fsync",  "fdatasync", "ftruncate",
};

}  // namespace

const char* syscall_name(uint32_t number) {
  return number < kSyscalls.size() ? kSyscalls[number] : nullptr;
}

const char* Call::path() const {
  const Bytes& names = attachment().parts[kNames];
  return names.size() > 0 ? names.data() : context_.pool.area.payload(index_).bytes.data();
}

Result Call::fail(const char* syscall, int error) const {
  const auto is_it = [syscall](const char* name) { return std::strcmp(name, syscall) == 0; };
  answer_.failed_syscall =
      std::find_if(kSyscalls.begin(), kSyscalls.end(), is_it) - kSyscalls.begin();
  answer_.bytes = {};
  return -error;
}

Result Call::fail_at(std::string_view path, const char* syscall, int error) const {
  const Result result = fail(syscall, error);
  answer_with(path);
  return result;
}

Result Call::answer_with(std::string_view bytes) const {
  answer_.bytes = Bytes(bytes);
  return static_cast<Result>(bytes.size());
}

Result Call::share(std::unique_ptr<Job> work) const {
  attachment().work = std::move(work);
  return 0;
}

double Call::publish(Result result) const {
  Attachment& own = attachment();
  auto& payload = context_.pool.area.payload(index_).bytes;
  const size_t length = answer_.bytes.size();
  const bool fits = length <= payload.size();
  if (fits) {
    std::copy_n(answer_.bytes.data(), length, payload.data());
  } else {
    own.result = std::move(answer_.bytes);
  }
  own.parts[kNames] = {};
  if (context_.pool.exiting) own.kept.reset();  // Nobody will come for it.

  const auto number = [](auto value) { return static_cast<double>(value); };
  const ResultFields reply{number(answer_.failed_syscall), number(length),
                           number(answer_.needed),         number(answer_.entries),
                           number(!fits || own.work),      number(own.kept != nullptr)};
  static_assert(sizeof(reply) == sizeof(slot_.arg));
  std::memcpy(slot_.arg.data(), &reply, sizeof(reply));
  return number(result);
}

}  // namespace batchfs
