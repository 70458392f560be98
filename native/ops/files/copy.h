#pragma once

#include "ops/call.h"

namespace batchfs {

// The paths start from the call's working folder.
Result copy_one(Call& call, std::string_view source, std::string_view dest, int mode);

}  // namespace batchfs
