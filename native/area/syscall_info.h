// The slot layout. This is its only definition: addon.cc hands the offsets to TypeScript.
#pragma once

#include <array>
#include <atomic>
#include <climits>
#include <cstddef>
#include <cstdint>

namespace batchfs {

//  NONE --request_thread fills it--> HASCALL --an exec_thread claims it--> EXECUTING
//    ^                                                                        |
//    +--------request_thread takes the result-------- COMPLETED <--ret is set-+
enum class State : uint32_t { NONE, HASCALL, EXECUTING, COMPLETED };

constexpr size_t kCacheLineBytes = 64;
constexpr size_t kPageBytes = 4096;

// The request_thread withdraws a request by storing this in `num`, in any state.
constexpr uint32_t kCancelled = 0;

// One cache line, so neighbouring slots never share one. Values are doubles because JavaScript
// writes those without allocating; they are exact up to 2^53.
struct alignas(kCacheLineBytes) syscall_info {
  std::atomic<State> state;
  std::atomic<uint32_t> num;
  std::array<double, 6> arg;
  double ret;  // A result, or -errno.
};
static_assert(sizeof(syscall_info) == kCacheLineBytes);

constexpr uint32_t kSlotsPerPage = kPageBytes / sizeof(syscall_info);
constexpr uint32_t kMaxSlots = 65536;

// A path is cut off here. What is left still exceeds PATH_MAX, so the kernel refuses it as usual.
constexpr size_t kPathBytes = PATH_MAX + 16;
constexpr size_t kInlineBytes = size_t{64} * 1024;
constexpr size_t kRecordFields = 18;

// What a pointer argument would point to. Each slot has one, so no address ever crosses over.
struct alignas(kCacheLineBytes) Payload {
  std::array<char, 16> failed_syscall;
  std::array<double, kRecordFields> record;  // stat and statfs fields; int64 on request.
  std::array<char, kPathBytes> path;
  std::array<char, kInlineBytes> data;  // A second path, bytes to write, or bytes read.
};

}  // namespace batchfs
