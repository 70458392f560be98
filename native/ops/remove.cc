// rm, of a file or of a tree. Links are unlinked, never followed.
#include <sys/stat.h>

#include "ops/listing.h"
#include "ops/table.h"
#include "ops/tree.h"

namespace batchfs::ops {
namespace {

struct DoomedFolder {
  DoomedFolder(std::string whole, DoomedFolder* above) : path(std::move(whole)), parent(above) {}

  const std::string path;
  DoomedFolder* const parent;
  std::atomic<size_t> unfinished{1};  // Its own visit, and each subfolder.
};

class Removal final : public Tree<DoomedFolder> {
 public:
  explicit Removal(const Call& call) : Tree(call) { add(call.path(), nullptr); }

 private:
  static Result remove_folder(const Call& call, const DoomedFolder& folder) {
    return call.attempt("rmdir", [&] { return ::rmdir(folder.path.c_str()); });
  }

  Result empty(const Call& call, DoomedFolder& folder) {
    Listing listing;
    if (const Result error = listing.read(call, folder.path.c_str(), O_NOFOLLOW)) return error;
    for (const auto& entry : listing.entries()) {
      if (call.cancelled()) return kLeftToNode;
      const char* name = listing.name(entry).data();
      if (entry.type == EntryType::kFolder) {
        ++folder.unfinished;
        add(folder.path + '/' + name, &folder);
        continue;
      }
      const Result result = call.attempt("unlink", [&] { return unlinkat(listing.fd(), name, 0); });
      if (result != 0 && result != -ENOENT) return result;
    }
    return 0;
  }

  // rmdir comes first, as in Node: what it refuses (".", a mount point) keeps its contents.
  Result visit(const Call& call, DoomedFolder& folder) override {
    const Result at_once = remove_folder(call, folder);
    if (at_once != 0 && at_once != -ENOTEMPTY) return at_once;
    if (const Result error = at_once == 0 ? 0 : empty(call, folder)) return error;
    // Whoever ends the last thing in a folder removes it.
    DoomedFolder* above = at_once == 0 ? folder.parent : &folder;
    for (; above != nullptr && --above->unfinished == 0; above = above->parent) {
      if (const Result error = remove_folder(call, *above)) return error;
    }
    return 0;
  }

  Result conclude() override {
    forget();
    return given_up() ? kLeftToNode : 0;
  }
};

}  // namespace

Result remove(const Call& call) {
  struct Args {
    Arg<bool> recursive;
    Arg<bool> force;
  };
  const auto args = call.args<Args>();
  struct stat status;
  const Result found = call.attempt("lstat", [&] { return lstat(call.path(), &status); });
  if (found != 0) return found == -ENOENT && args.force ? 0 : found;
  if (!S_ISDIR(status.st_mode)) return ::unlink(call.path()) == 0 ? 0 : kLeftToNode;
  return args.recursive ? call.share(std::make_unique<Removal>(call)) : kLeftToNode;
}

}  // namespace batchfs::ops
