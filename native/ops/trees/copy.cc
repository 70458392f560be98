// cp, of files, folders and links. An entry that is more than that (a FIFO, a clash of kinds, a
// link over a link) becomes a row with its path, for Node, whose rules for those vary by version.
#include "ops/trees/copy.h"

#include <sys/stat.h>
#include <unistd.h>

#include <climits>

#include "ops/files/copy.h"
#include "ops/files/directory.h"
#include "ops/table.h"
#include "ops/tree.h"
#include "ops/trees/utf8.h"

namespace batchfs {
namespace {

// The detail of a failure that names a whole path.
constexpr uint64_t kAboveRoots = 2;

// As path.resolve does with an absolute path: by its text alone.
std::string normalised(std::string_view path) {
  std::string done;
  for (size_t start = 0, end = 0; start < path.size(); start = end + 1) {
    end = std::min(path.find('/', start), path.size());
    const std::string_view name = path.substr(start, end - start);
    if (name == "..") done.erase(std::min(done.rfind('/'), done.size()));
    if (!name.empty() && name != "." && name != "..") done.append("/").append(name);
  }
  return done.empty() ? "/" : done;
}

// Empty if there is nothing by that name. No other failure means that.
Result look_for(Call& call, Location at, int flags, std::optional<struct stat>& status) {
  const Result error = call.attempt(flags == 0 ? "stat" : "lstat", [&] {
    return fstatat(at.folder, at.path, &status.emplace(), flags);
  });
  if (error != 0) status.reset();
  return error == -ENOENT ? 0 : error;
}

// Copies single entries, each named by its path from the two roots. A failure names that path too,
// with a link's target after a NUL, and its detail is 1 if it is about the destination.
class Copier {
 public:
  Copier(const Call& call, int mode, uint32_t options)
      : source_(call.path), dest_(call.second_path), mode_(mode), options_(options) {
    const WorkingFolder* folder = call.attachment().working_folder.get();
    working_prefix_ = folder == nullptr ? "" : folder->prefix();
  }

  bool has(uint32_t option) const { return (options_ & option) != 0; }
  std::string source(std::string_view path) const { return joined(source_, path); }
  std::string dest(std::string_view path) const { return joined(dest_, path); }
  std::string absolute(const std::string& path) const {
    return normalised(path[0] == '/' ? path : working_prefix_ + path);
  }

  // Finds both sides. It is left to Node unless they are of one kind, and may be merged or
  // replaced.
  Result compare(Call& call, Location at, std::string_view path, bool in_new_folder,
                 struct stat& own, std::optional<struct stat>& old) const {
    const auto look = [&] { return fstatat(at.folder, at.path, &own, AT_SYMLINK_NOFOLLOW); };
    if (const Result error = call.attempt("lstat", look)) return about(call, path, false, error);
    if (!S_ISREG(own.st_mode) && !S_ISDIR(own.st_mode) && !S_ISLNK(own.st_mode)) return kLeftToNode;
    if (in_new_folder) return 0;
    const Result error =
        look_for(call, {call.folder, dest(path).c_str()}, AT_SYMLINK_NOFOLLOW, old);
    if (error != 0 || !old) return about(call, path, true, error);
    const bool clashes = (own.st_mode & S_IFMT) != (old->st_mode & S_IFMT) || S_ISLNK(own.st_mode);
    const bool is_refused = id_of(own) == id_of(*old) || (has(kErrorOnExist) && !has(kForce));
    return clashes || is_refused ? kLeftToNode : 0;
  }

  // Of a file or a link that has been compared.
  Result copy(Call& call, Location at, std::string_view path, bool in_new_folder, mode_t mode,
              bool exists) const {
    if (S_ISLNK(mode)) return copy_link(call, at, path, in_new_folder);
    const std::string to = dest(path);
    if (exists && !has(kForce)) return 0;
    Result error =
        !exists ? 0 : call.attempt("unlink", [&] { return unlinkat(call.folder, to.c_str(), 0); });
    if (error == 0) error = copy_one(call, source(path), to, mode_);
    // The copy has the source's mode already, except for the bits that writing to it cleared.
    if (error == 0 && (mode & (S_ISUID | S_ISGID)) != 0) return set_mode(call, path, mode);
    return about(call, path, true, error);
  }

  Result make_folder(Call& call, std::string_view path) const {
    const auto make = [&] { return mkdirat(call.folder, dest(path).c_str(), 0777); };
    return about(call, path, true, call.attempt("mkdir", make));
  }

  Result set_mode(Call& call, std::string_view path, mode_t mode) const {
    const auto change = [&] { return fchmodat(call.folder, dest(path).c_str(), mode, 0); };
    return about(call, path, true, call.attempt("chmod", change));
  }

  static Result about(Call& call, std::string_view path, bool is_dest, Result result) {
    if (result >= 0) return result;
    call.answer_with(path);
    call.answer.detail = is_dest;
    return result;
  }

 private:
  static std::string joined(std::string root, std::string_view path) {
    return path.empty() ? root : root.append("/").append(path);
  }

  // A relative target becomes absolute, so that the copy leads where the original does.
  Result copy_link(Call& call, Location at, std::string_view path, bool in_new_folder) const {
    std::array<char, PATH_MAX> text;
    const Result length = call.attempt(
        "readlink", [&] { return readlinkat(at.folder, at.path, text.data(), text.size()); });
    if (length < 0) return about(call, path, false, length);
    std::string target(text.data(), length);
    if (!decodes_exactly(target)) return kLeftToNode;
    if (!has(kVerbatimLinks) && target[0] != '/') {
      const std::string last = target.substr(target.rfind('/') + 1);
      target = absolute(parent_of(source(path)) + '/' + target);
      const bool names_folder = last.empty() || last == "." || last == "..";
      if (has(kKeepsSlash) && in_new_folder && names_folder && target != "/") target += '/';
    }
    const auto make = [&] { return symlinkat(target.c_str(), call.folder, dest(path).c_str()); };
    return about(call, std::string(path) + '\0' + target, true, call.attempt("symlink", make));
  }

  const std::string source_;
  const std::string dest_;
  const int mode_;
  const uint32_t options_;
  std::string working_prefix_;
};

class CopyTree final : public Tree {
 public:
  CopyTree(const Call& call, Copier copier) : Tree(call), copier_(std::move(copier)) {}

 private:
  // A folder's state is the mode that it gets at the end, if we have made it.
  static bool is_new(const FolderRef& folder) { return folder && folder->state.has_value(); }

  static Result or_for_node(Visitor& visitor, std::string_view path, Result result,
                            Result instead) {
    if (result != kLeftToNode) return result;
    visitor.answer_with(path);
    visitor.emit(0, 0);
    return instead;
  }

  Result listed(Visitor& visitor, const FolderRef& folder) override {
    const std::string_view path = folder->path();
    for (const Entry& entry : folder->listing.entries) {
      if (!decodes_exactly(folder->listing.name(entry)))
        return or_for_node(visitor, path, kLeftToNode, kSkip);
    }
    struct stat own;
    std::optional<struct stat> old;
    const std::string source = copier_.source(path);
    Result result = copier_.compare(visitor, {visitor.folder, source.c_str()}, path,
                                    is_new(folder->parent), own, old);
    if (result == 0 && !old) {
      result = copier_.make_folder(visitor, path);
      folder->state = own.st_mode;
    }
    return or_for_node(visitor, path, result, kSkip);
  }

  Result unlisted(Visitor& visitor, const FolderRef& folder, Result error) override {
    if (is_about_path(error)) return or_for_node(visitor, folder->path(), kLeftToNode, 0);
    return visitor.fail_at(folder->path(), "opendir", static_cast<int>(-error));
  }

  Result visit(Visitor& visitor, const FolderRef& folder, const Entry& entry) override {
    if (entry.type == EntryType::kFolder) return kEnter;
    const Result fd = visitor.open(folder);
    if (fd < 0) return visitor.fail_at(folder->path(), "opendir", static_cast<int>(-fd));
    const Location at{static_cast<int>(fd), folder->listing.name(entry).data()};
    const std::string path = folder->path_of(entry);
    struct stat own;
    std::optional<struct stat> old;
    Result result = copier_.compare(visitor, at, path, is_new(folder), own, old);
    if (result == 0 && S_ISDIR(own.st_mode)) result = kLeftToNode;  // It has changed meanwhile.
    if (result == 0)
      result = copier_.copy(visitor, at, path, is_new(folder), own.st_mode, old.has_value());
    return or_for_node(visitor, path, result, 0);
  }

  Result leave(Visitor& visitor, const FolderRef& folder) override {
    if (!is_new(folder)) return 0;
    return copier_.set_mode(visitor, folder->path(), std::any_cast<mode_t>(folder->state));
  }

  const Copier copier_;
};

// Node refuses a copy into itself, by name or through a link among the destination's ancestors.
Result check_overlap(Call& call, const Copier& copier, const struct stat& own) {
  const std::string from = copier.absolute(call.path);
  const std::string to = copier.absolute(call.second_path);
  if (from == "/" || (from + '/').rfind(to + '/', 0) == 0 || to.rfind(from + '/', 0) == 0)
    return kLeftToNode;
  for (std::string path = parent_of(to); path != "/" && path != parent_of(from);
       path = parent_of(path)) {
    std::optional<struct stat> ancestor;
    if (const Result error = look_for(call, {AT_FDCWD, path.c_str()}, 0, ancestor)) {
      return call.fail_at(path, "stat", static_cast<int>(-error));
    }
    if (ancestor && id_of(*ancestor) == id_of(own)) return kLeftToNode;
  }
  return 0;
}

Result make_parent(Call& call) {
  const std::string parent = parent_of(call.second_path);
  std::optional<struct stat> above;
  if (const Result error = look_for(call, {call.folder, parent.c_str()}, 0, above)) {
    return call.fail_at(parent, "stat", static_cast<int>(-error));
  }
  return above ? 0 : std::min<Result>(make_folders(call, call.folder, parent, 0777), 0);
}

}  // namespace

// `mode` is that of copyFile.
Result ops::copy_tree(Call& call, int mode, uint32_t options) {
  Copier copier(call, mode, options);
  struct stat own;
  std::optional<struct stat> old;
  if (const Result result = copier.compare(call, call.at, "", false, own, old)) return result;
  const bool is_folder = S_ISDIR(own.st_mode);
  if (is_folder && !copier.has(kRecursive)) return kLeftToNode;
  Result result = check_overlap(call, copier, own);
  if (result == 0 && !old) result = make_parent(call);
  if (result != 0) {
    call.answer.detail = kAboveRoots;
    return result == -EACCES ? kLeftToNode : result;  // Node's versions name different folders.
  }
  call.answer = {};
  if (is_folder) return call.start(std::make_unique<CopyTree>(call, std::move(copier)));
  return copier.copy(call, call.at, "", false, own.st_mode, old.has_value());
}

}  // namespace batchfs
