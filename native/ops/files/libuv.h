#pragma once

#include "ops/call.h"

namespace batchfs {

// Sets an open file's times, in seconds, with the rounding of Node's `utimes`. Fails as utime.
Result set_times_as_node(Call& call, int fd, double accessed, double modified);
Result set_times_as_node(Call& call, const std::string& path, double accessed, double modified);

}  // namespace batchfs
