#include "binding/engine.h"

#include "binding/adopt.h"
#include "binding/last_calls.h"
#include "binding/pin.h"
#include "binding/user_code.h"
#include "ops/run.h"
#include "ops/table.h"

namespace batchfs {
namespace {

using Info = Napi::CallbackInfo;

// Running out of memory is a JavaScript error, not an abort.
template <typename Body>
Napi::Value or_throw(const Info& info, Body body) {
  try {
    return body(info.Env());
  } catch (const std::bad_alloc&) {
    napi_throw_range_error(info.Env(), "ERR_MEMORY_ALLOCATION_FAILED", "Failed to allocate memory");
    return {};
  }
}

int64_t integer(const Napi::Value& value) { return value.As<Napi::Number>().Int64Value(); }

// Of any view.
Loan bytes_of(const Napi::Value& view) {
  void* bytes = nullptr;
  size_t size = 0;
  if (napi_get_buffer_info(view.Env(), view, &bytes, &size) != napi_ok)
    throw Napi::Error::New(view.Env());
  return {static_cast<char*>(bytes), size};
}

// A byte for each letter, which for ASCII is its UTF-8.
Bytes letters_of(const Napi::Value& text) {
  size_t size = 0;
  napi_get_value_string_latin1(text.Env(), text, nullptr, 0, &size);
  Bytes copy = Bytes::in_transit(size + 1);  // Node-API adds a NUL.
  if (napi_get_value_string_latin1(text.Env(), text, copy.data(), size + 1, &size) != napi_ok)
    throw Napi::Error::New(text.Env());
  copy.resize(size);
  return copy;
}

// Of a text, a view, or an array of views end to end. No JavaScript runs between the two passes.
Bytes copy_of(const Napi::Value& source) {
  if (source.IsString()) return letters_of(source);
  if (!source.IsArray()) {
    const Loan view = bytes_of(source);
    Bytes copy = Bytes::in_transit(view.size);
    std::copy_n(view.bytes, view.size, copy.data());
    return copy;
  }
  const auto list = source.As<Napi::Array>();
  std::vector<Loan> views(list.Length());
  size_t size = 0;
  for (uint32_t at = 0; at < views.size(); ++at) size += (views[at] = bytes_of(list.Get(at))).size;
  Bytes copy = Bytes::in_transit(size);
  char* end = copy.data();
  for (const Loan& view : views) end = std::copy_n(view.bytes, view.size, end);
  return copy;
}

void copy_to(const Napi::Value& view, const Bytes& source) {
  const Loan target = bytes_of(view);
  std::copy_n(source.data(), std::min(source.size(), target.size), target.bytes);
}

}  // namespace

Napi::Value expose(Napi::Env env, const std::shared_ptr<void>& owner, void* bytes, size_t size) {
  auto share = std::make_unique<std::shared_ptr<void>>(owner);
  const auto drop = [](Napi::Env, void*, std::shared_ptr<void>* held) { delete held; };
  // Node-API may run the finalizer even when it reports failure, so the share is its from here.
  return Napi::ArrayBuffer::New(env, bytes, size, drop, share.release());
}

Napi::Function Engine::define(Napi::Env env) {
  return DefineClass(env, "Engine",
                     {
                         InstanceMethod<&Engine::shared_memory>("sharedMemory"),
                         InstanceMethod<&Engine::payloads>("payloads"),
                         InstanceMethod<&Engine::configure>("configure"),
                         InstanceMethod<&Engine::wakeup>("wakeup"),
                         InstanceMethod<&Engine::threads>("threads"),
                         InstanceMethod<&Engine::attach>("attach"),
                         InstanceMethod<&Engine::pin>("pin"),
                         InstanceMethod<&Engine::pin_all>("pinAll"),
                         InstanceMethod<&Engine::lend>("lend"),
                         InstanceMethod<&Engine::use_arena>("useArena"),
                         InstanceMethod<&Engine::block>("block"),
                         InstanceMethod<&Engine::collect>("collect"),
                         InstanceMethod<&Engine::copy_item>("copyItem"),
                         InstanceMethod<&Engine::copy_result>("copyResult"),
                         InstanceMethod<&Engine::adopt_item>("adoptItem"),
                         InstanceMethod<&Engine::adopt_result>("adoptResult"),
                         InstanceMethod<&Engine::disown>("disown"),
                         InstanceMethod<&Engine::release>("release"),
                         InstanceMethod<&Engine::drop_arena>("dropArena"),
                     });
}

// The callback is held weakly while nothing is awaited, so that a module registry that is thrown
// away (as test runners do) takes its threads with it.
Engine::Engine(const Info& info)
    : ObjectWrap(info), on_results_(Napi::Weak(info[0].As<Napi::Function>())) {
  or_throw(info, [this](Napi::Env env) {
    uv_loop_t* loop = nullptr;
    napi_get_uv_event_loop(env, &loop);
    pool_ = std::make_shared<Pool>();
    const auto context = std::make_shared<Context>(*pool_, loop != uv_default_loop());
    context_ = context.get();
    const auto execute = [context](SlotIndex index) { return dispatch(*context, index); };
    link_ = LoopLink::open(loop, pool_, execute, *this);
    if (link_ == nullptr) throw std::bad_alloc();
    const auto on_teardown = [](napi_async_cleanup_hook_handle hook, void* engine) {
      static_cast<Engine*>(engine)->shut_down([hook] { napi_remove_async_cleanup_hook(hook); });
    };
    napi_add_async_cleanup_hook(env, on_teardown, this, &teardown_hook_);
    if (!context->mortal) finish_calls_at_exit(pool_);
    return env.Undefined();
  });
}

Engine::~Engine() {
  if (link_ == nullptr) return;
  napi_remove_async_cleanup_hook(teardown_hook_);
  shut_down([] {});
}

void Engine::shut_down(std::function<void()> on_closed) {
  std::exchange(link_, nullptr)->close(std::move(on_closed));
  context_->recall();
}

// JavaScript returns true to be called again: ticks and promise jobs that it could not run itself
// between two callbacks do run when a call from here ends.
void Engine::take_results() {
  napi_env env = Env();
  for (bool again = true; again && link_ != nullptr;) {
    const Napi::HandleScope scope(env);
    napi_value callback = on_results_.Value();
    again = callback != nullptr && call_from_loop(env, callback);
  }
}

void Engine::on_listening(bool listening) {
  (listening ? napi_reference_ref : napi_reference_unref)(Env(), on_results_, nullptr);
}

Napi::Value Engine::shared_memory(const Info& info) {
  return or_throw(info, [this](Napi::Env env) {
    return expose(env, pool_, &pool_->area.shared(), sizeof(SharedMemory));
  });
}

// JavaScript may have been cut short after it last asked, and then asks for the same group again.
Napi::Value Engine::payloads(const Info& info) {
  return or_throw(info, [&](Napi::Env env) {
    const uint64_t first = integer(info[0]) / kSlotsPerGroup * kSlotsPerGroup;
    if (first > context_->slots()) throw Napi::RangeError::New(env, "No such slot");
    if (first == context_->slots()) context_->add_group();
    return expose(env, pool_, &pool_->area.payload(first), sizeof(Payload) * kSlotsPerGroup);
  });
}

void Engine::configure(const Info& info) {
  const auto field = [object = info[0].As<Napi::Object>()](const char* name) {
    return object.Get(name).As<Napi::Number>().Uint32Value();
  };
  pool_->crew.configure({field("threads"), field("maxThreads"), field("cores"),
                         std::chrono::microseconds(field("spinMicros"))});
}

Napi::Value Engine::wakeup(const Info& info) {
  return Napi::Number::New(info.Env(), link_ == nullptr ? 0 : link_->wakeup());
}

Napi::Value Engine::threads(const Info& info) {
  return Napi::Number::New(info.Env(), pool_->crew.size());
}

Attachment& Engine::attachment(const Info& info) const {
  const uint64_t index = integer(info[0]);
  if (index >= context_->slots()) throw Napi::RangeError::New(info.Env(), "No such slot");
  return context_->attachment(index);
}

Napi::Value Engine::attach(const Info& info) {
  return or_throw(info, [&](Napi::Env env) {
    attachment(info).parts[integer(info[1]) % kParts] = copy_of(info[2]);
    return env.Undefined();
  });
}

Napi::Value Engine::pin(const Info& info) {
  return or_throw(info, [&](Napi::Env env) {
    std::optional<Bytes> bytes = pin_bytes(info[2]);
    if (bytes) attachment(info).parts[integer(info[1]) % kParts] = std::move(*bytes);
    return Napi::Boolean::New(env, bytes.has_value());
  });
}

Napi::Value Engine::pin_all(const Info& info) {
  return or_throw(info, [&](Napi::Env env) {
    const auto list = info[1].As<Napi::Array>();
    std::vector<Bytes> views(list.Length());
    for (uint32_t at = 0; at < views.size(); ++at) {
      std::optional<Bytes> bytes = pin_bytes(list.Get(at));
      if (!bytes) return Napi::Boolean::New(env, false);
      views[at] = std::move(*bytes);
    }
    attachment(info).views = std::move(views);
    return Napi::Boolean::New(env, true);
  });
}

Napi::Value Engine::lend(const Info& info) {
  return or_throw(info, [&](Napi::Env env) {
    Attachment& own = attachment(info);
    lent_[&own] = Napi::Persistent(info[1].As<Napi::Object>());
    own.loan = bytes_of(info[1]);
    return env.Undefined();
  });
}

Napi::Value Engine::use_arena(const Info& info) {
  return or_throw(info, [&](Napi::Env env) {
    std::shared_ptr<Arena>& arena = arenas_[integer(info[1])];
    if (!arena) arena = std::make_shared<Arena>();
    attachment(info).arena = arena;
    return env.Undefined();
  });
}

void Engine::drop_arena(const Info& info) { arenas_.erase(integer(info[0])); }

Napi::Value Engine::block(const Info& info) {
  return or_throw(info, [&](Napi::Env env) {
    const Arena::Block block = attachment(info).arena->block(integer(info[1]));
    return expose(env, block.bytes, block.bytes.get(), block.size);
  });
}

Napi::Value Engine::collect(const Info& info) {
  Run* run = attachment(info).run;
  const Loan table = bytes_of(info[1]);
  auto* fields = reinterpret_cast<double*>(table.bytes);
  const size_t rows = run == nullptr ? 0 : run->collect(fields, table.size / sizeof(double));
  return Napi::Number::New(info.Env(), static_cast<double>(rows));
}

Bytes* Engine::item_bytes(const Info& info) const {
  Run* run = attachment(info).run;
  return run == nullptr ? nullptr : run->bytes_of(integer(info[1]));
}

void Engine::copy_item(const Info& info) {
  if (Bytes* bytes = item_bytes(info)) copy_to(info[2], std::exchange(*bytes, {}));
}

void Engine::copy_result(const Info& info) {
  Attachment& own = attachment(info);
  copy_to(info[1], own.result);
  own.result = {};
  own.work.reset();
}

Napi::Value Engine::adopt_item(const Info& info) {
  Bytes* bytes = item_bytes(info);
  return bytes == nullptr ? info.Env().Undefined() : adopt(info.Env(), *bytes);
}

Napi::Value Engine::adopt_result(const Info& info) {
  Attachment& own = attachment(info);
  own.work.reset();
  return adopt(info.Env(), own.result);
}

void Engine::disown(const Info& info) {
  if (const auto kept = std::move(attachment(info).kept)) kept->disown();
}

void Engine::release(const Info& info) {
  Attachment& own = attachment(info);
  if (own.loan.bytes != nullptr) lent_.erase(&own);
  own.clear();
}

}  // namespace batchfs
