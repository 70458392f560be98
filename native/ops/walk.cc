// Recursive readdir: folders are listed side by side, and put into Node's order afterwards.
#include <sys/stat.h>

#include "ops/listing.h"
#include "ops/table.h"
#include "ops/tree.h"

namespace batchfs::ops {
namespace {

struct Args {
  Arg<bool> with_types;  // Bare names under headings, instead of paths.
  Arg<bool> follows_links;
  Arg<bool> breadth_first;
};

struct Folder {
  explicit Folder(std::string from_root) : prefix(std::move(from_root)) {}

  const std::string prefix;  // What precedes a name to make it relative to the root.
  std::string types;
  std::string names;
  std::vector<const Folder*> subfolders;
};

class Walk final : public Tree<Folder> {
 public:
  explicit Walk(const Call& call)
      : Tree(call), args_(call.args<Args>()), base_(call.path()), root_(add("")) {}

 private:
  // What one string of JavaScript's can hold. Links that form loops could otherwise take it all.
  static constexpr size_t kMaxBytes = size_t{500} * 1000 * 1000;

  bool leads_to_folder(const Listing& listing, const Listing::Entry& entry,
                       const Folder& in) const {
    if (entry.type != EntryType::kLink) return entry.type == EntryType::kFolder;
    // By the whole path, whose count of links is what ends a loop.
    struct stat status;
    const auto path = [&] { return (base_ + '/' + in.prefix).append(listing.name(entry)); };
    return args_.follows_links && ::stat(path().c_str(), &status) == 0 && S_ISDIR(status.st_mode);
  }

  Result visit(const Call& call, Folder& folder) override {
    Listing listing;
    const std::string path = folder.prefix.empty() ? base_ : base_ + '/' + folder.prefix;
    if (const Result error = listing.read(call, path.c_str())) {
      if (&folder == &root_) root_error_ = static_cast<int>(-error);
      return error;
    }
    listing.sort();
    if (args_.with_types) {
      folder.types += kHeading;
      folder.names.append(folder.prefix, 0, folder.prefix.size() - 1) += '\0';
    }
    for (const auto& entry : listing.entries()) {
      folder.types += static_cast<char>(entry.type);
      if (!args_.with_types) folder.names += folder.prefix;
      folder.names.append(listing.name(entry)) += '\0';
      if (!leads_to_folder(listing, entry, folder)) continue;
      folder.subfolders.push_back(
          &add(std::string(folder.prefix).append(listing.name(entry)) + '/'));
    }
    entries_ += folder.types.size();
    return (name_bytes_ += folder.names.size()) > kMaxBytes ? kLeftToNode : 0;
  }

  Result conclude() override {
    if (root_error_ != 0) return call_.fail("scandir", root_error_);
    if (given_up()) return kLeftToNode;
    Bytes bytes(entries_ + name_bytes_);
    char* types = bytes.data();
    char* names = types + entries_;
    for (std::deque<const Folder*> pending = {&root_}; !pending.empty();) {
      const Folder& folder = *(args_.breadth_first ? pending.front() : pending.back());
      args_.breadth_first ? pending.pop_front() : pending.pop_back();
      types = std::copy(folder.types.begin(), folder.types.end(), types);
      names = std::copy(folder.names.begin(), folder.names.end(), names);
      pending.insert(pending.end(), folder.subfolders.begin(), folder.subfolders.end());
    }
    forget();
    if (bytes.size() > 0) bytes.resize(bytes.size() - 1);
    call_.answer().entries = entries_;
    call_.answer().bytes = std::move(bytes);
    return 0;
  }

  const Args args_;
  const std::string base_;
  const Folder& root_;
  int root_error_ = 0;
  std::atomic<size_t> entries_{0};
  std::atomic<size_t> name_bytes_{0};
};

}  // namespace

Result walk(const Call& call) { return call.share(std::make_unique<Walk>(call)); }

}  // namespace batchfs::ops
