// Which attributes a copy keeps differs between Node's versions, so it is left to Node's own libuv.
#include "ops/files/copy.h"

#include "ops/files/libuv.h"
#include "ops/table.h"

namespace batchfs {

Result copy_one(Call& call, std::string_view source, std::string_view dest, int mode) {
  const std::string from = call.whole(source);
  const std::string to = call.whole(dest);
  return patiently([&] {
    DescriptorCount count;
    const Result result =
        through_libuv(call, "copyfile", uv_fs_copyfile, from.c_str(), to.c_str(), mode);
    count.end(result != -EMFILE);
    return result;
  });
}

Result ops::copy_file(Call& call, int mode) {
  return copy_one(call, call.path, call.second_path, mode);
}

}  // namespace batchfs
