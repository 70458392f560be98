#pragma once

#include "ops/call.h"

namespace batchfs {

// The folder that holds `path`.
std::string parent_of(std::string_view path);

// mkdir -p. Answers with the first folder that it made, if any, or with the one it could not make.
Result make_folders(Call& call, int start, const std::string& whole, mode_t mode);

}  // namespace batchfs
