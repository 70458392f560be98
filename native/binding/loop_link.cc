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
      uv_async_init(loop, &link->bell_, [](uv_async_t* bell) { link_of(bell).answer_bell(); }) !=
          0) {
    delete link;
    return nullptr;
  }
  uv_prepare_init(loop, &link->sleep_hook_);
  uv_idle_init(loop, &link->poller_);
  for (uv_handle_t* handle :
       {as_handle(link->bell_), as_handle(link->sleep_hook_), as_handle(link->poller_)}) {
    handle->data = link;
    uv_unref(handle);
  }
  return link;
}

int LoopLink::wakeup() {
  if (pool_->area.signals().listening != 0) return async_syscall_wakeup(*pool_, Listen::kPolling);
  set_listening(true);
  return async_syscall_wakeup(
      *pool_);  // The sleep hook may have had its turn in this round already.
}

// In a run of back-to-back calls, the loop keeps turning for a moment instead of sleeping: timers
// and sockets are served as ever, and a result is seen without two context switches.
void LoopLink::before_sleep() {
  const RequestArea& area = pool_->area;
  pool_->crew.request_core().note();
  round_is_served_ = std::exchange(poll_has_served_, false);
  bool polls = area.has_news();
  if (!polls && area.signals().awaited == 0) return set_listening(false);
  if (!polls && pool_->crew.calls_are_dense()) {
    const auto now = Clock::now();
    if (!poll_deadline_) poll_deadline_ = now + pool_->crew.spin_allowance();
    polls = now < *poll_deadline_;
  }
  if (polls) {
    uv_idle_start(&poller_, [](uv_idle_t* poller) { link_of(poller).poll(); });
  } else {
    uv_idle_stop(&poller_);
    async_syscall_wakeup(*pool_);
  }
}

void LoopLink::poll() { poll_has_served_ = deliver(); }

// Results come once in a round of the loop, so an immediate that a callback sets runs before the
// result of a call that it makes, as in Node. The sleep hook finds what is left.
void LoopLink::answer_bell() {
  if (!round_is_served_ || pool_->area.signals().listening == 0) deliver();
}

bool LoopLink::deliver() {
  const bool has_news = client_ != nullptr && pool_->area.has_news();
  if (has_news) {
    pool_->doorbell.disarm();
    poll_deadline_.reset();
    client_->take_results();
  }
  // No sleep hook arms the doorbell while only abandoned requests are out.
  if (client_ != nullptr && pool_->area.signals().listening == 0) async_syscall_wakeup(*pool_);
  return has_news;
}

void LoopLink::set_listening(bool listening) {
  pool_->area.signals().listening = listening;
  if (listening) {
    uv_ref(as_handle(bell_));
    uv_prepare_start(&sleep_hook_, [](uv_prepare_t* hook) { link_of(hook).before_sleep(); });
  } else {
    uv_unref(as_handle(bell_));
    uv_prepare_stop(&sleep_hook_);
    uv_idle_stop(&poller_);
    async_syscall_wakeup(*pool_);  // For abandoned requests, whose slots come back some day.
  }
  client_->on_listening(listening);
}

void LoopLink::close(std::function<void()> on_closed) {
  async_syscall_exit(*pool_);
  client_ = nullptr;
  on_closed_ = std::move(on_closed);
  for (uv_handle_t* handle : {as_handle(bell_), as_handle(sleep_hook_), as_handle(poller_)}) {
    uv_close(handle, [](uv_handle_t* closed) {
      LoopLink& link = link_of(closed);
      if (--link.open_handles_ > 0) return;
      link.on_closed_();
      delete &link;
    });
  }
}

}  // namespace batchfs
