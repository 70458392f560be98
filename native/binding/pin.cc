// A reference from Node-API keeps an ArrayBuffer but not its memory, which a transfer takes away.
// That belongs to V8's BackingStore, of which V8 hands out shares as a std::shared_ptr.
#include "binding/pin.h"

#include <uv.h>

#include <array>
#include <atomic>

#include "binding/host_symbol.h"

namespace batchfs {

// The host's std::shared_ptr, spelt out from libstdc++'s ABI: our own C++ library may be another.
struct HostShare {
  struct Counts;
  struct Virtuals {
    std::array<void*, 2> destructors;
    void (*free_object)(Counts*);
    void (*free_counts)(Counts*);
  };
  struct Counts {
    const Virtuals* virtuals;
    std::atomic<int> shares;
    std::atomic<int> weak_shares;
  };

  HostShare(const HostShare&) = delete;
  HostShare& operator=(const HostShare&) = delete;
  ~HostShare() {
    if (counts == nullptr || --counts->shares > 0) return;
    counts->virtuals->free_object(counts);
    if (--counts->weak_shares == 0) counts->virtuals->free_counts(counts);
  }

  void* object;
  Counts* counts;
};

// These are named by their symbols. The first two are methods, and a napi_value is V8's handle.
BATCHFS_IF_HOST_HAS_IT HostShare
backing_store(napi_value buffer) __asm__("_ZN2v811ArrayBuffer15GetBackingStoreEv");
BATCHFS_IF_HOST_HAS_IT bool is_resizable(const void* store) __asm__(
    "_ZNK2v812BackingStore27IsResizableByUserJavaScriptEv");
// Never called. It has this name only in a V8 that was built with libstdc++.
BATCHFS_IF_HOST_HAS_IT void takes_gnu_shared_ptr() __asm__(
    "_ZN2v811ArrayBuffer3NewEPNS_7IsolateESt10shared_ptrINS_12BackingStoreEE");

namespace {

#if defined(__x86_64__) || defined(__aarch64__)
constexpr bool kCountsAreAtomic = true;
#else
constexpr bool kCountsAreAtomic = false;  // They may be behind a mutex.
#endif

struct Pin {
  explicit Pin(napi_value buffer) : store(backing_store(buffer)) {}
  const HostShare store;
};

// A Worker's end frees the memory of other addons' buffers, whoever holds a share of it.
bool host_can_pin(napi_env env) {
  uv_loop_t* loop = nullptr;
  napi_get_uv_event_loop(env, &loop);
  return kCountsAreAtomic && &backing_store != nullptr && &is_resizable != nullptr &&
         &takes_gnu_shared_ptr != nullptr && loop == uv_default_loop();
}

// Null for one that is shared, for a view that is not a typed array, and where the host cannot pin.
napi_value buffer_of(const Napi::Value& view) {
  if (!host_can_pin(view.Env())) return nullptr;
  napi_value buffer = nullptr;
  napi_get_typedarray_info(view.Env(), view, nullptr, nullptr, nullptr, &buffer, nullptr);
  return buffer != nullptr && Napi::Value(view.Env(), buffer).IsArrayBuffer() ? buffer : nullptr;
}

bool is_fixed(const HostShare& store) {
  return store.object != nullptr && !is_resizable(store.object);
}

}  // namespace

bool can_pin(const Napi::Value& view) {
  napi_value buffer = buffer_of(view);
  return buffer != nullptr && is_fixed(backing_store(buffer));
}

std::optional<Bytes> pin_bytes(const Napi::Value& view) {
  napi_value buffer = buffer_of(view);
  if (buffer == nullptr) return std::nullopt;
  auto pin = std::make_shared<Pin>(buffer);
  void* bytes = nullptr;
  size_t size = 0;
  if (!is_fixed(pin->store) || napi_get_buffer_info(view.Env(), view, &bytes, &size) != napi_ok)
    return std::nullopt;
  return Bytes::cut(std::move(pin), static_cast<char*>(bytes), size);
}

}  // namespace batchfs
