// malloc gives blocks of middling size back to the system as they are freed, and the next one then
// costs more in page faults than its copy does. So those of a burst are kept, until the next sweep.
#pragma once

#include <cstddef>

namespace batchfs::shelves {

// The capacity with which a block for `size` bytes can be kept; `size` if none can.
size_t capacity_for(size_t size);
// A block of malloc's, or null.
char* take(size_t capacity);
// False if the block is still the caller's.
bool keep(char* block, size_t capacity);
void clear();

}  // namespace batchfs::shelves
