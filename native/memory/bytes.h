#pragma once

#include <algorithm>
#include <cstdlib>
#include <memory>
#include <new>
#include <string_view>
#include <utility>

namespace batchfs {

// Owned memory that starts uninitialised. Throws std::bad_alloc.
class Bytes {
 public:
  Bytes() = default;
  explicit Bytes(size_t size) { resize(size); }
  explicit Bytes(std::string_view source) : Bytes(source.size()) {
    std::copy(source.begin(), source.end(), data());
  }
  Bytes(Bytes&& other) noexcept { *this = std::move(other); }
  Bytes& operator=(Bytes&& other) noexcept {
    data_ = std::move(other.data_);
    size_ = std::exchange(other.size_, 0);
    return *this;
  }

  char* data() const { return data_.get(); }
  size_t size() const { return size_; }
  std::string_view view() const { return {data(), size_}; }

  // Keeps the content.
  void resize(size_t size) {
    if (size > size_) {
      auto* grown = static_cast<char*>(std::realloc(data(), size));
      if (grown == nullptr) throw std::bad_alloc();
      (void)data_.release();  // NOLINT(bugprone-unused-return-value): realloc has taken it over.
      data_.reset(grown);
    }
    size_ = size;
  }

 private:
  struct Free {
    void operator()(char* bytes) const { std::free(bytes); }
  };
  std::unique_ptr<char, Free> data_;
  size_t size_ = 0;
};

}  // namespace batchfs
