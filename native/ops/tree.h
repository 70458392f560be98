// A work whose steps are the folders of a tree, each of which may lead to more.
#pragma once

#include <deque>
#include <vector>

#include "ops/call.h"

namespace batchfs {

// The result of a walk or a removal that met anything unusual. Node then gets the call, since what
// it does about such things differs between its versions.
constexpr Result kLeftToNode = 1;

template <typename Folder>
class Tree : public Task {
 public:
  using Task::Task;

  void take(Turn& turn) noexcept final {
    do {
      Folder* folder = next();
      if (folder == nullptr) return;
      Answer answer;
      const Call call(call_, answer);
      if (call.cancelled() || guarded(call, [&] { return visit(call, *folder); }) != 0) {
        given_up_ = true;
      }
      if (waiting() > 1) turn.invite();
    } while (turn.goes_on());
  }

  bool has_steps() noexcept final { return waiting() > 0; }

 protected:
  // Anything but 0 gives the whole tree up.
  virtual Result visit(const Call& call, Folder& folder) = 0;
  bool given_up() const { return given_up_; }

  // It stays where it is until forget().
  template <typename... Fields>
  Folder& add(Fields&&... fields) {
    const std::lock_guard lock(mutex_);
    return *waiting_.emplace_back(&folders_.emplace_back(std::forward<Fields>(fields)...));
  }

  // So that the request_thread is not the one to free them.
  void forget() { folders_.clear(); }

 private:
  size_t waiting() {
    const std::lock_guard lock(mutex_);
    return given_up_ ? 0 : waiting_.size();
  }

  Folder* next() {
    const std::lock_guard lock(mutex_);
    if (given_up_ || waiting_.empty()) return nullptr;
    Folder* folder = waiting_.back();
    waiting_.pop_back();
    return folder;
  }

  std::mutex mutex_;
  std::deque<Folder> folders_;
  std::vector<Folder*> waiting_;
  std::atomic<bool> given_up_{false};
};

}  // namespace batchfs
