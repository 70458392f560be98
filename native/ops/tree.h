// Any operation over a tree. Threads visit its entries side by side, and JavaScript collects their
// rows in the order of a depth-first traversal. The memory in use is the listings of the folders
// that are under way, and a bounded backlog of rows.
#pragma once

#include <list>
#include <map>

#include "ops/trees/folder.h"

namespace batchfs {

class Tree : public RowJob {
 public:
  bool collect(Rows& rows, size_t enough) final;
  void work(Turn& turn) noexcept final;
  bool has_steps() noexcept final;
  bool is_done() noexcept final;
  double finish() noexcept final;

 protected:
  using Entry = Listing::Entry;
  using FolderRef = std::shared_ptr<Folder>;

  // One thread's call, for one turn. Its path is the root's.
  struct Visitor : Call {
    explicit Visitor(Tree& tree);

    Result open(const FolderRef& wanted) { return cursor.open(*this, wanted); }
    // Makes a row of the answer.
    void emit(size_t item, Result result) { rows.add(item, result, answer); }

    const WorkingFolder::Hold working_folder;
    FolderCursor cursor;
    Shortcut to_second_tree;  // For an operation that has two.
    Rows rows;
  };

  // What `visit` returns for an entry that is to be listed and visited in its turn.
  static constexpr Result kEnter = 1;
  // What `listed` returns for a folder that is to be neither visited nor left.
  static constexpr Result kSkip = 2;

  // With `root_id`, the root must stay that folder, and no link to it is followed.
  explicit Tree(const Call& call, std::optional<FileId> root_id = {});

  // Each of these returns 0 to go on. An error or kLeftToNode stops the traversal, and is its
  // result. The folder's entries are in. They may be reordered or dropped.
  virtual Result listed(Visitor& visitor, const FolderRef& folder) = 0;
  // The folder could not be opened or read.
  virtual Result unlisted(Visitor& visitor, const FolderRef& folder, Result error) = 0;
  virtual Result visit(Visitor& visitor, const FolderRef& folder, const Entry& entry) = 0;
  // All below it has been visited and left.
  virtual Result leave(Visitor& /*visitor*/, const FolderRef& /*folder*/) { return 0; }

  // Makes this the result, unless there is one already, and goes on.
  void note_failure(Call& call, Result result);

 private:
  // Rows that are complete.
  struct Output {
    void add(Rows& rows);
    void precede(Output& next);

    std::list<Rows> parts;
    size_t bytes = 0;
  };

  // Neighbouring entries of one folder, which are waiting for a thread or are one thread's step.
  // The spans stand in the order of the traversal, each with the rows that come just before it.
  struct Span {
    FolderRef folder;  // Null for the root's step, and for the span that ends the list.
    size_t begin = 0;
    size_t end = 0;
    Output before;
  };
  using Place = std::list<Span>::iterator;

  // Folders that no thread is at come first, because threads that work side by side fight over a
  // folder's lock in the kernel. Then it goes by where the rest of their entries stand in the
  // traversal, which keeps the rows that must wait for earlier ones few.
  struct ByTurn {
    bool operator()(const Folder* left, const Folder* right) const;
  };
  // A folder has one span at most that is waiting for a thread.
  using Waiting = std::map<const Folder*, Place, ByTurn>;

  bool is_stopped() const { return is_stopped_ || request_.cancelled(); }
  bool check(Call& call, Result result);
  Waiting::iterator next_waiting(const Folder* open = nullptr);
  void count_threads(Folder& folder, int change);
  std::optional<Place> take_step(const Folder* open);
  FolderRef run_step(Visitor& visitor, const Span& step, Turn& turn, bool& goes_on);
  FolderRef enter(Visitor& visitor, const FolderRef& parent, const Entry* entry);
  void count_done(Visitor& visitor, FolderRef folder, size_t entries);
  void end_step(Visitor& visitor, Place step, FolderRef entered);

  Call request_;
  const std::string root_;
  const bool follows_root_;
  std::optional<FileId> root_id_;
  std::atomic<bool> is_stopped_{false};

  std::mutex mutex_;
  std::list<Span> spans_;
  Waiting waiting_;
  size_t backlog_bytes_ = 0;
  size_t unreported_entries_ = 0;
  bool has_steps_posted_ = true;  // False once a thread has found none, and may have left.
  Result result_ = 0;
};

}  // namespace batchfs
