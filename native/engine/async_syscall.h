// The four calls of the mechanism. They know nothing of Node, nor of what an operation does.
#pragma once

#include <functional>
#include <memory>

#include "area/request_area.h"
#include "engine/crew.h"
#include "engine/doorbell.h"
#include "engine/job_queue.h"
#include "engine/supervisor.h"

namespace batchfs {

// An operation either ends at once, or leaves a job that lives until its slot has completed.
struct Outcome {
  double ret = 0;
  Job* job = nullptr;
};

// Runs the operation in a slot. Must not throw.
using Execute = std::function<Outcome(SlotIndex)>;

// Every thread holds a share of its pool, because a blocked thread can never be joined: the
// memory goes when the last one leaves, however long after the request_thread.
struct Pool : std::enable_shared_from_this<Pool> {
  Pool();

  void configure(const Settings& settings);
  // Has threads come to a job that has new steps, or has been cancelled.
  void resume(Job& job);
  // Brings the request_thread back, to look at jobs that have not completed.
  void report_progress();
  // Takes one turn at a job on the request_thread.
  void help(Job& job);

  RequestArea area;
  Execute execute;
  Doorbell doorbell;
  JobQueue jobs{area};
  Crew crew;
  Supervisor supervisor;
  std::atomic<bool> exiting{false};
};

// How the request_thread means to learn of the next completion.
enum class Listen { kDoorbell, kPolling };

// Sets up the area and its queues. `resume` brings the request_thread back, from any thread.
// Returns 0, or -ENOMEM.
int async_syscall_init(Pool& pool, Execute execute, std::function<void()> resume);

// An exec_thread's loop, for a thread that the crew has admitted. Returns 1 after exit or
// retirement, and -1 on a slot in no valid state.
int async_syscall_exec(Pool& pool);

// Resumes waiting exec_threads, and has the request_thread resumed once a slot is COMPLETED.
// Returns 1 if it resumed a thread, else 0.
int async_syscall_wakeup(Pool& pool, Listen listen = Listen::kDoorbell);

// Tells every exec_thread to end, and resumes those that wait. `resume` is never called again.
// Returns 0.
int async_syscall_exit(Pool& pool);

}  // namespace batchfs
