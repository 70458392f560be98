// One pool, as a JavaScript object. lib/area/addon.ts declares the same surface for TypeScript.
#pragma once

#include <napi.h>

#include <unordered_map>

#include "binding/loop_link.h"
#include "ops/context.h"

namespace batchfs {

// An ArrayBuffer over native memory, which holds a share of it until it is collected.
Napi::Value expose(Napi::Env env, const std::shared_ptr<void>& owner, void* bytes, size_t size);

class Engine final : public Napi::ObjectWrap<Engine>, private LoopLink::Client {
 public:
  using Info = Napi::CallbackInfo;

  static Napi::Function define(Napi::Env env);
  explicit Engine(const Info& info);
  ~Engine() override;

 private:
  void shut_down(std::function<void()> on_closed);
  void take_results() override;
  void on_listening(bool listening) override;

  Napi::Value shared_memory(const Info& info);
  Napi::Value payloads(const Info& info);
  void configure(const Info& info);
  Napi::Value wakeup(const Info& info);
  Napi::Value threads(const Info& info);

  // These take a slot's number first.
  Attachment& attachment(const Info& info) const;
  Bytes* item_bytes(const Info& info) const;
  Napi::Value attach(const Info& info);
  Napi::Value pin(const Info& info);
  Napi::Value pin_all(const Info& info);
  Napi::Value lend(const Info& info);
  Napi::Value use_arena(const Info& info);
  Napi::Value block(const Info& info);
  Napi::Value collect(const Info& info);
  void copy_item(const Info& info);
  void copy_result(const Info& info);
  Napi::Value adopt_item(const Info& info);
  Napi::Value adopt_result(const Info& info);
  void disown(const Info& info);
  void release(const Info& info);
  void drop_arena(const Info& info);

  Napi::FunctionReference on_results_;
  std::shared_ptr<Pool> pool_;
  Context* context_ = nullptr;  // The pool owns it.
  LoopLink* link_ = nullptr;
  napi_async_cleanup_hook_handle teardown_hook_ = nullptr;
  std::unordered_map<const Attachment*, Napi::ObjectReference> lent_;
  std::unordered_map<int64_t, std::shared_ptr<Arena>> arenas_;  // By family.
};

}  // namespace batchfs
