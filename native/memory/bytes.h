#pragma once

#include <algorithm>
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
    if (data_ != nullptr) give_back();
  }

  char* data() const { return data_; }
  size_t size() const { return size_; }
  std::string_view view() const { return {data_, size_}; }

  // Keeps the content.
  void resize(size_t size);

 private:
  void give_back();
  void swap(Bytes& other) noexcept {
    std::swap(data_, other.data_);
    std::swap(size_, other.size_);
    std::swap(capacity_, other.capacity_);
  }

  char* data_ = nullptr;
  size_t size_ = 0;
  size_t capacity_ = 0;
};

}  // namespace batchfs
