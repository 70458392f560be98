#pragma once

#include <string>

#include "ops/call.h"

namespace batchfs {

// mkdir -p. Answers with the first folder that it made, if any, or with the one it could not make.
Result make_folders(const Call& call, const std::string& whole, mode_t mode);

}  // namespace batchfs
