#include "ops/listing.h"

#include <dirent.h>
#include <sys/stat.h>

#include "ops/subject.h"
#include "ops/table.h"

namespace batchfs {
namespace {

EntryType type_of(unsigned char d_type) {
  switch (d_type) {
    case DT_REG:
      return EntryType::kFile;
    case DT_DIR:
      return EntryType::kFolder;
    case DT_LNK:
      return EntryType::kLink;
    case DT_FIFO:
      return EntryType::kFifo;
    case DT_SOCK:
      return EntryType::kSocket;
    case DT_CHR:
      return EntryType::kCharacter;
    case DT_BLK:
      return EntryType::kBlock;
    default:
      return EntryType::kUnknown;
  }
}

}  // namespace

Result Listing::read(const Call& call, const char* path, int extra_flags) {
  folder_ = open_briefly(call, path, O_RDONLY | O_DIRECTORY | O_NONBLOCK | extra_flags);
  if (!folder_) return call.fail("scandir");
  const auto add = [this](const char* text, unsigned char d_type) {
    const std::string_view name = text;
    if (name == "." || name == "..") return;
    struct stat status;
    // Some file systems (XFS without ftype, some FUSE and NFS mounts) report no types.
    if (d_type == DT_UNKNOWN && fstatat(fd(), text, &status, AT_SYMLINK_NOFOLLOW) == 0) {
      d_type = IFTODT(status.st_mode);
    }
    entries_.push_back({names_.size(), name.size(), type_of(d_type)});
    names_.append(text, name.size() + 1);
  };
  return platform::read_folder(fd(), add) == 0 ? 0 : call.fail("scandir");
}

void Listing::sort() {
  for (Entry& entry : entries_) {
    const std::string_view text = name(entry);
    for (size_t at = 0; at < sizeof(entry.start); ++at) {
      entry.start = entry.start << 8U | (at < text.size() ? static_cast<uint8_t>(text[at]) : 0U);
    }
  }
  std::sort(entries_.begin(), entries_.end(), [this](const Entry& left, const Entry& right) {
    return left.start != right.start ? left.start < right.start : name(left) < name(right);
  });
}

Result ops::list(const Call& call) {
  Listing listing;
  if (const Result error = listing.read(call, call.path())) return error;
  listing.sort();
  std::string bytes;
  for (const auto& entry : listing.entries()) bytes += static_cast<char>(entry.type);
  for (const auto& entry : listing.entries()) bytes.append(listing.name(entry)) += '\0';
  if (!bytes.empty()) bytes.pop_back();
  call.answer().entries = listing.entries().size();
  return call.answer_with(bytes);
}

}  // namespace batchfs
