// One file that is being written, in one step or in many.
#pragma once

#include <string>

#include "ops/subject.h"

namespace batchfs {

// The bits of a write's manner.
enum WriteOption : uint32_t {
  kFlush = 1U << 0U,        // Sync the file,
  kFlushFolder = 1U << 1U,  // and the name that leads to it.
  kAtomic = 1U << 2U,
  kMakeParents = 1U << 3U,
  kMoreToCome = 1U << 4U,  // Keep the file open for the slot's next request.
};

// The result of a write that has replaced its file, and then could not sync the folder.
constexpr Result kNotSynced = 1;

class Writer final : public Kept {
 public:
  explicit Writer(uint32_t manner) : manner_(manner) {}
  Writer(const Writer&) = delete;
  Writer& operator=(const Writer&) = delete;
  // An atomic write that was not finished leaves nothing behind.
  ~Writer() override;

  Result open(const Call& call, const Name& name, int flags, mode_t mode);
  Result write(const Call& call, std::string_view bytes);
  Result finish(const Call& call);

 private:
  Result open_temporary(const Call& call, int flags, mode_t mode);
  Result find_target(const Call& call);
  Result inherit(const Call& call);
  Result publish(const Call& call);

  const uint32_t manner_;
  Descriptor file_;
  std::string target_;
  std::string temporary_;
  std::optional<platform::Status> old_;
  bool exclusive_ = false;
};

// The folder that holds `path`.
std::string parent_of(std::string_view path);

// Syncs `folder` and those above it in which this process may have made a name.
Result sync_ancestry(const Call& call, const std::string& folder);

}  // namespace batchfs
