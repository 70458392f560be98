// The hash functions are the host's: see binding/host/openssl.cc.
#pragma once

#include <atomic>
#include <memory>

#include "memory/bytes.h"

namespace batchfs {

class Hasher {
 public:
  virtual ~Hasher() = default;
  virtual void update(std::string_view bytes) = 0;
  // Empty if any step has failed.
  virtual Bytes finish() = 0;

  // Takes the number by which the host has named an algorithm. It is set when the first is named.
  static inline std::atomic<std::unique_ptr<Hasher> (*)(size_t)> make{nullptr};
};

}  // namespace batchfs
