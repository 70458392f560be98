// What the addon exports: the numbers that both languages share, and the Engine class.
#include "binding/engine.h"
#include "binding/pin.h"
#include "binding/user_code.h"
#include "ops/listing.h"
#include "ops/run.h"
#include "ops/table.h"
#include "ops/tree.h"
#include "ops/writer.h"

namespace batchfs {
namespace {

// One string of JSON, which JavaScript parses in a fraction of the time that so many calls take.
std::string describe() {
  constexpr size_t kField = sizeof(double);
  const std::initializer_list<std::pair<const char*, size_t>> numbers = {
      {"NONE", static_cast<size_t>(State::NONE)},
      {"HASCALL", static_cast<size_t>(State::HASCALL)},
      {"maxSlots", kMaxSlots},
      {"slotsPerGroup", kSlotsPerGroup},
      {"slotsAt", offsetof(SharedMemory, slots)},
      {"slotBytes", sizeof(syscall_info)},
      {"stateAt", offsetof(syscall_info, state)},
      {"numAt", offsetof(syscall_info, num)},
      {"argAt", offsetof(syscall_info, arg)},
      {"retAt", offsetof(syscall_info, ret)},
      {"payloadBytes", sizeof(Payload)},
      {"submittedAt", offsetof(SharedMemory, submitted)},
      {"completedAt", offsetof(SharedMemory, completed)},
      {"headAt", offsetof(Ring, head)},
      {"tailAt", offsetof(Ring, tail)},
      {"entriesAt", offsetof(Ring, entries)},
      {"awaitedAt", offsetof(SharedMemory, signals.awaited)},
      {"listeningAt", offsetof(SharedMemory, signals.listening)},
      {"searchingAt", offsetof(SharedMemory, signals.searching)},
      {"awakeAt", offsetof(SharedMemory, signals.awake)},
      {"watchingAt", offsetof(SharedMemory, signals.watching)},
      {"stalledAt", offsetof(SharedMemory, signals.stalled)},
      {"postedAt", offsetof(SharedMemory, signals.posted)},
      {"replySyscall", offsetof(ResultFields, failed_syscall) / kField},
      {"replyLength", offsetof(ResultFields, length) / kField},
      {"replyNeeded", offsetof(ResultFields, needed) / kField},
      {"replyEntries", offsetof(ResultFields, entries) / kField},
      {"replyAttached", offsetof(ResultFields, attached) / kField},
      {"replyKept", offsetof(ResultFields, kept) / kField},
      {"rowFields", sizeof(Row) / kField},
      {"rowItem", offsetof(Row, item) / kField},
      {"rowRet", offsetof(Row, ret) / kField},
      {"rowSyscall", offsetof(Row, failed_syscall) / kField},
      {"rowLength", offsetof(Row, length) / kField},
      {"rowNeeded", offsetof(Row, needed) / kField},
      {"rowBlock", offsetof(Row, block) / kField},
      {"rowOffset", offsetof(Row, offset) / kField},
      {"recordFields", kRecordFields},
      {"names", kNames},
      {"data", kData},
      {"moreData", kMoreData},
      {"smallBytes", kSmallBytes},
      {"flush", kFlush},
      {"flushFolder", kFlushFolder},
      {"atomic", kAtomic},
      {"makeParents", kMakeParents},
      {"moreToCome", kMoreToCome},
      {"notSynced", kNotSynced},
      {"leftToNode", kLeftToNode},
      {"heading", kHeading},
  };
  const auto quoted = [](const char* name) { return '"' + std::string(name) + '"'; };
  std::string json = R"({"layout":{)";
  for (const auto& [name, value] : numbers)
    json += quoted(name) + ':' + std::to_string(value) + ',';
  json.back() = '}';
  json += R"(,"operations":{)";
  for (uint32_t num = 0; operation_name(num) != nullptr; ++num) {
    json += quoted(operation_name(num)) + ':' + std::to_string(num) + ',';
  }
  json.back() = '}';
  json += R"(,"syscalls":[)";
  for (uint32_t at = 0; syscall_name(at) != nullptr; ++at) json += quoted(syscall_name(at)) + ',';
  json.back() = ']';
  return json + '}';
}

// Every callback passes here, so it does without the wrapper classes.
napi_value invoke(napi_env env, napi_callback_info info) {
  std::array<napi_value, 2> arguments{};
  size_t count = arguments.size();
  napi_get_cb_info(env, info, &count, arguments.data(), nullptr, nullptr);
  return Napi::Boolean::New(env, call_in_place(env, arguments[0], arguments[1]));
}

Napi::Value is_pinnable(const Napi::CallbackInfo& info) {
  return Napi::Boolean::New(info.Env(), can_pin(info[0]));
}

Napi::Object initialise(Napi::Env env, Napi::Object exports) {
  const auto probe = std::make_shared<char>();
  expose(env, probe, probe.get(), 1);  // A host that bans external buffers fails the load here.
  uv_loop_t* loop = nullptr;
  napi_get_uv_event_loop(env, &loop);
  exports.Set("version", BATCHFS_VERSION);
  exports.Set("platform", platform::kName);
  exports.Set("isMainThread", loop == uv_default_loop());
  exports.Set("description", describe());
  napi_value invoker = nullptr;
  napi_create_function(env, "invoke", NAPI_AUTO_LENGTH, invoke, nullptr, &invoker);
  exports.Set("invoke", invoker);
  exports.Set("canPin", Napi::Function::New<is_pinnable>(env));
  exports.Set("Engine", Engine::define(env));
  return exports;
}

}  // namespace

NODE_API_MODULE(batchfs, initialise)

}  // namespace batchfs
