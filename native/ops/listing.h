// The entries of one folder.
#pragma once

#include <string>
#include <vector>

#include "ops/call.h"

namespace batchfs {

// The numbers that fs.Dirent takes.
enum class EntryType : char { kUnknown, kFile, kFolder, kLink, kFifo, kSocket, kCharacter, kBlock };

// An answer that lists entries is one type byte for each, then their names, separated by NULs. In
// a walk, an entry of this type is the path of the folder that holds those after it.
constexpr char kHeading = 0x40;

class Listing {
 public:
  struct Entry {
    size_t name_at;
    size_t name_length;
    EntryType type;
    uint64_t start = 0;  // The name's first bytes as a number, which settles most comparisons.
  };

  // Without "." and "..". Fails as scandir.
  Result read(const Call& call, const char* path, int extra_flags = 0);
  // Into the byte order of the names, as readdir gives them.
  void sort();

  int fd() const { return folder_.get(); }
  const std::vector<Entry>& entries() const { return entries_; }
  // Ends with a NUL, past its size.
  std::string_view name(const Entry& entry) const {
    return {&names_[entry.name_at], entry.name_length};
  }

 private:
  Descriptor folder_;
  std::string names_;
  std::vector<Entry> entries_;
};

}  // namespace batchfs
