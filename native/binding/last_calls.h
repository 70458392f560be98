#pragma once

#include "engine/async_syscall.h"

namespace batchfs {

// Node's own calls that were made before process.exit() still take effect, because libuv empties
// its queue as the process ends. This does the same for a pool, but waits for no blocked call.
void finish_calls_at_exit(const std::shared_ptr<Pool>& pool);

}  // namespace batchfs
