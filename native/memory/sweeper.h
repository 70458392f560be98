// A result that JavaScript frees goes back to the heap of the thread that read it, so each heap
// stays as large as it ever was. Once a flood of results has ebbed, a thread trims them and ends.
#pragma once

#include <cstddef>

namespace batchfs {

// Counts bytes that have gone to JavaScript. It reads the clock, so report them in bulk.
void sweep_after(size_t bytes);

}  // namespace batchfs
