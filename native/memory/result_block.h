// The blocks that files are read into. They come from malloc, so that Node can adopt them, and they
// then live until JavaScript's collector finds them. With any malloc these are plain allocations;
// the detours are for glibc's, which gives each thread a heap.
#pragma once

#include "memory/bytes.h"

namespace batchfs {

Bytes allocate_result(size_t size);

// For the request_thread, as it takes a result.
void note_result_taken(size_t size);

// For a result that has been copied. A few blocks wait for the next results.
void recycle_result(Bytes block);

}  // namespace batchfs
