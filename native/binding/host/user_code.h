// Calls that lead to the user's code. What that throws is an uncaught exception, reported at once.
#pragma once

#include <napi.h>

namespace batchfs {

// From the event loop, with no async context of its own. Ticks and promise jobs run as it ends.
// True if the function returned true.
bool call_from_loop(napi_env env, napi_value function);

// From JavaScript, in the async context of the moment.
void call_in_place(napi_env env, napi_value function, napi_value argument);

}  // namespace batchfs
