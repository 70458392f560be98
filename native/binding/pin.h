#pragma once

#include <napi.h>

#include <optional>

#include "memory/bytes.h"

namespace batchfs {

// Not if its buffer could shrink or is shared, in a Worker, or where the host lacks the means.
bool can_pin(const Napi::Value& view);

// The view's own bytes, which stay allocated while the result lives, even if JavaScript detaches
// the buffer and drops it.
std::optional<Bytes> pin_bytes(const Napi::Value& view);

}  // namespace batchfs
