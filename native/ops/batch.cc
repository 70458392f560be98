#include "ops/batch.h"

#include <climits>

#include "ops/dispatch.h"

namespace batchfs {
namespace {

std::string_view folder_of(std::string_view path) { return path.substr(0, path.rfind('/') + 1); }

}  // namespace

// What one thread holds during one turn.
class Batch::Worker {
 public:
  explicit Worker(Batch& batch)
      : batch_(batch),
        call_(batch.request_.context, batch.slot()),
        working_folder_(call_.hold_working_folder()) {
    call_.batch = &batch;
  }

  void run(Slice& slice, size_t item) {
    describe(slice, item);
    const Result result = working_folder_.error != 0 && *call_.path != '/'
                              ? call_.fail("open", working_folder_.error)
                              : perform(batch_.operation_, call_);
    went_well_ = result >= 0;
    const std::lock_guard lock(slice.rows_mutex);
    slice.rows.add(slice.first + item, result, call_.answer);
  }

 private:
  void describe(const Slice& slice, size_t item) {
    const Input& input = slice.input;
    const size_t args = std::min(input.args.size() / slice.count, call_.arg.size());
    call_.arg = batch_.request_.arg;
    std::copy_n(input.args.data() + item * args, args, call_.arg.data());
    if (item < input.data_ends.size()) {
      const size_t start = item == 0 ? 0 : input.data_ends[item - 1];
      call_.data = input.data.view().substr(start, input.data_ends[item] - start);
    }
    call_.items_left = batch_.count_ - slice.first - item;

    const bool has_two = batch_.operation_.paths == 2;
    call_.path = slice.paths[has_two ? 2 * item : item].data();
    call_.at = has_two ? Location{call_.folder, call_.path} : shortest_way(slice, item);
    if (has_two) call_.second_path = slice.paths[2 * item + 1].data();
  }

  // Where neighbours share a folder, the system walks the way to it once instead of for each.
  Location shortest_way(const Slice& slice, size_t item) {
    constexpr size_t kItemsToPay = 4;
    const std::string_view path = slice.paths[item];
    const std::string_view folder = folder_of(path);
    const bool has_moved = folder != folder_name_;
    call_.is_new_folder = has_moved || !went_well_;
    if (has_moved) {
      folder_name_ = folder;
      folder_.close();
      const size_t last = item + kItemsToPay - 1;
      if (!folder.empty() && last < slice.count && folder_of(slice.paths[last]) == folder) {
        folder_ = Descriptor::open(call_.folder, folder_name_.c_str(), platform::kLookupFlags);
        if (!folder_.is_to_spare()) folder_.close();
      }
    }
    const bool is_short = folder_ && folder.size() < path.size() && path.size() < PATH_MAX;
    if (!is_short) return {call_.folder, path.data()};
    return {folder_.get(), path.data() + folder.size()};
  }

  Batch& batch_;
  Call call_;
  const WorkingFolder::Hold working_folder_;
  std::string folder_name_;
  Descriptor folder_;
  bool went_well_ = false;
};

Batch::Batch(Context& context, SlotIndex slot, const Operation& operation, size_t count)
    : RowJob(slot), request_(context, slot), operation_(operation), count_(count) {}

void Batch::feed(Input input) {
  std::list<Slice> fresh(1);
  Slice& slice = fresh.front();
  slice.input = std::move(input);
  const std::string_view all = slice.input.paths.view();
  for (size_t start = 0, end = 0; (end = all.find('\0', start)) != all.npos; start = end + 1) {
    slice.paths.push_back(all.substr(start, end - start));
  }
  slice.count = slice.paths.size() / std::max<size_t>(operation_.paths, 1);

  const std::lock_guard lock(mutex_);
  slice.first = std::exchange(fed_, fed_ + slice.count);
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
        worker.run(*slice, item);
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
  const std::lock_guard lock(mutex_);
  Slice* const slice = free_slice();
  if (slice != nullptr) ++slice->threads;
  return slice;
}

void Batch::leave_slice(Slice& slice, size_t items_ended) {
  Staged spent_data;  // Freed here and at once, so that the next slice can have its pages.
  std::unique_lock lock(mutex_);
  ended_ += items_ended;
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
  std::unique_lock lock(mutex_);
  shared_.push_back(&steps);
  lock.unlock();
  request_.context.pool.resume(*this);
  while (take_shared_step(&steps)) {
  }
  lock.lock();
  shared_step_ended_.wait(lock, [&] { return steps.unfinished == 0; });
}

bool Batch::take_shared_step(const SharedSteps* only) {
  std::unique_lock lock(mutex_);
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
  const std::lock_guard lock(mutex_);
  free_slice();  // Moves `unclaimed_` past what may be erased.
  for (auto slice = slices_.begin(); slice != slices_.end() && slice->next > 0;) {
    if (rows.count() >= enough) return true;
    const bool has_ended = slice->threads == 0 && slice->is_claimed();
    std::unique_lock rows_lock(slice->rows_mutex);
    rows.append(slice->rows);
    rows_lock.unlock();
    slice = has_ended ? slices_.erase(slice) : std::next(slice);
  }
  return false;
}

bool Batch::has_steps() noexcept {
  const std::lock_guard lock(mutex_);
  return long_steps_ < most_long_steps_ && (free_slice() != nullptr || !shared_.empty());
}

bool Batch::is_done() noexcept {
  const std::lock_guard lock(mutex_);
  return ended_ == count_ || is_stopped();
}

double Batch::finish() noexcept {
  return request_.publish(is_out_of_memory_ ? request_.fail("malloc", ENOMEM) : 0);
}

}  // namespace batchfs
