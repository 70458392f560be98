#include "ops/files/hash.h"

#include <sys/stat.h>
#include <unistd.h>

#include <climits>

#include "ops/batch.h"
#include "ops/files/confine.h"
#include "ops/files/transfer.h"

namespace batchfs {
namespace {

// The part of a file, or of a link's text, that is hashed.
struct Extent {
  size_t position;
  size_t length;

  size_t bytes_of(size_t size) const { return std::min(length, size - std::min(position, size)); }
};

void add_blob_header(Hasher& hasher, size_t size) {
  hasher.update("blob " + std::to_string(size) + '\0');
}

// Returns how many bytes there were.
Result hash_content(Call& call, Hasher& hasher, int fd, Extent extent) {
  constexpr size_t kLongFileBytes = size_t{1024} * 1024;
  // A pipe refuses any position, even its start.
  const int64_t start =
      extent.position == 0 ? kCurrentPosition : static_cast<int64_t>(extent.position);
  std::optional<Batch::LongStep> long_step;
  std::array<char, size_t{64} * 1024> chunk;
  for (size_t total = 0;;) {
    const size_t wanted = std::min(chunk.size(), extent.length - total);
    const Result count =
        wanted == 0 ? 0 : read_some(call, fd, chunk.data(), wanted, advanced(start, total));
    if (count < 0) return count;
    hasher.update({chunk.data(), static_cast<size_t>(count)});
    total += count;
    if (count == 0 || total == extent.length) return static_cast<Result>(total);
    if (total >= kLongFileBytes && !long_step && call.batch != nullptr)
      long_step.emplace(*call.batch);
  }
}

Result hash_open_file(Call& call, Hasher& hasher, int fd, Extent extent, bool as_blob) {
  if (!as_blob) return std::min<Result>(hash_content(call, hasher, fd, extent), 0);
  struct stat status;
  if (const Result error = call.attempt("fstat", [&] { return fstat(fd, &status); })) return error;
  const size_t size = extent.bytes_of(status.st_size);
  add_blob_header(hasher, size);
  // One byte more shows that it has grown, and an endless device is read no further.
  const Result count =
      hash_content(call, hasher, fd, {extent.position, std::min(extent.length, size + 1)});
  if (count < 0) return count;
  return static_cast<size_t>(count) == size ? 0 : kSizeChanged;
}

Result hash_link(Call& call, Hasher& hasher, Extent extent, bool as_blob) {
  std::array<char, PATH_MAX> text;
  const Result length = call.attempt(
      "open", [&] { return readlinkat(call.at.folder, call.at.path, text.data(), text.size()); });
  if (length < 0) return length;
  const size_t size = extent.bytes_of(length);
  if (as_blob) add_blob_header(hasher, size);
  if (size > 0) hasher.update({&text[extent.position], size});
  return 0;
}

}  // namespace

// Answers with the digest. The file may be of any size, and a `length` of -1 is the rest of it.
Result ops::hash_file(Call& call, size_t position, int64_t length, size_t algorithm,
                      uint32_t options) {
  const auto make = Hasher::make.load();
  if (make == nullptr) return call.fail("dispatch", ENOSYS);
  const std::unique_ptr<Hasher> hasher = make(algorithm);
  const Extent extent{position, length < 0 ? SIZE_MAX : length};
  const bool as_blob = (options & kAsGitBlob) != 0;
  const bool hashes_links = (options & kHashesLinks) != 0;

  Result result = call.with_file(O_RDONLY | (hashes_links ? O_NOFOLLOW : 0), 0, [&](int fd) {
    return hash_open_file(call, *hasher, fd, extent, as_blob);
  });
  if (hashes_links && refuses_link(static_cast<int>(-result)))
    result = hash_link(call, *hasher, extent, as_blob);
  if (result != 0) return result;
  call.answer.bytes = hasher->finish();
  return call.answer.bytes.size() > 0 ? 0 : call.fail("malloc", ENOMEM);
}

}  // namespace batchfs
