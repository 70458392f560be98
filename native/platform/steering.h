#pragma once

#include <sched.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

namespace batchfs {

// In a virtual machine, Linux often wakes a thread on its waker's core rather than rouse a halted
// one, and a batch is over before the balancer parts them. So for a batch, the waker bars its own
// core to the thread for just that wake-up. Nothing stays pinned.
class Steering {
 public:
  static constexpr unsigned kWorthwhileBacklog = 16;

  // The waker's side.
  void away_from_here(pid_t tid) {
    if (tid == syscall(SYS_gettid)) return;  // A thread that it then started would stay barred.
    // A seccomp filter may kill for this call: systemd's `~@resources` does.
    if (prctl(PR_GET_SECCOMP) != 0 || sched_getaffinity(tid, sizeof(usual_), &usual_) != 0) return;
    cpu_set_t elsewhere = usual_;
    CPU_CLR(sched_getcpu(), &elsewhere);
    steered_ = sched_setaffinity(tid, sizeof(elsewhere), &elsewhere) == 0;  // Fails on one core.
  }

  // The woken thread's side.
  void release() {
    if (steered_) sched_setaffinity(0, sizeof(usual_), &usual_);
    steered_ = false;
  }

 private:
  cpu_set_t usual_{};
  bool steered_ = false;
};

}  // namespace batchfs
