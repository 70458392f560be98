#include "ops/files/hash.h"

#include "ops/batch.h"
#include "ops/files/transfer.h"

namespace batchfs {

// Answers with the digest. The file may be of any size.
Result ops::hash_file(Call& call, size_t algorithm) {
  constexpr size_t kChunkBytes = size_t{64} * 1024;
  constexpr size_t kLongFileBytes = size_t{1024} * 1024;
  const auto make = Hasher::make.load();
  if (make == nullptr) return call.fail("dispatch", ENOSYS);
  return call.with_file(O_RDONLY, 0, [&](int fd) -> Result {
    const std::unique_ptr<Hasher> hasher = make(algorithm);
    std::optional<Batch::LongStep> long_step;
    std::array<char, kChunkBytes> chunk;
    for (size_t total = 0;;) {
      const Result count = read_some(call, fd, chunk.data(), chunk.size(), kCurrentPosition);
      if (count < 0) return count;
      if (count == 0) break;
      hasher->update({chunk.data(), static_cast<size_t>(count)});
      if ((total += count) >= kLongFileBytes && !long_step && call.batch != nullptr)
        long_step.emplace(*call.batch);
    }
    call.answer.bytes = hasher->finish();
    return call.answer.bytes.size() > 0 ? 0 : call.fail("malloc", ENOMEM);
  });
}

}  // namespace batchfs
