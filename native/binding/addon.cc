// The Node-API boundary. lib/area/addon.ts declares the same surface for TypeScript.
#include <napi.h>

#include <algorithm>
#include <unordered_map>

#include "binding/loop_link.h"
#include "ops/table.h"

namespace batchfs {
namespace {

using Info = Napi::CallbackInfo;

// Long enough for threads in the middle of a cached operation; blocked ones are left behind.
constexpr std::chrono::milliseconds kExitPatience{20};

RegionId region_id(const Napi::Value& value) {
  return static_cast<RegionId>(value.As<Napi::Number>().Int64Value());
}

Napi::Value to_js(Napi::Env env, RegionId id) {
  return Napi::Number::New(env, static_cast<double>(id));
}

// An ArrayBuffer over native memory, which holds a share of it until it is collected.
Napi::Value expose(Napi::Env env, const std::shared_ptr<void>& owner, void* bytes, size_t size) {
  auto share = std::make_unique<std::shared_ptr<void>>(owner);
  const auto drop = [](Napi::Env, void*, std::shared_ptr<void>* held) { delete held; };
  // Node-API may run the finalizer even when it reports failure, so the share is its from here.
  return Napi::ArrayBuffer::New(env, bytes, size, drop, share.release());
}

// Running out of memory is a JavaScript error, not an abort.
template <typename Body>
Napi::Value guarded(const Info& info, Body body) {
  try {
    return body(info.Env());
  } catch (const std::bad_alloc&) {
    napi_throw_range_error(info.Env(), "ERR_MEMORY_ALLOCATION_FAILED", "Failed to allocate memory");
    return {};
  }
}

class Engine final : public Napi::ObjectWrap<Engine>, private LoopLink::Client {
 public:
  static Napi::Function define(Napi::Env env) {
    return DefineClass(env, "Engine",
                       {
                           InstanceMethod<&Engine::shared_memory>("sharedMemory"),
                           InstanceMethod<&Engine::add_page>("addPage"),
                           InstanceMethod<&Engine::configure>("configure"),
                           InstanceMethod<&Engine::wakeup>("wakeup"),
                           InstanceMethod<&Engine::threads>("threads"),
                           InstanceMethod<&Engine::stage>("stage"),
                           InstanceMethod<&Engine::lend>("lend"),
                           InstanceMethod<&Engine::add_arena>("addArena"),
                           InstanceMethod<&Engine::view>("view"),
                           InstanceMethod<&Engine::copy_out>("copyOut"),
                           InstanceMethod<&Engine::release>("release"),
                       });
  }

  // The callback is held weakly while nothing is awaited, so that a module registry that is thrown
  // away (as test runners do) takes its threads with it.
  explicit Engine(const Info& info)
      : ObjectWrap(info), on_results_(Napi::Weak(info[0].As<Napi::Function>())) {
    guarded(info, [this](Napi::Env env) {
      pool_ = std::make_shared<Pool>();
      resources_ = std::make_shared<Resources>(pool_->exiting);
      const auto execute = [resources = resources_](syscall_info& slot, Payload& payload) {
        return dispatch(Call(slot, payload, *resources));
      };
      uv_loop_t* loop = nullptr;
      napi_get_uv_event_loop(env, &loop);
      link_ = LoopLink::open(loop, pool_, execute, *this);
      if (link_ == nullptr) throw std::bad_alloc();
      const auto on_teardown = [](napi_async_cleanup_hook_handle hook, void* engine) {
        static_cast<Engine*>(engine)->shut_down([hook] { napi_remove_async_cleanup_hook(hook); });
      };
      napi_add_async_cleanup_hook(env, on_teardown, this, &teardown_hook_);
      return env.Undefined();
    });
  }

  ~Engine() override {
    if (link_ == nullptr) return;
    napi_remove_async_cleanup_hook(teardown_hook_);
    shut_down([] {});
  }

 private:
  void shut_down(std::function<void()> on_closed) {
    std::exchange(link_, nullptr)->close(std::move(on_closed));
    resources_->regions.recall();
    pool_->crew.await_departure(kExitPatience);
    resources_->descriptors.clear();
  }

  void take_results() override {
    napi_env env = Env();
    const Napi::HandleScope scope(env);
    napi_value callback = on_results_.Value();
    if (callback == nullptr) return;
    // Without an async context: every promise carries its own, and no handle shows as open.
    napi_make_callback(env, nullptr, callback, callback, 0, nullptr, nullptr);
    bool threw = false;
    napi_value error = nullptr;
    if (napi_is_exception_pending(env, &threw) == napi_ok && threw &&
        napi_get_and_clear_last_exception(env, &error) == napi_ok) {
      napi_fatal_exception(env, error);
    }
  }

  void on_awaiting(bool awaiting) override {
    (awaiting ? napi_reference_ref : napi_reference_unref)(Env(), on_results_, nullptr);
  }

  Napi::Value shared_memory(const Info& info) {
    return guarded(info, [this](Napi::Env env) {
      return expose(env, pool_, &pool_->area.shared(), sizeof(SharedMemory));
    });
  }

  Napi::Value add_page(const Info& info) {
    return guarded(info, [this](Napi::Env env) {
      return expose(env, pool_, pool_->area.add_page(), sizeof(Payload) * kSlotsPerPage);
    });
  }

  void configure(const Info& info) {
    const auto field = [object = info[0].As<Napi::Object>()](const char* name) {
      return object.Get(name).As<Napi::Number>().Uint32Value();
    };
    pool_->crew.configure({field("threads"), field("maxThreads"), field("cores"),
                           std::chrono::microseconds(field("spinMicros"))});
  }

  Napi::Value wakeup(const Info& info) {
    return Napi::Number::New(info.Env(), link_ == nullptr ? 0 : link_->wakeup());
  }

  Napi::Value threads(const Info& info) {
    return Napi::Number::New(info.Env(), pool_->crew.size());
  }

  Napi::Value stage(const Info& info) {
    return guarded(info, [&](Napi::Env env) {
      const auto source = info[0].As<Napi::Buffer<char>>();
      return to_js(env, resources_->regions.stage(source.Data(), source.Length()));
    });
  }

  Napi::Value lend(const Info& info) {
    return guarded(info, [&](Napi::Env env) {
      const auto target = info[0].As<Napi::Buffer<char>>();
      const RegionId id = resources_->regions.lend(target.Data(), target.Length());
      lent_.emplace(id, Napi::Persistent(info[0].As<Napi::Object>()));
      return to_js(env, id);
    });
  }

  Napi::Value add_arena(const Info& info) {
    return guarded(info,
                   [this](Napi::Env env) { return to_js(env, resources_->regions.add_arena()); });
  }

  Napi::Value view(const Info& info) {
    return guarded(info, [&](Napi::Env env) {
      const Region region = resources_->regions.find(region_id(info[0]));
      return expose(env, region.bytes, region.bytes.get(), region.size);
    });
  }

  void copy_out(const Info& info) {
    const Region region = resources_->regions.find(region_id(info[0]));
    const auto target = info[1].As<Napi::Buffer<char>>();
    std::copy_n(region.bytes.get(), std::min(region.size, target.Length()), target.Data());
  }

  void release(const Info& info) {
    const RegionId id = region_id(info[0]);
    resources_->regions.release(id);
    lent_.erase(id);
  }

  Napi::FunctionReference on_results_;
  std::shared_ptr<Pool> pool_;
  std::shared_ptr<Resources> resources_;
  LoopLink* link_ = nullptr;
  napi_async_cleanup_hook_handle teardown_hook_ = nullptr;
  std::unordered_map<RegionId, Napi::ObjectReference> lent_;
};

Napi::Object describe_layout(Napi::Env env) {
  const std::initializer_list<std::pair<const char*, size_t>> numbers = {
      {"NONE", static_cast<size_t>(State::NONE)},
      {"HASCALL", static_cast<size_t>(State::HASCALL)},
      {"maxSlots", kMaxSlots},
      {"slotsPerPage", kSlotsPerPage},
      {"slotBytes", sizeof(syscall_info)},
      {"stateAt", offsetof(syscall_info, state)},
      {"numAt", offsetof(syscall_info, num)},
      {"argAt", offsetof(syscall_info, arg)},
      {"retAt", offsetof(syscall_info, ret)},
      {"payloadBytes", sizeof(Payload)},
      {"failedSyscallAt", offsetof(Payload, failed_syscall)},
      {"pathAt", offsetof(Payload, path)},
      {"pathBytes", kPathBytes},
      {"recordAt", offsetof(Payload, record)},
      {"recordFields", kRecordFields},
      {"dataAt", offsetof(Payload, data)},
      {"inlineBytes", kInlineBytes},
      {"ringBytes", sizeof(Ring)},
      {"headAt", offsetof(Ring, head)},
      {"tailAt", offsetof(Ring, tail)},
      {"entriesAt", offsetof(Ring, entries)},
      {"submittedAt", offsetof(SharedMemory, submitted)},
      {"completedAt", offsetof(SharedMemory, completed)},
      {"awaitedAt", offsetof(SharedMemory, awaited)},
      {"awakeAt", offsetof(SharedMemory, awake)},
  };
  auto layout = Napi::Object::New(env);
  for (const auto& [name, value] : numbers) layout.Set(name, static_cast<double>(value));
  return layout;
}

Napi::Object describe_operations(Napi::Env env) {
  auto numbers = Napi::Object::New(env);
  for (uint32_t num = 0; operation_name(num) != nullptr; ++num) {
    numbers.Set(operation_name(num), num);
  }
  return numbers;
}

Napi::Object initialise(Napi::Env env, Napi::Object exports) {
  exports.Set("layout", describe_layout(env));
  exports.Set("operations", describe_operations(env));
  exports.Set("Engine", Engine::define(env));
  return exports;
}

}  // namespace

NODE_API_MODULE(batchfs, initialise)

}  // namespace batchfs
