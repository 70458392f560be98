// Making, moving and following names.
#include <sys/stat.h>
#include <unistd.h>

#include <climits>
#include <cstdio>

#include "ops/table.h"

namespace batchfs::ops {

Result link(Call& call) {
  return call.attempt("link", [&] {
    return linkat(call.at.folder, call.at.path, call.second_at.folder, call.second_at.path,
                  platform::kLinkFlags);
  });
}

// The first path is only the link's text.
Result symlink(Call& call) {
  return call.attempt(
      "symlink", [&] { return symlinkat(call.path, call.second_at.folder, call.second_at.path); });
}

Result rename(Call& call) {
  return call.attempt("rename", [&] {
    return renameat(call.at.folder, call.at.path, call.second_at.folder, call.second_at.path);
  });
}

Result unlink(Call& call) {
  return call.attempt("unlink", [&] { return unlinkat(call.at.folder, call.at.path, 0); });
}

Result readlink(Call& call) {
  std::array<char, PATH_MAX> text;
  const Result length = call.attempt("readlink", [&] {
    return readlinkat(call.at.folder, call.at.path, text.data(), text.size());
  });
  return length < 0 ? length : call.answer_with({text.data(), static_cast<size_t>(length)});
}

Result realpath(Call& call) {
  const std::string path = call.whole(call.path);
  std::unique_ptr<char, void (*)(void*)> real(nullptr, std::free);
  const Result result = call.attempt("realpath", [&] {
    real.reset(::realpath(path.c_str(), nullptr));
    return real ? 0 : -1;
  });
  return real ? call.answer_with(real.get()) : result;
}

// What fs.realpath does with a normalised absolute path: it looks at each name in turn, and so
// reports the first that is missing. Where its versions or the system would differ (a link that is
// broken, leads to a pipe, or has ".." after a name), it is left to Node.
Result resolve_links(Call& call) {
  constexpr int kMaxLinks = 32;
  std::string done;
  std::string rest = call.path;
  std::array<char, PATH_MAX> text;
  for (int links = 0; !rest.empty();) {
    const size_t slash = rest.find('/');
    const std::string name = rest.substr(0, slash);
    rest.erase(0, slash == rest.npos ? slash : slash + 1);
    if (name == "..") done.erase(std::min(done.rfind('/'), done.size()));
    if (name.empty() || name == "." || name == "..") continue;

    const size_t parent_length = done.size();
    done.append("/").append(name);
    const Result length = call.attempt(
        "readlink", [&] { return ::readlink(done.c_str(), text.data(), text.size()); });
    if (length == -EINVAL) continue;
    if (length < 0 && !is_about_path(length))
      return call.fail_at(done, "readlink", static_cast<int>(-length));
    if (length < 0)
      return links == 0 ? call.fail_at(done, "lstat", static_cast<int>(-length)) : kLeftToNode;

    const std::string link(text.data(), length);
    const size_t first_name = link.find_first_not_of("./");
    struct stat target;
    if (++links > kMaxLinks || link.find("..", first_name) != link.npos ||
        ::stat(done.c_str(), &target) != 0 || S_ISFIFO(target.st_mode) ||
        S_ISSOCK(target.st_mode)) {
      return kLeftToNode;
    }
    done.resize(link[0] == '/' ? 0 : parent_length);
    rest.insert(0, link + '/');
  }
  return call.answer_with(done.empty() ? "/" : done);
}

}  // namespace batchfs::ops
