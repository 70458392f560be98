#pragma once

#include "ops/run.h"

namespace batchfs {

// Doubles, or with `bigint` the bits of 64-bit integers.
Record record_of(const platform::Status& status, bool bigint);

}  // namespace batchfs
