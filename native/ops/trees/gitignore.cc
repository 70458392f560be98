#include "ops/trees/gitignore.h"

#include <sys/stat.h>

#include "ops/files/transfer.h"
#include "ops/table.h"

namespace batchfs {
namespace {

// Empty if there is no regular file by that name. Git passes over one above 100 MiB.
Result read_text(Call& call, const std::string& path, int flags, std::string& text) {
  constexpr off_t kMostBytes = off_t{100} * 1024 * 1024;
  struct stat status;
  Result result =
      call.attempt("open", [&] { return fstatat(call.folder, path.c_str(), &status, flags); });
  if (result == -ENOENT || result == -ENOTDIR) return 0;
  if (result == 0 && S_ISREG(status.st_mode) && status.st_size <= kMostBytes) {
    const Descriptor file = Descriptor::open(call.folder, path.c_str(), O_RDONLY);
    if (!file) return errno == ENOENT ? 0 : call.fail_at(path, "open");
    text.resize(status.st_size);
    result = read_fully(call, file.get(), text.data(), text.size(), kCurrentPosition);
    if (result >= 0) text.resize(result);
  }
  if (result < 0) call.answer_with(path);
  return std::min<Result>(result, 0);
}

// The path on the first line of a file of git's, after `label`. It starts from `folder`.
std::string path_in(const std::string& text, std::string_view label, const std::string& folder) {
  if (text.size() <= label.size() || text.rfind(label, 0) != 0) return "";
  const std::string path = text.substr(label.size(), text.find_first_of("\r\n") - label.size());
  return (path[0] == '/' ? "" : folder) + path + '/';
}

// Where a worktree or a submodule keeps what ".git" would hold, or else that itself.
Result find_git_folder(Call& call, const std::string& folder, std::string& found) {
  std::string text;
  const Result error = read_text(call, folder + ".git", 0, text);
  found = path_in(text, "gitdir: ", folder);
  if (found.empty()) found = folder + ".git/";
  return error;
}

Result exists(Call& call, const std::string& path, bool& is_there) {
  struct stat status;
  const Result error =
      call.attempt("stat", [&] { return fstatat(call.folder, path.c_str(), &status, 0); });
  is_there = error == 0;
  return error == 0 || is_about_path(error) ? 0
                                            : call.fail_at(path, "stat", static_cast<int>(-error));
}

// Without the spaces at its end, unless a backslash keeps them.
std::string_view trimmed(std::string_view line) {
  if (!line.empty() && line.back() == '\r') line.remove_suffix(1);
  line = line.substr(0, line.find('\0'));
  size_t end = 0;
  for (size_t at = 0; at < line.size(); ++at) {
    if (line[at] == ' ') continue;
    if (line[at] == '\\') ++at;
    end = at + 1;
  }
  return line.substr(0, end);
}

// A rule with no slash before its end matches at any depth.
std::optional<Pattern> rule_of(std::string_view line) {
  if (line.empty() || line[0] == '#') return std::nullopt;
  const bool is_negated = line[0] == '!';
  std::string text(line.substr(is_negated ? 1 : 0));
  if (text.empty() || text == "/") return std::nullopt;
  if (text.find('/') >= text.size() - 1) text.insert(0, "**/");
  std::optional<Pattern> rule = Pattern::compile(
      std::string_view(text).substr(text[0] == '/' ? 1 : 0), Pattern::Dialect::kGit);
  if (rule) rule->is_negated = is_negated;
  return rule;
}

}  // namespace

bool IgnoreRules::ignores(std::string_view name, bool is_folder) const {
  const Pattern* rule = matcher_.match(name, is_folder);
  return name == ".git" || (rule != nullptr && !rule->is_negated);
}

Result IgnoreRules::add_file(Call& call, const std::string& path, int flags) {
  constexpr std::string_view kByteOrderMark = "\xef\xbb\xbf";
  std::string text;
  if (const Result error = read_text(call, path, flags, text)) return error;
  size_t start = text.rfind(kByteOrderMark, 0) == 0 ? kByteOrderMark.size() : 0;
  for (size_t end = 0; start < text.size(); start = end + 1) {
    end = std::min(text.find('\n', start), text.size());
    std::optional<Pattern> rule =
        rule_of(trimmed(std::string_view(text).substr(start, end - start)));
    if (rule) matcher_.add(patterns_.emplace_back(std::move(*rule)));
  }
  return 0;
}

Result IgnoreRules::add_excludes(Call& call, const std::string& git_folder) {
  std::string text;
  if (const Result error = read_text(call, git_folder + "commondir", 0, text)) return error;
  const std::string common = path_in(text, "", git_folder);
  return add_file(call, (common.empty() ? git_folder : common) + "info/exclude", 0);
}

Result IgnoreRules::read_for_root(Call& call, bool& is_ignored) {
  if (const Result length = ops::realpath(call); length < 0) return length;
  std::string root(std::exchange(call.answer, {}).bytes.view());
  if (root != "/") root += '/';
  size_t slash = root.size() - 1;
  bool is_in_repository = false;
  for (;; slash = root.rfind('/', slash - 1)) {
    if (const Result error = exists(call, root.substr(0, slash) + "/.git", is_in_repository))
      return error;
    if (is_in_repository || slash == 0) break;
  }
  if (!is_in_repository) return add_file(call, root + ".gitignore", AT_SYMLINK_NOFOLLOW);

  std::string git_folder;
  if (const Result error = find_git_folder(call, root.substr(0, slash + 1), git_folder))
    return error;
  if (const Result error = add_excludes(call, git_folder)) return error;
  for (;;) {
    const Result error = add_file(call, root.substr(0, slash) + "/.gitignore", AT_SYMLINK_NOFOLLOW);
    if (error != 0 || slash + 1 == root.size()) return error;
    const size_t start = slash + 1;
    slash = root.find('/', start);
    const std::string_view name = std::string_view(root).substr(start, slash - start);
    if ((is_ignored = ignores(name, true))) return 0;
    matcher_ = matcher_.below(name);
  }
}

// A repository within the tree has its own rules, and none from above.
Result IgnoreRules::read_below(Call& call, const IgnoreRules& parent, std::string_view name,
                               const std::string& path, const Listing& listing) {
  const auto has = [&](std::string_view wanted) {
    const auto is_it = [&](const Listing::Entry& entry) { return listing.name(entry) == wanted; };
    return std::any_of(listing.entries.begin(), listing.entries.end(), is_it);
  };
  bool is_repository = false;
  if (has(".git")) {
    std::string git_folder;
    if (const Result error = find_git_folder(call, path, git_folder)) return error;
    if (const Result error = exists(call, git_folder + "HEAD", is_repository)) return error;
    if (const Result error = is_repository ? add_excludes(call, git_folder) : 0) return error;
  }
  if (!is_repository) matcher_ = parent.matcher_.below(name);
  return has(".gitignore") ? add_file(call, path + ".gitignore", AT_SYMLINK_NOFOLLOW) : 0;
}

}  // namespace batchfs
