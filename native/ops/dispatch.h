// The one way into an operation, which keeps the guarantees that all of them share.
#pragma once

#include "ops/table.h"

namespace batchfs {

// Runs an operation for a request, or for an item of a batch.
Result perform(const Operation& operation, Call& call) noexcept;

// Runs the request in a slot.
Outcome dispatch(Context& context, SlotIndex index) noexcept;

}  // namespace batchfs
