#include "engine/job_queue.h"

#include <cassert>

#include "platform/lock.h"

namespace batchfs {

void JobQueue::open(Job& job, bool is_synchronous) {
  if (is_synchronous) is_crowded_ = caller_.finds_crowd(cores_);
  const auto lock = acquire(mutex_);
  assert(!job.is_open_ && job.threads_ == 0);
  job.is_open_ = true;
  job.is_synchronous_ = is_synchronous;
  ++open_jobs_;
  update(job);
}

void JobQueue::refresh(Job& job) {
  const auto lock = acquire(mutex_);
  update(job);
}

Job* JobQueue::join() {
  if (area_.signals().posted == 0) return nullptr;
  const auto lock = acquire(mutex_);
  Job* const job = due_;
  if (job == nullptr) return nullptr;
  due_ = job->next_;
  ++job->threads_;
  update(*job);
  return job;
}

bool JobQueue::join(Job& job) {
  const auto lock = acquire(mutex_);
  if (job.is_open_) ++job.threads_;
  return job.is_open_;
}

bool JobQueue::leave(Job& job) {
  const auto lock = acquire(mutex_);
  assert(job.is_open_ && job.threads_ > 0);
  --job.threads_;
  if (!job.is_synchronous_ && close_if_done(job)) return true;
  update(job);
  return false;
}

bool JobQueue::await(Job& job) {
  is_crowded_ = caller_.finds_crowd(cores_);
  std::unique_lock lock(mutex_);
  changed_.wait(lock, [&] { return job.threads_ == 0 || job.has_steps(); });
  return close_if_done(job);
}

bool JobQueue::leave_to_threads(Job& job) {
  const auto lock = acquire(mutex_);
  job.is_synchronous_ = false;
  update(job);
  return job.is_open_;
}

bool JobQueue::is_left_to_caller() {
  if (!is_crowded_) return false;
  const auto lock = acquire(mutex_);
  return due_ != nullptr && due_->is_synchronous_ && area_.backlog() == 1;
}

std::optional<uint32_t> JobQueue::threads_awaited(Job& job) {
  const auto lock = acquire(mutex_);
  return job.has_steps() ? std::nullopt : std::optional(job.threads_);
}

bool JobQueue::close_if_done(Job& job) {
  if (job.threads_ > 0 || !job.is_done()) return false;
  assert(job.is_open_);  // Or it would be finished twice.
  job.is_open_ = false;
  --open_jobs_;
  withdraw(job);
  return true;
}

// A job that is cancelled while no thread is at it needs one, just to be finished.
void JobQueue::update(Job& job) {
  if (!job.is_open_) return;
  const bool is_unfinished = job.threads_ == 0 && !job.is_synchronous_ && job.is_done();
  if (is_unfinished || (job.threads_ < threads_per_job_ && job.has_steps())) {
    post(job);
  } else {
    withdraw(job);
  }
  if (job.is_synchronous_) changed_.notify_one();
}

void JobQueue::post(Job& job) {
  if (job.previous_ != nullptr) return;
  ++area_.signals().posted;
  if (due_ == nullptr) due_ = job.previous_ = &job;
  job.previous_ = due_->previous_;
  job.next_ = due_;
  job.previous_->next_ = job.next_->previous_ = &job;
}

void JobQueue::withdraw(Job& job) {
  if (job.previous_ == nullptr) return;
  --area_.signals().posted;
  if (due_ == &job) due_ = job.next_ == &job ? nullptr : job.next_;
  job.previous_->next_ = job.next_;
  job.next_->previous_ = job.previous_;
  job.previous_ = job.next_ = nullptr;
}

}  // namespace batchfs
