// Ties a pool to an event loop: brings the request_thread back for results, and keeps the loop
// alive exactly while JavaScript awaits some.
//
// This uses libuv's handles, not a thread-safe function: those are freed by the environment as it
// shuts down, under threads that may still call them. Here the doorbell is disconnected first.
#pragma once

#include <uv.h>

#include "engine/async_syscall.h"
#include "engine/spinner.h"

namespace batchfs {

class LoopLink {
 public:
  class Client {
   public:
    virtual void take_results() = 0;
    virtual void on_listening(bool listening) = 0;

   protected:
    ~Client() = default;
  };

  // Initialises the pool. Null if that or libuv fails. A link is ended by close(), never deleted.
  static LoopLink* open(uv_loop_t* loop, std::shared_ptr<Pool> pool, Execute execute,
                        Client& client);

  // Announces new requests. Returns async_syscall_wakeup's.
  int wakeup();

  // Exits the pool. `on_closed` runs once libuv has let go, and then the link frees itself.
  void close(std::function<void()> on_closed);

 private:
  LoopLink(std::shared_ptr<Pool> pool, Client& client) : pool_(std::move(pool)), client_(&client) {}
  ~LoopLink() = default;

  void before_sleep();
  void poll();
  void answer_bell();
  bool deliver();
  void set_listening(bool listening);

  std::shared_ptr<Pool> pool_;
  Client* client_;             // Null once closed.
  uv_async_t bell_{};          // Wakes the loop, and keeps it alive.
  uv_prepare_t sleep_hook_{};  // Runs each time the loop is about to sleep.
  uv_idle_t poller_{};         // Keeps it from sleeping.
  std::optional<Clock::time_point> poll_deadline_;
  bool poll_has_served_ = false;  // Since the sleep hook last ran.
  bool round_is_served_ = false;
  int open_handles_ = 3;
  std::function<void()> on_closed_;
};

}  // namespace batchfs
