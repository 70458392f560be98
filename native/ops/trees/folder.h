// A folder of a tree that is being traversed, and one thread's way to it.
#pragma once

#include <any>

#include "ops/files/listing.h"
#include "ops/open_folder.h"

namespace batchfs {

struct Folder {
  // Lets go of its ancestors in a loop, since a deep tree would overflow the stack.
  ~Folder() {
    while (parent.use_count() == 1) parent = std::shared_ptr(parent->parent);
  }

  std::string path_of(const Listing::Entry& entry) const {
    return std::string(prefix).append(listing.name(entry));
  }
  // From the root, which is "".
  std::string_view path() const { return std::string_view(prefix).substr(0, prefix.size() - 1); }

  std::shared_ptr<Folder> parent;
  const char* name = "";  // In the parent's listing.
  size_t place = 0;       // Among the parent's entries.
  std::string prefix;     // What precedes a name here to make it a path from the root.
  uint32_t depth = 0;
  bool follows_link = false;  // Otherwise a link in its place is not followed.
  Listing listing;
  std::any state;  // The operation's own.

  std::atomic<size_t> unfinished{0};  // Entries that have not been visited, or left.
  uint32_t threads = 0;               // Guarded by the tree's mutex.
};

// Each folder is opened from its open parent, so no link that appears on the way can lead out of
// the tree. A thread keeps only a few open, and only for its turn. Once in each step it
// checks the one at work against its name, and starts again from the root if that has moved.
class FolderCursor {
 public:
  static constexpr size_t kMostOpen = 8;

  FolderCursor(Location root, std::optional<FileId>& root_id) : root_(root), root_id_(root_id) {}

  // Its descriptor, valid until the next call. Fails as scandir.
  Result open(Call& call, const std::shared_ptr<Folder>& folder);
  // The same again, after a success.
  int last() const { return line_.back().open.file.get(); }
  // The deepest that is open, if any is.
  const Folder* folder() const { return line_.empty() ? nullptr : line_.back().folder.get(); }

 private:
  struct Level {
    std::shared_ptr<Folder> folder;
    OpenFolder open;
  };

  bool is_in_place(Level& level) const;
  Result descend(Call& call, const std::shared_ptr<Folder>& folder);

  const Location root_;
  std::optional<FileId>& root_id_;                       // Set by the first step, which is alone.
  std::vector<Level> line_;                              // Each is the parent of the next.
  std::vector<const std::shared_ptr<Folder>*> missing_;  // Kept only for its memory.
  Trust trust_;
};

}  // namespace batchfs
