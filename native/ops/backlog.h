// The results of a paced batch that have been read and not yet used. It bounds their memory, so a
// slow consumer stops the threads instead of filling the machine. Its batch's mutex guards it.
#pragma once

#include <atomic>
#include <map>

namespace batchfs {

class Backlog {
 public:
  // Smaller results are not counted: JavaScript bounds their number.
  static constexpr size_t kLeastCountedBytes = size_t{64} * 1024;

  // Makes room for an item's result if it can. The item that the consumer waits for always fits.
  bool admit(size_t item, size_t size) {
    const auto known = sizes_.find(item);
    const size_t others = bytes_ - (known == sizes_.end() ? 0 : known->second);
    if (item > front_ && others + size > kMostBytes) return false;
    sizes_[item] = size;
    bytes_ = others + size;
    return true;
  }

  // The consumer is done with the items before this one.
  void advance(size_t front) {
    front_ = front;
    for (; !sizes_.empty() && sizes_.begin()->first < front; sizes_.erase(sizes_.begin()))
      bytes_ -= sizes_.begin()->second;
  }

  // These three may be asked without the mutex.
  size_t front() const { return front_; }
  bool is_empty() const { return bytes_ == 0; }
  // A file's size is known only once it is open. So new items stop while there is still room for
  // those under way, and only a file of several MiB may have to be opened again.
  bool is_filling() const { return bytes_ >= kMostBytes / 2; }

 private:
  static constexpr size_t kMostBytes = size_t{16} * 1024 * 1024;

  std::map<size_t, size_t> sizes_;
  std::atomic<size_t> bytes_{0};
  std::atomic<size_t> front_{0};
};

}  // namespace batchfs
