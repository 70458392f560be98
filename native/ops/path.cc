// Operations on one or two paths.
#include <sys/stat.h>

#include <climits>
#include <cstdio>
#include <string>

#include "ops/table.h"

namespace batchfs::ops {

Result access(const Call& call) {
  struct Args {
    Arg<int> mode;
  };
  return call.attempt("access", [&] { return ::access(call.path(), call.args<Args>().mode); });
}

Result chmod(const Call& call) {
  struct Args {
    Arg<mode_t> mode;
  };
  return call.attempt("chmod", [&] { return ::chmod(call.path(), call.args<Args>().mode); });
}

Result chown(const Call& call) {
  struct Args {
    Arg<uid_t> uid;
    Arg<gid_t> gid;
    Arg<bool> follow;
  };
  const auto args = call.args<Args>();
  return call.attempt(args.follow ? "chown" : "lchown", [&] {
    return (args.follow ? ::chown : ::lchown)(call.path(), args.uid, args.gid);
  });
}

Result link(const Call& call) {
  return call.attempt("link", [&] { return ::link(call.path(), call.second_path()); });
}

Result symlink(const Call& call) {
  return call.attempt("symlink", [&] { return ::symlink(call.path(), call.second_path()); });
}

Result rename(const Call& call) {
  return call.attempt("rename", [&] { return ::rename(call.path(), call.second_path()); });
}

Result unlink(const Call& call) {
  return call.attempt("unlink", [&] { return ::unlink(call.path()); });
}

Result readlink(const Call& call) {
  std::array<char, PATH_MAX> text;
  const Result length =
      call.attempt("readlink", [&] { return ::readlink(call.path(), text.data(), text.size()); });
  return length < 0 ? length : call.answer_with({text.data(), static_cast<size_t>(length)});
}

Result realpath(const Call& call) {
  const std::unique_ptr<char, void (*)(void*)> real(::realpath(call.path(), nullptr), std::free);
  return real ? call.answer_with(real.get()) : call.fail("realpath");
}

// What fs.realpath does with a normalised absolute path: it looks at each name in turn, and so
// reports the first that is missing. Where its versions or the system would differ (a link that is
// broken, or has ".." after a name), this fails as "realpath", and Node is asked instead.
Result resolve_links(const Call& call) {
  constexpr int kMaxLinks = 32;
  std::string done;
  std::string rest = call.path();
  std::array<char, PATH_MAX> text;
  for (int links = 0; !rest.empty();) {
    const size_t slash = rest.find('/');
    const std::string name = rest.substr(0, slash);
    rest.erase(0, slash == rest.npos ? slash : slash + 1);
    if (name == "..") done.erase(std::min(done.rfind('/'), done.size()));
    if (name.empty() || name == "." || name == "..") continue;

    const size_t parent_length = done.size();
    done.append("/").append(name);
    const ssize_t length = ::readlink(done.c_str(), text.data(), text.size());
    if (length < 0 && errno == EINVAL) continue;
    if (length < 0) return links == 0 ? call.fail_at(done, "lstat", errno) : call.fail("realpath");

    const std::string link(text.data(), length);
    const size_t first_name = link.find_first_not_of("./");
    struct stat target;
    if (++links > kMaxLinks || link.find("..", first_name) != link.npos ||
        ::stat(done.c_str(), &target) != 0) {
      return call.fail("realpath", EINVAL);
    }
    done.resize(link[0] == '/' ? 0 : parent_length);
    rest.insert(0, link + '/');
  }
  return call.answer_with(done.empty() ? "/" : done);
}

}  // namespace batchfs::ops
