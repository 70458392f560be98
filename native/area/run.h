#pragma once

#include <array>
#include <atomic>
#include <cstdint>
#include <optional>
#include <utility>

namespace batchfs {

using SlotIndex = uint32_t;

// The requests that one exec_thread has claimed at a stroke. From a long queue it takes several, so
// that the rings' cache lines change hands once for the lot. Any of them may block, so the
// supervisor can take back those not begun: whoever exchanges an entry out has that request.
class Run {
 public:
  static constexpr uint32_t kMaxLength = 32;

  // The owner's side.
  void assign(const std::array<SlotIndex, kMaxLength>& indices, uint32_t length) {
    for (uint32_t at = 0; at < length; ++at) {
      entries_[at].store(indices[at] + 1, std::memory_order_release);  // Pairs with take().
    }
    next_ = 0;
    length_ = length;
    if (length > 1) ++serial_;
  }
  uint32_t remaining() const { return length_ - next_; }
  std::optional<SlotIndex> take_next() {
    while (next_ < length_) {
      if (const auto index = take(next_++)) return index;
    }
    return std::nullopt;
  }
  std::optional<SlotIndex> peek_next() const {
    return decode(next_ < length_ ? entries_[next_].load(std::memory_order_relaxed) : 0);
  }

  // The supervisor's side. Gives up what is left of a run that was here at the last visit too.
  // Returns whether the run is a new one, which needs another visit.
  template <typename Receiver>
  bool visit(Receiver receive) {
    const uint32_t serial = serial_;
    if (std::exchange(serial_seen_, serial) != serial) return true;
    for (uint32_t at = 0; at < kMaxLength; ++at) {
      if (const auto index = take(at)) receive(*index);
    }
    return false;
  }

 private:
  static std::optional<SlotIndex> decode(uint32_t entry) {
    return entry == 0 ? std::nullopt : std::optional(entry - 1);
  }
  std::optional<SlotIndex> take(uint32_t at) { return decode(entries_[at].exchange(0)); }

  std::array<std::atomic<uint32_t>, kMaxLength> entries_{};  // Index + 1, or 0 once taken.
  std::atomic<uint32_t> serial_{0};
  uint32_t serial_seen_ = 0;
  uint32_t next_ = 0;
  uint32_t length_ = 0;
};

}  // namespace batchfs
