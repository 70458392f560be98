#pragma once

#include <uv.h>

#include "ops/call.h"

namespace batchfs {

// Given no loop and no callback, libuv runs a request on the calling thread.
template <typename Function, typename... Arguments>
Result through_libuv(Call& call, const char* syscall, Function function, Arguments... arguments) {
  uv_fs_t request{};
  const int result = function(nullptr, &request, arguments..., nullptr);
  uv_fs_req_cleanup(&request);
  return result < 0 ? call.fail(syscall, -result) : result;
}

}  // namespace batchfs
