#pragma once

#include <pthread.h>

#include <atomic>
#include <csignal>
#include <memory>
#include <new>

#include "platform/system.h"

namespace batchfs {

// Starts a detached thread that takes no signals. False if the system refuses.
template <typename Body>
bool start_thread(const char* name, Body body) {
  constexpr size_t kStackBytes = size_t{512} * 1024;
  struct Start {
    const char* name;
    Body body;
  };
  auto* start = new (std::nothrow) Start{name, std::move(body)};
  if (start == nullptr) return false;
  const auto run = [](void* argument) -> void* {
    const std::unique_ptr<Start> own(static_cast<Start*>(argument));
    platform::name_this_thread(own->name);
    own->body();
    return nullptr;
  };

  pthread_attr_t attributes;
  pthread_attr_init(&attributes);
  pthread_attr_setdetachstate(&attributes, PTHREAD_CREATE_DETACHED);
  pthread_attr_setstacksize(&attributes, kStackBytes);
  sigset_t all;
  sigset_t previous;
  sigfillset(&all);
  // A background job that uses its terminal is stopped by these. Blocked, it would get an error.
  sigdelset(&all, SIGTTIN);
  sigdelset(&all, SIGTTOU);
  pthread_sigmask(SIG_SETMASK, &all, &previous);  // The new thread inherits the mask.
  pthread_t thread;
  const bool started = pthread_create(&thread, &attributes, run, start) == 0;
  pthread_sigmask(SIG_SETMASK, &previous, nullptr);
  pthread_attr_destroy(&attributes);

  if (!started) delete start;
  return started;
}

// A small number of this thread's own, by which threads are spread over locks and counters.
inline size_t thread_number() {
  static std::atomic<size_t> threads{0};
  thread_local const size_t number = threads++;
  return number;
}

// One round of a spin.
inline void relax() {
#if defined(__x86_64__)
  __builtin_ia32_pause();
#elif defined(__aarch64__)
  asm volatile("yield");
#endif
}

}  // namespace batchfs
