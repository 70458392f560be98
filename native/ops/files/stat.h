#pragma once

#include "ops/call.h"

namespace batchfs {

constexpr size_t kRecordFields = 18;
using Record = std::array<double, kRecordFields>;

// Doubles, or with `bigint` the bits of 64-bit integers.
Record record_of(const platform::Status& status, bool bigint);

// Fails as stat or lstat.
Result status_at(Call& call, Location at, bool follow, platform::Status& status);

}  // namespace batchfs
