#include "binding/at_exit.h"

#include <cstdlib>

#include "ops/exit.h"

namespace batchfs {
namespace {

// Only the main thread comes here. Never destroyed, since it is needed while statics are.
std::vector<std::weak_ptr<Context>>& contexts() {
  static auto* const list = new std::vector<std::weak_ptr<Context>>;
  return *list;
}

}  // namespace

void finish_changes_at_exit(const std::shared_ptr<Pool>& pool, Context& context) {
  [[maybe_unused]] static const int registered = std::atexit([] {
    for (const auto& weak : contexts()) {
      const auto alive = weak.lock();
      if (!alive) continue;
      alive->pool.doorbell.disconnect();
      finish_changes(*alive);
    }
  });
  auto& list = contexts();
  const auto is_gone = [](const std::weak_ptr<Context>& weak) { return weak.expired(); };
  list.erase(std::remove_if(list.begin(), list.end(), is_gone), list.end());
  list.push_back(std::shared_ptr<Context>(pool, &context));  // The pool owns it.
}

}  // namespace batchfs
