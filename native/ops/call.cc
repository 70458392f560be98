#include "ops/call.h"

#include <fcntl.h>

#include <algorithm>

namespace batchfs {

Result Call::fail(const char* syscall, int error) const {
  auto& name = payload_.failed_syscall;
  name[std::string_view(syscall).copy(name.data(), name.size() - 1)] = '\0';
  return -error;
}

void Call::reply(const Reply& reply) const {
  slot_.arg = {static_cast<double>(reply.spill),   static_cast<double>(reply.placed),
               static_cast<double>(reply.offset),  static_cast<double>(reply.needed),
               static_cast<double>(reply.entries), static_cast<double>(reply.kept_fd)};
}

Result Call::reply_with(std::string_view bytes, size_t entries) const {
  Reply where;
  where.entries = entries;
  if (bytes.size() <= kInlineBytes) {
    std::copy(bytes.begin(), bytes.end(), payload_.data.begin());
  } else {
    Region region = allocate_region(bytes.size());
    std::copy(bytes.begin(), bytes.end(), region.bytes.get());
    where.spill = resources_.regions.add(std::move(region));
  }
  reply(where);
  return static_cast<Result>(bytes.size());
}

Subject::Subject(const Call& call, int fd, int flags, mode_t mode) : call_(call), fd_(fd) {
  if (fd >= 0) {
    kept_ = call.resources().descriptors.share(fd);
    return;
  }
  fd_ = retry_interrupted([&] { return open(call.path(), flags | O_CLOEXEC, mode); });
  opened_ = Descriptor(fd_);
}

Result Subject::finish(Result result) {
  return opened_.close() || result < 0 ? result : call_.fail("close");
}

}  // namespace batchfs
