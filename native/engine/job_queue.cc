#include "engine/job_queue.h"

namespace batchfs {

void JobQueue::open(Job& job, SlotIndex slot) {
  const std::lock_guard lock(mutex_);
  job.slot_ = slot;
  ++unfinished_;
  post(job);
}

void JobQueue::repost(Job& job) {
  const std::lock_guard lock(mutex_);
  post(job);
}

Job* JobQueue::join() {
  if (area_.signals().posted == 0) return nullptr;
  const std::lock_guard lock(mutex_);
  Job* const first = due_;
  if (first == nullptr) return nullptr;
  Job* chosen = first;
  do {
    if (due_->threads_ < chosen->threads_) chosen = due_;
    due_ = due_->next_;
  } while (due_ != first && due_->family_ == first->family_);
  ++chosen->threads_;
  return chosen;
}

bool JobQueue::leave(Job& job) {
  const std::lock_guard lock(mutex_);
  const bool has_more = job.has_steps();
  if (has_more) {
    post(job);
  } else {
    withdraw(job);
  }
  const bool ended = --job.threads_ == 0 && !has_more;
  if (ended) --unfinished_;
  return ended;
}

void JobQueue::post(Job& job) {
  constexpr int kMaxSearch = 64;  // Among more families than this, one may stand in two places.
  if (job.previous_ != nullptr) return;
  ++area_.signals().posted;
  if (due_ == nullptr) {
    due_ = job.previous_ = job.next_ = &job;
    return;
  }
  Job* before = due_->previous_;
  Job* kin = before;
  for (int tries = 0; tries < kMaxSearch && kin != due_ && kin->family_ != job.family_; ++tries) {
    kin = kin->previous_;
  }
  if (kin->family_ == job.family_) before = kin;
  job.previous_ = before;
  job.next_ = before->next_;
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
