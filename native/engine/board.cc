#include "engine/board.h"

namespace batchfs {

void Board::open(Work& work, SlotIndex slot) {
  const std::lock_guard lock(mutex_);
  work.slot_ = slot;
  ++unfinished_;
  post(work);
}

void Board::repost(Work& work) {
  const std::lock_guard lock(mutex_);
  post(work);
}

Work* Board::join() {
  if (area_.signals().posted == 0) return nullptr;
  const std::lock_guard lock(mutex_);
  Work* const first = due_;
  if (first == nullptr) return nullptr;
  Work* chosen = first;
  do {
    if (due_->hands_ < chosen->hands_) chosen = due_;
    due_ = due_->next_;
  } while (due_ != first && due_->family_ == first->family_);
  ++chosen->hands_;
  return chosen;
}

bool Board::leave(Work& work) {
  const std::lock_guard lock(mutex_);
  const bool has_more = work.has_steps();
  if (has_more) {
    post(work);
  } else {
    withdraw(work);
  }
  const bool ended = --work.hands_ == 0 && !has_more;
  if (ended) --unfinished_;
  return ended;
}

void Board::post(Work& work) {
  constexpr int kMaxSearch = 64;  // Among more families than this, one may stand in two places.
  if (work.previous_ != nullptr) return;
  ++area_.signals().posted;
  if (due_ == nullptr) {
    due_ = work.previous_ = work.next_ = &work;
    return;
  }
  Work* before = due_->previous_;
  Work* kin = before;
  for (int tries = 0; tries < kMaxSearch && kin != due_ && kin->family_ != work.family_; ++tries) {
    kin = kin->previous_;
  }
  if (kin->family_ == work.family_) before = kin;
  work.previous_ = before;
  work.next_ = before->next_;
  work.previous_->next_ = work.next_->previous_ = &work;
}

void Board::withdraw(Work& work) {
  if (work.previous_ == nullptr) return;
  --area_.signals().posted;
  if (due_ == &work) due_ = work.next_ == &work ? nullptr : work.next_;
  work.previous_->next_ = work.next_;
  work.next_->previous_ = work.previous_;
  work.previous_ = work.next_ = nullptr;
}

}  // namespace batchfs
