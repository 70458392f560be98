#pragma once

#include <napi.h>

#include <optional>

#include "memory/bytes.h"

namespace batchfs {

// A Uint8Array's own bytes, which stay allocated while the result lives, even if JavaScript
// detaches the buffer and drops it. Nothing if the buffer could shrink, is shared, or the host
// cannot do it.
std::optional<Bytes> pin_bytes(const Napi::Value& view);

}  // namespace batchfs
