// Every operation, one row each: its function, that function's parameters, how many paths it takes,
// its kind of result, and its effect. table.h explains the last two, and includes this file.
// One that is marked "or fd" works on the caller's descriptor where there is one.

// clang-format off
// The cheapest system call there is: it tests and times the transport alone.
OPERATION(getpid,        (Call&),                                  0, kCount,      kReads)

// files/read.cc, files/write.cc, files/asset.cc, files/hash.cc
OPERATION(read_file,     (Call&, int64_t position, int64_t length, int way, int flags,
                          size_t most_bytes),                      1, kContent,    kReads)   // or fd
OPERATION(read,          (Call&, int64_t position, size_t length), 0, kBytes,      kReads)
OPERATION(write_file,    (Call&, int flags, mode_t mode, uint32_t options),
                                                                   1, kCount,      kWrites)  // or fd
OPERATION(write,         (Call&, int64_t position),                0, kCount,      kWrites)
OPERATION(open_asset,    (Call&, size_t most_bytes, int64_t root_bytes),
                                                                   1, kAsset,      kReads)
OPERATION(hash_asset,    (Call&, size_t algorithm, int64_t size),  0, kBytes,      kReads)
OPERATION(hash_file,     (Call&, size_t position, int64_t length, size_t algorithm,
                          uint32_t options),                       1, kBytes,      kReads)

// files/atomic_write.cc, files/write.cc, files/sync_folders.cc
OPERATION(begin_atomic,  (Call&, int flags, mode_t mode),          1, kCount,      kChanges)
OPERATION(undo_atomic,   (Call&, int fd),                          1, kNothing,    kChanges)
OPERATION(end_write,     (Call&, int flags, mode_t mode, uint32_t options, int fd),
                                                                   1, kCount,      kChanges)
OPERATION(sync_name,     (Call&),                                  1, kNothing,    kChanges)

// files/send.cc
OPERATION(send_file,     (Call&, int socket_copy, int64_t position, size_t length),
                                                                   0, kCount,      kReads)
OPERATION(hang_up,       (Call&, int socket_copy),                 0, kNothing,    kReads)

// files/open.cc
OPERATION(open,          (Call&, int flags, mode_t mode),          1, kCount,      kReads)
OPERATION(create,        (Call&, int flags, mode_t mode),          1, kCount,      kWrites)
OPERATION(close,         (Call&, int fd),                          0, kNothing,    kChanges)
OPERATION(truncate,      (Call&, int64_t length),                  1, kNothing,    kWrites)  // or fd
OPERATION(sync,          (Call&, bool data_only),                  0, kNothing,    kChanges)

// files/stat.cc, files/attributes.cc, files/libuv.cc
OPERATION(stat,          (Call&, bool follow, bool bigint),        1, kStatus,     kReads)   // or fd
OPERATION(access,        (Call&, int mode),                        1, kNothing,    kReads)
OPERATION(chmod,         (Call&, mode_t mode),                     1, kNothing,    kChanges) // or fd
OPERATION(chown,         (Call&, uid_t uid, gid_t gid, bool follow),
                                                                   1, kNothing,    kChanges) // or fd
OPERATION(utimes,        (Call&, double accessed, double modified, bool follow),
                                                                   1, kNothing,    kChanges) // or fd

// files/names.cc, files/libuv.cc, files/copy_entry.cc
OPERATION(link,          (Call&),                                  2, kNothing,    kChanges)
OPERATION(symlink,       (Call&),                                  2, kNothing,    kChanges)
OPERATION(rename,        (Call&),                                  2, kNothing,    kChanges)
OPERATION(unlink,        (Call&),                                  1, kNothing,    kChanges)
OPERATION(readlink,      (Call&),                                  1, kBytes,      kReads)
OPERATION(realpath,      (Call&),                                  1, kBytes,      kReads)
OPERATION(has_link,      (Call&),                                  1, kCount,      kReads)
OPERATION(copy_file,     (Call&, int mode),                        2, kNothing,    kWrites)
OPERATION(copy_entry,    (Call&, uint32_t options, int64_t depth, size_t key,
                          size_t from_start, size_t to_start),     2, kNothing,    kChanges)

// files/directory.cc, files/listing.cc
OPERATION(mkdir,         (Call&, mode_t mode),                     1, kNothing,    kChanges)
OPERATION(mkdir_all,     (Call&, mode_t mode),                     1, kBytes,      kChanges)
OPERATION(mkdtemp,       (Call&),                                  1, kBytes,      kChanges)
OPERATION(rmdir,         (Call&),                                  1, kNothing,    kChanges)
OPERATION(list,          (Call&),                                  1, kListing,    kReads)

// trees/
OPERATION(list_tree,     (Call&, bool with_types),                 1, kRows,       kReads)
OPERATION(remove_tree,   (Call&, bool recursive, bool force),      1, kRows,       kChanges)
OPERATION(copy_tree,     (Call&, uint32_t options),                2, kRows,       kChanges)
OPERATION(walk,          (Call&, uint32_t options, uint32_t max_depth),
                                                                   1, kRows,       kReads)
// clang-format on
