// Every operation. Each documents its arguments with a struct named Args.
#pragma once

#include "ops/call.h"

namespace batchfs {

namespace ops {

using Operation = Result(const Call&);

Operation read_file, read_run;                                  // read.cc
Operation open_asset, read_asset;                               // asset.cc
Operation write_file, write_run;                                // write.cc
Operation stat, stat_run, statfs;                               // stat.cc
Operation open, close, read_once, write_once, truncate, sync;   // descriptor.cc
Operation fchmod, fchown;                                       // descriptor.cc
Operation list;                                                 // listing.cc
Operation walk;                                                 // walk.cc
Operation remove;                                               // remove.cc
Operation mkdir, mkdir_all, mkdtemp, rmdir;                     // directory.cc
Operation copy_file, copy_run, utimes;                          // libuv.cc
Operation read_pinned, write_pinned;                            // libuv.cc
Operation access, chmod, chown, link, symlink, rename, unlink;  // path.cc
Operation readlink, realpath, resolve_links;                    // path.cc

}  // namespace ops

// Runs the operation that the slot's `num` names.
Outcome dispatch(Context& context, SlotIndex index) noexcept;

// Null past the last.
const char* operation_name(uint32_t num);
bool is_close(uint32_t num);

}  // namespace batchfs
