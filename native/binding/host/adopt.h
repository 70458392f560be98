#pragma once

#include <napi.h>

#include "memory/bytes.h"

namespace batchfs {

// Makes the bytes an ordinary Buffer, without a copy. Undefined, and the bytes left alone, unless
// the host can do it.
Napi::Value adopt(Napi::Env env, Bytes& bytes);

}  // namespace batchfs
