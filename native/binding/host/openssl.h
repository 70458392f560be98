#pragma once

#include <optional>
#include <string>

namespace batchfs {

// The number by which ops::hash_file takes this algorithm. Empty if node:crypto must serve instead.
std::optional<size_t> find_hash(const std::string& name);

}  // namespace batchfs
