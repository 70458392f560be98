// A result that JavaScript frees goes back to the heap of the thread that read it, so each heap
// stays as large as it ever was. Once a flood has ebbed, a thread clears the shelves, trims the
// heaps and ends.
#pragma once

#include <cstddef>

namespace batchfs {

// Counts bytes that have gone to JavaScript or onto a shelf.
void sweep_after(size_t bytes);

}  // namespace batchfs
