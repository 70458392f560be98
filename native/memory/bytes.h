#pragma once

#include <algorithm>
#include <memory>
#include <string_view>
#include <utility>

namespace batchfs {

// Owned memory that starts uninitialised. Throws std::bad_alloc.
class Bytes {
 public:
  Bytes() = default;
  explicit Bytes(size_t size);
  explicit Bytes(std::string_view source) : Bytes(source.size()) {
    std::copy(source.begin(), source.end(), data());
  }
  Bytes(Bytes&& other) noexcept { swap(other); }
  Bytes& operator=(Bytes&& other) noexcept {
    Bytes(std::move(other)).swap(*this);
    return *this;
  }
  ~Bytes() {
    if (capacity_ > 0) give_back();
  }

  // A part of other memory, which `whole` keeps alive.
  static Bytes cut(std::shared_ptr<void> whole, char* start, size_t size);
  // For bytes that another thread will soon free. A small size is cut from a larger block, which it
  // keeps alive: malloc would pay a lock for each, and a system call while a backlog grows.
  static Bytes in_transit(size_t size);
  // A block of malloc's, with nothing to spare: one that others can take over.
  static Bytes exact(size_t size);

  bool is_exact() const { return size_ > 0 && size_ == capacity_; }
  // Only if it is exact. The taker must free it.
  char* release() {
    size_ = capacity_ = 0;
    return std::exchange(data_, nullptr);
  }

  char* data() const { return data_; }
  size_t size() const { return size_; }
  std::string_view view() const { return {data_, size_}; }

  // Keeps the content. A cut can only shrink.
  void resize(size_t size);
  // Makes it exact. It copies, since a block that realloc has cut leaves a hole that nothing fits.
  void fit();

 private:
  void give_back();
  void swap(Bytes& other) noexcept {
    std::swap(data_, other.data_);
    std::swap(size_, other.size_);
    std::swap(capacity_, other.capacity_);
    whole_.swap(other.whole_);
  }

  char* data_ = nullptr;
  size_t size_ = 0;
  size_t capacity_ = 0;          // Zero for a cut,
  std::shared_ptr<void> whole_;  // which has this instead.
};

}  // namespace batchfs
