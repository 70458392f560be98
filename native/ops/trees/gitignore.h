// What git ignores in one folder. lib/backend/node/gitignore.ts is the same for the `node` back
// end.
#pragma once

#include <list>

#include "ops/files/listing.h"
#include "ops/trees/pattern.h"

namespace batchfs {

// Those of the folders above must outlive it. A failure to read a file names that file.
class IgnoreRules {
 public:
  bool ignores(std::string_view name, bool is_folder) const;

  // For a walk's root: the rules from the top of its repository down. It may be ignored itself.
  Result read_for_root(Call& call, bool& is_ignored);
  // `path` leads to the folder from the call's working folder, and ends in a slash.
  Result read_below(Call& call, const IgnoreRules& parent, std::string_view name,
                    const std::string& path, const Listing& listing);

 private:
  Result add_file(Call& call, const std::string& path, int flags);
  Result add_excludes(Call& call, const std::string& git_folder);

  std::list<Pattern> patterns_;
  Matcher matcher_;
};

}  // namespace batchfs
