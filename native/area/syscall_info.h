// The slot layout. This is its only definition: binding/addon.cc hands the offsets to TypeScript.
#pragma once

#include <array>
#include <atomic>
#include <cstddef>
#include <cstdint>

namespace batchfs {

//  NONE --request_thread fills it--> HASCALL --an exec_thread claims it--> EXECUTING
//    ^                                                                        |
//    +--------request_thread takes the result-------- COMPLETED <--ret is set-+
enum class State : uint32_t { NONE, HASCALL, EXECUTING, COMPLETED };

constexpr size_t kCacheLineBytes = 64;

// `num` is an operation's number, with these above it.
constexpr uint32_t kOperationMask = 0xffff;
constexpr uint32_t kAbortable = 1U << 16U;  // The request_thread may stop waiting for it.
constexpr uint32_t kCancelled = 1U << 17U;  // The request_thread may add this in any state.

// One cache line, so neighbouring slots never share one. Values are doubles because JavaScript
// writes those without allocating; they are exact up to 2^53.
struct alignas(kCacheLineBytes) syscall_info {
  std::atomic<State> state;
  std::atomic<uint32_t> num;
  std::array<double, 6> arg;
  double ret;  // A result, or -errno.
};
static_assert(sizeof(syscall_info) == kCacheLineBytes);

using SlotIndex = uint32_t;
constexpr uint32_t kMaxSlots = 65536;
constexpr uint32_t kSlotsPerGroup = 256;  // Payloads are mapped so many at a time.

// What a pointer argument would point to: paths on the way in, and a short result on the way out.
// Each slot has one, so no address ever crosses over. Longer things are attached
// (ops/context.h).
struct alignas(kCacheLineBytes) Payload {
  std::array<char, 512> bytes;
};

}  // namespace batchfs
