// Blocks of one huge page each, shared by every pool in the process. Up to 64 MiB of freed ones are
// kept for reuse, because having the kernel clear a page costs as much as reading files into it.
#pragma once

#include "memory/region.h"

namespace batchfs {

// It may hold an earlier batch's bytes: all of it must be overwritten before anyone sees it.
Region take_huge_page();

}  // namespace batchfs
