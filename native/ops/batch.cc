#include "ops/batch.h"

#include <cassert>

#include "ops/open_folder.h"
#include "platform/lock.h"

namespace batchfs {

// What one thread holds during one turn.
class Batch::Worker {
 public:
  explicit Worker(Batch& batch)
      : batch_(batch),
        call_(batch.request_.context, batch.slot()),
        working_folder_(call_.hold_working_folder()) {
    call_.batch = &batch;
  }

  void run(Slice& slice, size_t item, Turn& turn) {
    // An item of an earlier round may have changed what a folder's name leads to.
    if (std::exchange(round_, slice.round) != slice.round) forget_folders();
    describe(slice, item);
    Result result = attempt(slice, item);
    // A change must not fail only because the folder that we knew has been removed since.
    if (result == -ENOENT && batch_.operation_.effect != Effect::kReads && took_shortcut()) {
      forget_folders();
      call_.answer = {};
      result = attempt(slice, item);
    }
    turn.answered_bytes += call_.answer.bytes.size();
    const auto lock = acquire(slice.rows_mutex);
    slice.rows.add(call_.item, result, call_.answer);
  }

 private:
  void forget_folders() {
    for (Shortcut& shortcut : shortcuts_) shortcut.forget();
    call_.checked_folders.clear();
  }

  void describe(const Slice& slice, size_t item) {
    const Input& input = slice.input;
    const size_t args = std::min(input.args.size() / slice.count, call_.arg.size());
    call_.arg = batch_.request_.arg;
    std::copy_n(input.args.data() + item * args, args, call_.arg.data());
    if (item < input.data_ends.size()) {
      const size_t start = item == 0 ? 0 : input.data_ends[item - 1];
      call_.data = input.data.view().substr(start, input.data_ends[item] - start);
    }
    call_.item = slice.first + item;
  }

  Result attempt(const Slice& slice, size_t item) {
    const size_t paths = std::max<size_t>(batch_.operation_.paths, 1);
    call_.path = slice.paths[paths * item].data();
    call_.at = shortest_way(shortcuts_[0], slice, paths * item, paths);
    if (paths == 2) {
      call_.second_path = slice.paths[paths * item + 1].data();
      call_.second_at = shortest_way(shortcuts_[1], slice, paths * item + 1, paths);
    }
    const bool is_relative = *call_.path != '/' || (paths == 2 && *call_.second_path != '/');
    if (working_folder_.error != 0 && is_relative) return call_.fail("open", working_folder_.error);
    return perform(batch_.operation_, call_);
  }

  // Where neighbours share a folder, the system walks the way to it once instead of for each.
  Location shortest_way(Shortcut& shortcut, const Slice& slice, size_t at, size_t stride) const {
    constexpr size_t kItemsToPay = 4;
    const size_t last = at + (kItemsToPay - 1) * stride;
    return shortcut.to(call_.folder, slice.paths[at],
                       last < slice.paths.size() ? slice.paths[last] : std::string_view());
  }

  bool took_shortcut() const {
    return call_.at.path != call_.path ||
           (*call_.second_path != '\0' && call_.second_at.path != call_.second_path);
  }

  Batch& batch_;
  Call call_;
  const WorkingFolder::Hold working_folder_;
  std::array<Shortcut, 2> shortcuts_;  // For an item's first path, and for its second.
  size_t round_ = 0;
};

Batch::Batch(Context& context, SlotIndex slot, const Operation& operation, size_t count)
    : RowJob(slot), pack(count), request_(context, slot), operation_(operation), count_(count) {}

void Batch::feed(Input input) {
  std::list<Slice> fresh(1);  // It can be moved from a list of its own without a failure.
  Slice& slice = fresh.front();
  slice.input = std::move(input);
  const std::string_view all = slice.input.paths.view();
  slice.paths.reserve(std::count(all.begin(), all.end(), '\0'));
  for (size_t start = 0, end = 0; (end = all.find('\0', start)) != all.npos; start = end + 1) {
    slice.paths.push_back(all.substr(start, end - start));
  }
  slice.count = slice.paths.size() / std::max<size_t>(operation_.paths, 1);
  const auto lock = acquire(mutex_);
  slice.first = std::exchange(fed_, fed_ + slice.count);
  slice.round = rounds_ += slice.input.waits;
  if (unclaimed_ == slices_.end()) unclaimed_ = fresh.begin();
  slices_.splice(slices_.end(), fresh);
}

void Batch::work(Turn& turn) noexcept {
  if (!has_steps()) return;
  Slice* slice = nullptr;
  try {
    Worker worker(*this);
    for (bool goes_on = true; goes_on;) {
      if ((slice = join_slice()) == nullptr) {
        goes_on = take_shared_step(nullptr) && turn.goes_on();
        continue;
      }
      size_t ended = 0;
      for (size_t item = 0; goes_on && (item = slice->next++) < slice->count; ++ended) {
        worker.run(*slice, item, turn);
        goes_on = turn.goes_on() && !is_stopped();
      }
      leave_slice(*std::exchange(slice, nullptr), ended);
    }
  } catch (const std::bad_alloc&) {
    is_out_of_memory_ = true;
    if (slice != nullptr) leave_slice(*slice, 0);
  }
}

// One that nobody is at if possible, because threads that work side by side fight over the same
// folders. The mutex is held.
Batch::Slice* Batch::free_slice() {
  while (unclaimed_ != slices_.end() && unclaimed_->is_claimed()) ++unclaimed_;
  Slice* found = nullptr;
  for (auto slice = unclaimed_; slice != slices_.end() && !is_stopped(); ++slice) {
    if (slice->is_claimed()) continue;
    if (slice->input.waits && ended_ < slice->first) break;
    if (slice->threads == 0) return &*slice;
    if (found == nullptr) found = &*slice;
  }
  return found;
}

Batch::Slice* Batch::join_slice() {
  const auto lock = acquire(mutex_);
  Slice* const slice = free_slice();
  if (slice != nullptr) ++slice->threads;
  return slice;
}

void Batch::leave_slice(Slice& slice, size_t items_ended) {
  Staged spent_data;  // Freed here and at once, so that the next slice can have its pages.
  auto lock = acquire(mutex_);
  ended_ += items_ended;
  assert(slice.threads > 0 && ended_ <= fed_);
  if (--slice.threads > 0 || !slice.is_claimed()) return;
  spent_data = std::move(slice.input.data);
  const Slice* const next = free_slice();
  const bool lifts_barrier = next != nullptr && next->input.waits;
  const bool is_last = ended_ == count_;
  lock.unlock();
  if (lifts_barrier) request_.context.pool.resume(*this);
  if (!is_last) request_.context.pool.report_progress();
}

void Batch::share(size_t count, const std::function<void(size_t)>& step) {
  SharedSteps steps{step, count};
  auto lock = acquire(mutex_);
  shared_.push_back(&steps);
  lock.unlock();
  request_.context.pool.resume(*this);
  while (take_shared_step(&steps)) {
  }
  lock.lock();
  shared_step_ended_.wait(lock, [&] { return steps.unfinished == 0; });
}

bool Batch::take_shared_step(const SharedSteps* only) {
  auto lock = acquire(mutex_);
  const auto found =
      only == nullptr ? shared_.begin() : std::find(shared_.begin(), shared_.end(), only);
  if (found == shared_.end()) return false;
  SharedSteps& steps = **found;
  const size_t step = steps.count - steps.unclaimed--;
  if (steps.unclaimed == 0) shared_.erase(found);
  lock.unlock();
  steps.step(step);
  lock.lock();
  if (--steps.unfinished == 0) shared_step_ended_.notify_all();
  return true;
}

void Batch::leave_last_step(size_t key, LastStep step) {
  const auto lock = acquire(mutex_);
  last_steps_.emplace(key, std::move(step));
}

Result Batch::take_last_step(Call& call, size_t key) {
  auto lock = acquire(mutex_);
  const auto step = last_steps_.extract(key);
  lock.unlock();
  return step ? step.mapped()(call) : 0;
}

Batch::LongStep::LongStep(Batch& batch) : batch_(batch) {
  Pool& pool = batch_.request_.context.pool;
  batch_.most_long_steps_ = pool.crew.settings().threads;
  ++batch_.long_steps_;
  pool.resume(batch_);
}

Batch::LongStep::~LongStep() {
  --batch_.long_steps_;
  batch_.request_.context.pool.resume(batch_);
}

bool Batch::collect(Rows& rows, size_t enough) {
  const auto lock = acquire(mutex_);
  free_slice();  // Moves `unclaimed_` past what may be erased.
  for (auto slice = slices_.begin(); slice != slices_.end() && slice->next > 0;) {
    if (rows.has_enough(enough)) return true;
    const bool has_ended = slice->threads == 0 && slice->is_claimed();
    std::unique_lock rows_lock(slice->rows_mutex);
    rows.append(slice->rows);
    rows_lock.unlock();
    slice = has_ended ? slices_.erase(slice) : std::next(slice);
  }
  return false;
}

bool Batch::has_steps() noexcept {
  const auto lock = acquire(mutex_);
  return long_steps_ < most_long_steps_ && (free_slice() != nullptr || !shared_.empty());
}

bool Batch::is_done() noexcept {
  const auto lock = acquire(mutex_);
  return ended_ == count_ || is_stopped();
}

double Batch::finish() noexcept {
  while (!last_steps_.empty()) {
    guarded(request_, [&] {
      const auto step = last_steps_.extract(last_steps_.begin());
      const WorkingFolder::Hold hold = request_.hold_working_folder();
      return hold.error != 0 ? 0 : step.mapped()(request_);
    });
    request_.answer = {};
  }
  if (is_out_of_memory_) return request_.publish(request_.fail("malloc", ENOMEM));
  return request_.publish(ended_ == count_ ? pack.answer(request_)
                                           : request_.fail("cancel", ECANCELED));
}

}  // namespace batchfs
