// A reference from Node-API keeps an ArrayBuffer but not its memory, which a transfer takes away.
// That belongs to V8's BackingStore, of which V8 hands out shares as a std::shared_ptr.
#include "binding/pin.h"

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

}  // namespace

std::optional<Bytes> pin_bytes(const Napi::Value& view) {
  const bool host_can = kCountsAreAtomic && &backing_store != nullptr && &is_resizable != nullptr &&
                        &takes_gnu_shared_ptr != nullptr;
  size_t size = 0;
  void* bytes = nullptr;
  napi_value buffer = nullptr;
  if (!host_can ||
      napi_get_typedarray_info(view.Env(), view, nullptr, &size, &bytes, &buffer, nullptr) !=
          napi_ok ||
      size == 0 || !Napi::Value(view.Env(), buffer).IsArrayBuffer()) {
    return std::nullopt;
  }
  auto held = std::make_shared<Pin>(buffer);
  if (is_resizable(held->store.object)) return std::nullopt;
  return Bytes::cut(std::move(held), static_cast<char*>(bytes), size);
}

}  // namespace batchfs
