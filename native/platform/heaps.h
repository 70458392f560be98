// What the C library's malloc does with memory that has been freed.
#pragma once

#include <cstdlib>

#ifdef __GLIBC__
#include <malloc.h>
#endif

namespace batchfs::platform {

#ifdef __GLIBC__
// Each thread has a heap, which shrinks only from its end: one live block holds all below it.
// Gives the free pages of all heaps back to the system. Each heap is locked meanwhile.
inline void trim_heaps() { malloc_trim(0); }
#else
inline void trim_heaps() {}
#endif

}  // namespace batchfs::platform
