#pragma once

#include <algorithm>
#include <cstdlib>
#include <new>
#include <string_view>
#include <utility>

namespace batchfs {

// A block of malloc's, which starts uninitialised. Throws std::bad_alloc.
class Bytes {
 public:
  Bytes() = default;
  explicit Bytes(size_t size) { resize(size); }
  explicit Bytes(std::string_view source) : Bytes(source.size()) {
    std::copy(source.begin(), source.end(), data_);
  }
  Bytes(Bytes&& other) noexcept : size_(other.size_), data_(other.release()) {}
  Bytes& operator=(Bytes&& other) noexcept {
    Bytes taken(std::move(other));
    std::swap(data_, taken.data_);
    std::swap(size_, taken.size_);
    return *this;
  }
  ~Bytes() { std::free(data_); }

  // Of a block of malloc's, as if it were empty.
  static Bytes owning(char* block) {
    Bytes bytes;
    bytes.data_ = block;
    return bytes;
  }

  char* data() const { return data_; }
  size_t size() const { return size_; }
  std::string_view view() const { return {data_, size_}; }

  // Keeps the content.
  void resize(size_t size) {
    if (size == size_) return;
    auto* moved = static_cast<char*>(std::realloc(data_, std::max<size_t>(size, 1)));
    if (moved == nullptr) throw std::bad_alloc();
    data_ = moved;
    size_ = size;
  }

  // The taker must free it.
  char* release() {
    size_ = 0;
    return std::exchange(data_, nullptr);
  }

 private:
  size_t size_ = 0;
  char* data_ = nullptr;
};

}  // namespace batchfs
