// A run of a batch's items in one slot. Their paths are attached, each ended by a NUL, and their
// outcomes make a table that JavaScript collects.
#pragma once

#include <string>
#include <vector>

#include "ops/call.h"

namespace batchfs {

// The start of every run's arguments.
struct RunArgs {
  Arg<uint64_t> family;
};

// One item's outcome, as JavaScript gets it. A stat's record follows it.
struct Row {
  double item;
  double ret;
  double failed_syscall;
  double length;  // Of the bytes that stay with the item, for JavaScript to take.
  double needed;
  double block;
  double offset;
};

constexpr size_t kRecordFields = 18;
using Record = std::array<double, kRecordFields>;

std::vector<std::string_view> split_names(const Bytes& names);

class Run : public Task {
 public:
  // What a thread remembers from one item to the next.
  struct Memo {
    std::string_view folder_name;
    Descriptor folder;
    std::string folder_made;
  };

  Run(const Call& call, bool has_records);

  // The operation that is a run of this kind.
  template <typename Kind>
  static Result start(const Call& call) {
    auto run = std::make_unique<Kind>(call);
    call.attachment().run = run.get();
    return call.share(std::move(run));
  }

  void take(Turn& turn) noexcept final;
  bool has_steps() noexcept final { return next_ < paths_.size() && !call_.cancelled(); }

  // Writes the rows of the items that have ended since the last time, and returns their number.
  // Unlike the rest of a slot, this may be used while the run executes.
  size_t collect(double* table, size_t room);
  // Null unless the item has been collected.
  Bytes* bytes_of(size_t item);

 protected:
  virtual Result perform(const Call& call, size_t item, const Name& name, Memo& memo) = 0;
  Result conclude() override { return 0; }
  size_t size() const { return paths_.size(); }
  Record& record(size_t item) { return records_[item]; }

  // An item's entry in the table of numbers that is attached as kMoreData. Null if there is none.
  template <typename Entry>
  const Entry* entry(size_t item) const {
    const Bytes& table = call_.attachment().parts[kMoreData];
    const bool exists = (item + 1) * sizeof(Entry) <= table.size();
    return exists ? reinterpret_cast<const Entry*>(table.data()) + item : nullptr;
  }

 private:
  struct Item {
    std::atomic<bool> ended{false};
    bool collected = false;
    Result result = 0;
    Answer answer;
  };

  Name shorten(size_t item, Memo& memo) const;

  const std::vector<std::string_view> paths_;
  std::vector<Item> items_;
  std::vector<Record> records_;
  alignas(kCacheLineBytes) std::atomic<size_t> next_{0};
};

}  // namespace batchfs
