#pragma once

#include "ops/call.h"

namespace batchfs {

// Runs the operation that the request's `num` names.
double dispatch(const Call& call) noexcept;

// Null past the end of the table.
const char* operation_name(uint32_t num);

namespace ops {

using Operation = Result(const Call&);

Operation read_file, read_piece, read_once, open_asset;          // read.cc
Operation write_file, write_once;                                // write.cc
Operation open, close, truncate, sync;                           // descriptor.cc
Operation stat, statfs;                                          // stat.cc
Operation list, unlink_files, mkdir, mkdir_all, mkdtemp, rmdir;  // directory.cc
Operation copy_file, replace_file;                               // copy.cc
Operation access, chmod, chown, utimes, readlink, realpath;      // path.cc
Operation link, symlink, rename, unlink;                         // path.cc

// Puts a file's status into the payload's record.
void record_stat(const Call& call, const uv_stat_t& status, bool bigint);

}  // namespace ops
}  // namespace batchfs
