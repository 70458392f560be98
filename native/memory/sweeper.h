// A result that JavaScript frees goes back to the heap of the thread that read it, so each heap
// stays as large as it ever was. Once a flood has ebbed, a thread clears the shelves, trims the
// heaps and ends.
#pragma once

#include <cstddef>

namespace batchfs {

// Each report puts the sweep off, which a trickle must not do. So report no less than this.
constexpr size_t kSweepReportBytes = size_t{1024} * 1024;

// Counts bytes that have gone to JavaScript or onto a shelf.
void sweep_after(size_t bytes);

}  // namespace batchfs
