#include "binding/loop_link.h"

namespace batchfs {
namespace {

template <typename Handle>
uv_handle_t* as_handle(Handle& handle) {
  return reinterpret_cast<uv_handle_t*>(&handle);
}

template <typename Handle>
LoopLink& link_of(Handle* handle) {
  return *static_cast<LoopLink*>(handle->data);
}

}  // namespace

LoopLink* LoopLink::open(uv_loop_t* loop, std::shared_ptr<Pool> pool, Execute execute,
                         Client& client) {
  auto* link = new LoopLink(std::move(pool), client);
  const auto resume = [link] { uv_async_send(&link->bell_); };
  if (async_syscall_init(*link->pool_, std::move(execute), resume) != 0 ||
      uv_async_init(loop, &link->bell_, [](uv_async_t* bell) { link_of(bell).deliver(); }) != 0) {
    delete link;
    return nullptr;
  }
  uv_idle_init(loop, &link->poller_);
  link->bell_.data = link->poller_.data = link;
  uv_unref(as_handle(link->bell_));
  uv_unref(as_handle(link->poller_));
  return link;
}

int LoopLink::wakeup() {
  // deliver() decides how to listen once JavaScript has finished.
  if (delivering_) return async_syscall_wakeup(*pool_, Listen::kPolling);

  set_awaiting(pool_->area.shared().awaited > 0);
  // In a run of back-to-back calls, keep the loop turning for a moment instead of letting it sleep:
  // timers and sockets are served as ever, and the result is seen without two context switches.
  const auto allowance = pool_->crew.spin_allowance();
  if (awaiting_ && pool_->crew.calls_are_dense() && allowance.count() > 0) {
    poll_deadline_ = Clock::now() + allowance;
    uv_idle_start(&poller_, [](uv_idle_t* poller) { link_of(poller).poll(); });
    return async_syscall_wakeup(*pool_, Listen::kPolling);
  }
  uv_idle_stop(&poller_);
  return async_syscall_wakeup(*pool_);
}

void LoopLink::poll() {
  if (pool_->area.has_result()) {
    deliver();
  } else if (Clock::now() >= poll_deadline_) {
    uv_idle_stop(&poller_);
    async_syscall_wakeup(*pool_);
  }
}

void LoopLink::deliver() {
  if (client_ == nullptr) return;
  pool_->doorbell.disarm();
  const bool nested = std::exchange(delivering_, true);
  client_->take_results();
  delivering_ = nested;
  if (client_ != nullptr) wakeup();
}

void LoopLink::set_awaiting(bool awaiting) {
  if (std::exchange(awaiting_, awaiting) == awaiting) return;
  (awaiting ? uv_ref : uv_unref)(as_handle(bell_));
  client_->on_awaiting(awaiting);
}

void LoopLink::close(std::function<void()> on_closed) {
  async_syscall_exit(*pool_);
  client_ = nullptr;
  on_closed_ = std::move(on_closed);
  const auto closed = [](uv_handle_t* handle) {
    LoopLink& link = link_of(handle);
    if (--link.open_handles_ > 0) return;
    link.on_closed_();
    delete &link;
  };
  uv_close(as_handle(bell_), closed);
  uv_close(as_handle(poller_), closed);
}

}  // namespace batchfs
