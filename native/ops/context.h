// What the operations of one pool share.
#pragma once

#include <unordered_map>

#include "engine/async_syscall.h"
#include "memory/staging.h"
#include "ops/results.h"
#include "ops/working_folder.h"

namespace batchfs {

class Call;

// A job whose results JavaScript can take while it runs.
class RowJob : public Job {
 public:
  using Job::Job;
  // Moves rows that are ready to `rows`, until that holds `enough`. True if more are ready.
  virtual bool collect(Rows& rows, size_t enough) = 0;
};

// What belongs to a request and does not fit its slot. JavaScript names it by the slot's number,
// never by address. Like the slot, it is the request_thread's until HASCALL and from COMPLETED.
struct Attachment {
  void free_input() {
    paths = {};
    data = {};
    working_folder.reset();
  }
  void set_job(std::unique_ptr<RowJob> made) {
    job = made.get();
    own_job = std::move(made);
  }

  // Copies: JavaScript could detach and free a buffer of its own at any moment.
  Bytes paths;
  Staged data;
  SharedWorkingFolder working_folder;
  // Long answers, for JavaScript to take: the slot's, and those of the rows last collected.
  Bytes answer;
  std::vector<Bytes> row_blocks;
  std::string row_paths;  // The paths that came with those rows.
  std::unique_ptr<RowJob> own_job;

  // JavaScript may look at these two at any time.
  std::atomic<RowJob*> job{nullptr};
  std::atomic<uint32_t> borrowers{0};  // Threads that are using a descriptor of the caller's.
};

class Context {
 public:
  // A Worker can end while its requests run, and its descriptors are closed as it does.
  Context(Pool& owner, bool in_worker) : pool(owner), is_worker(in_worker) {}
  ~Context() { close_handed_over(); }

  // As RequestArea::add_group.
  void add_group();
  uint32_t slots() const { return groups_ * kSlotsPerGroup; }
  Attachment& attachment(SlotIndex index) const {
    return (*attachments_[index / kSlotsPerGroup])[index % kSlotsPerGroup];
  }

  // Gives a descriptor to JavaScript. A Worker's end closes it, unless it has been forgotten.
  // `temporary` is the file's path, if it is a temporary one.
  int hand_over(Descriptor& file, std::string temporary = {});
  void forget(int fd);
  // For when JavaScript has ended, and nobody can complete the temporary files that it was given.
  void remove_temporaries();

  // After the pool's exit: returns once no thread will use a descriptor of JavaScript's.
  void recall_descriptors();

  // The calls that are writing at this moment, by thread_number(). See exit.h.
  struct alignas(kCacheLineBytes) Writers {
    std::mutex mutex;
    std::vector<const Call*> calls;
  };
  std::array<Writers, 16> writers;

  Pool& pool;
  const bool is_worker;
  std::atomic<size_t> unsized_bytes{0};

 private:
  void close_handed_over();

  using Group = std::array<Attachment, kSlotsPerGroup>;
  std::array<std::unique_ptr<Group>, kMaxSlots / kSlotsPerGroup> attachments_;
  uint32_t groups_ = 0;
  std::mutex mutex_;
  std::unordered_map<int, std::string> handed_over_;
  std::atomic<bool> has_handed_over_{false};  // Until then, a close needs no lock.
};

}  // namespace batchfs
