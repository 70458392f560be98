#pragma once

#include "ops/context.h"

namespace batchfs {

// process.exit() runs none of the main thread's cleanup hooks, only the C library's.
void finish_changes_at_exit(const std::shared_ptr<Pool>& pool, Context& context);

}  // namespace batchfs
