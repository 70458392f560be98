// Results come from malloc, so that Node can adopt them. glibc grows a thread's heap by just what
// is asked, and shrinks it as soon as its end is free. Both cost more than the reads do.
#pragma once

#include <cstddef>

namespace batchfs {

// To be called before this thread allocates a result.
void prepare_heap(size_t size);

}  // namespace batchfs
