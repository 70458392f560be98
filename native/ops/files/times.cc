// How a time is rounded differs between Node's versions, so it is left to Node's own libuv.
#include "ops/files/libuv.h"
#include "ops/table.h"

namespace batchfs {

// In seconds.
Result ops::utimes(Call& call, double accessed, double modified, bool follow) {
  if (call.fd != kNoDescriptor) {
    return through_libuv(call, "futime", uv_fs_futime, call.fd, accessed, modified);
  }
  return through_libuv(call, follow ? "utime" : "lutime", follow ? uv_fs_utime : uv_fs_lutime,
                       call.whole(call.path).c_str(), accessed, modified);
}

}  // namespace batchfs
