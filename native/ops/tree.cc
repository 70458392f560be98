#include "ops/tree.h"

#include <climits>

#include "platform/lock.h"

namespace batchfs {
namespace {

constexpr size_t kEntriesPerReport = 512;
constexpr size_t kResultsPerPart = 256;
// Beyond this many bytes of rows, only the step that JavaScript is waiting for may begin,
constexpr size_t kMostBacklogBytes = size_t{4} * 1024 * 1024;
// and not even that while JavaScript has this many to take.
constexpr size_t kMostReadyBytes = size_t{256} * 1024;

}  // namespace

Tree::Visitor::Visitor(Tree& tree)
    : Call(tree.request_.context, tree.slot()),
      working_folder(hold_working_folder()),
      cursor({folder, tree.root_.c_str()}, tree.root_id_) {
  at.path = path = tree.root_.c_str();
}

void Tree::Output::add(Rows& rows) {
  if (rows.results() == 0) return;
  if (parts.empty() || parts.back().results() >= kResultsPerPart) parts.emplace_back();
  bytes += rows.memory_bytes();
  parts.back().append(rows);
}

void Tree::Output::precede(Output& next) {
  next.parts.splice(next.parts.begin(), parts);
  next.bytes += std::exchange(bytes, 0);
}

Tree::Tree(const Call& call, std::optional<FileId> root_id)
    : RowJob(call.slot),
      request_(call.context, call.slot),
      root_(call.path),
      follows_root_(!root_id),
      root_id_(std::move(root_id)),
      spans_(2) {
  waiting_.emplace(nullptr, spans_.begin());
}

void Tree::work(Turn& turn) noexcept {
  if (!has_steps()) return;
  Call spare(request_.context, slot());
  const Result result = guarded(spare, [&] {
    Visitor visitor(*this);
    if (visitor.working_folder.error != 0)
      check(visitor, visitor.fail("open", visitor.working_folder.error));
    for (bool goes_on = true; goes_on;) {
      const std::optional<Place> step = take_step(visitor.cursor.folder());
      if (!step) break;
      end_step(visitor, *step, run_step(visitor, **step, turn, goes_on));
    }
    return 0;
  });
  check(spare, result);
}

void Tree::note_failure(Call& call, Result result) {
  const auto lock = acquire(mutex_);
  if (result_ == 0) {
    result_ = result;
    request_.answer = std::move(call.answer);
  }
  call.answer = {};
}

// False if the result has stopped the traversal.
bool Tree::check(Call& call, Result result) {
  if (result >= 0 && result != kLeftToNode) return true;
  note_failure(call, result);
  is_stopped_ = true;
  return false;
}

bool Tree::ByTurn::operator()(const Folder* left, const Folder* right) const {
  if (left == right) return false;
  if ((left->threads == 0) != (right->threads == 0)) return left->threads == 0;
  const bool is_deeper = left->depth > right->depth;
  while (left->depth > right->depth) left = left->parent.get();
  while (right->depth > left->depth) right = right->parent.get();
  if (left == right)
    return is_deeper;  // What a folder has left comes after its entered subfolders.
  for (; left->parent != right->parent; right = right->parent.get()) left = left->parent.get();
  return left->place < right->place;
}

// The mutex is held for these two. A thread stays with the folder that it has open, or one above,
// unless another thread is there: going elsewhere means opening each folder on the way.
Tree::Waiting::iterator Tree::next_waiting(const Folder* open) {
  if (is_stopped()) return waiting_.end();
  if (backlog_bytes_ < kMostBacklogBytes) {
    for (size_t up = 0; up < FolderCursor::kMostOpen && open != nullptr && open->threads == 0;
         ++up, open = open->parent.get()) {
      if (const auto own = waiting_.find(open); own != waiting_.end()) return own;
    }
    return waiting_.begin();
  }
  if (spans_.size() == 1 || spans_.front().before.bytes >= kMostReadyBytes) return waiting_.end();
  const auto first = waiting_.find(spans_.front().folder.get());
  return first != waiting_.end() && first->second == spans_.begin() ? first : waiting_.end();
}

void Tree::count_threads(Folder& folder, int change) {
  auto node = waiting_.extract(&folder);  // The count is part of its order.
  folder.threads += change;
  if (node) waiting_.insert(std::move(node));
}

// A step ends with the first entry that may be entered, so the rest need not wait for what is
// below.
std::optional<Tree::Place> Tree::take_step(const Folder* open) {
  const auto lock = acquire(mutex_);
  const auto next = next_waiting(open);
  has_steps_posted_ = has_steps_posted_ && next != waiting_.end();
  if (next == waiting_.end()) return std::nullopt;
  const Place rest = next->second;
  Place step = rest;
  size_t end = std::min(rest->begin + 1, rest->end);
  const size_t limit = std::min(rest->begin + kEntriesPerStep, rest->end);
  while (end < limit && rest->folder->listing.entries[end - 1].type == EntryType::kFile) ++end;
  if (end < rest->end) {
    step = spans_.insert(rest, Span{rest->folder, rest->begin, end, {}});
    rest->before.precede(step->before);
    rest->begin = end;
  } else {
    waiting_.erase(next);
  }
  if (step->folder) count_threads(*step->folder, 1);
  return step;
}

// Returns the folder that it has entered, if that has entries to visit.
Tree::FolderRef Tree::run_step(Visitor& visitor, const Span& step, Turn& turn, bool& goes_on) {
  if (!step.folder) return enter(visitor, nullptr, nullptr);
  FolderRef entered;
  for (size_t at = step.begin; at < step.end && !is_stopped(); ++at) {
    const Entry& entry = step.folder->listing.entries[at];
    const Result result = visit(visitor, step.folder, entry);
    if (check(visitor, result) && result == kEnter && at + 1 == step.end) {
      entered = enter(visitor, step.folder, &entry);
    }
    goes_on = turn.goes_on();
  }
  count_done(visitor, step.folder, step.end - step.begin - (entered ? 1 : 0));
  return entered;
}

Tree::FolderRef Tree::enter(Visitor& visitor, const FolderRef& parent, const Entry* entry) {
  auto folder = std::make_shared<Folder>();
  folder->follows_link = parent ? entry->type == EntryType::kLink : follows_root_;
  if (parent) {
    folder->parent = parent;
    folder->name = parent->listing.name(*entry).data();
    folder->place = entry - parent->listing.entries.data();
    folder->prefix = parent->path_of(*entry) + '/';
    folder->depth = parent->depth + 1;
  }
  // Beyond this, no other call could use a path that we give.
  const bool is_too_deep = root_.size() + folder->prefix.size() >= PATH_MAX;
  Result result = is_too_deep ? visitor.fail("scandir", ENAMETOOLONG) : visitor.open(folder);
  if (result >= 0) result = folder->listing.read(visitor, static_cast<int>(result));
  if (result < 0) {
    check(visitor, unlisted(visitor, folder, result));
    return nullptr;
  }
  result = listed(visitor, folder);
  if (!check(visitor, result) || result == kSkip) return nullptr;
  folder->unfinished = folder->listing.entries.size();
  if (folder->unfinished > 0) return folder;
  check(visitor, leave(visitor, folder));
  return nullptr;
}

// Whoever ends the last thing in a folder leaves it.
void Tree::count_done(Visitor& visitor, FolderRef folder, size_t entries) {
  for (; entries > 0 && folder && (folder->unfinished -= entries) == 0; folder = folder->parent) {
    if (is_stopped() || !check(visitor, leave(visitor, folder))) return;
    entries = 1;
  }
}

void Tree::end_step(Visitor& visitor, Place step, FolderRef entered) {
  const FolderRef visited = step->folder;  // So that it is not freed under the mutex.
  auto lock = acquire(mutex_);
  backlog_bytes_ += visitor.rows.memory_bytes();
  unreported_entries_ += step->end - step->begin + (entered ? entered->unfinished.load() : 0);
  step->before.add(visitor.rows);
  if (visited) count_threads(*visited, -1);
  if (entered) {
    step->begin = 0;
    step->end = entered->listing.entries.size();
    step->folder = std::move(entered);
    waiting_.emplace(step->folder.get(), step);
  } else {
    step->before.precede(std::next(step)->before);
    spans_.erase(step);
  }
  const bool has_more = next_waiting() != waiting_.end();
  const bool is_news = std::exchange(has_steps_posted_, has_more) != has_more && has_more;
  const bool is_due =
      unreported_entries_ >= kEntriesPerReport || backlog_bytes_ >= kMostBacklogBytes;
  const bool reports = is_due && spans_.front().before.bytes > 0 && spans_.size() > 1;
  if (reports) unreported_entries_ = 0;
  lock.unlock();
  if (is_news) request_.context.pool.resume(*this);
  if (reports) request_.context.pool.report_progress();
}

bool Tree::collect(Rows& rows, size_t enough) {
  const auto lock = acquire(mutex_);
  Output& ready = spans_.front().before;
  for (; !ready.parts.empty() && !rows.has_enough(enough); ready.parts.pop_front()) {
    ready.bytes -= ready.parts.front().memory_bytes();
    backlog_bytes_ -= ready.parts.front().memory_bytes();
    rows.append(ready.parts.front());
  }
  return !ready.parts.empty();
}

bool Tree::has_steps() noexcept {
  const auto lock = acquire(mutex_);
  const bool has_some = next_waiting() != waiting_.end();
  has_steps_posted_ = has_steps_posted_ && has_some;
  return has_some;
}

bool Tree::is_done() noexcept {
  const auto lock = acquire(mutex_);
  return spans_.size() == 1 || is_stopped();
}

double Tree::finish() noexcept {
  const bool was_cut_short = result_ == 0 && request_.cancelled();
  return request_.publish(was_cut_short ? request_.fail("cancel", ECANCELED) : result_);
}

}  // namespace batchfs
