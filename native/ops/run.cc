#include "ops/run.h"

#include <sys/resource.h>

#include <climits>

namespace batchfs {
namespace {

// A process that is near its limit has no descriptor to spare for a short cut.
bool is_to_spare(int fd) {
  static const rlim_t limit = [] {
    rlimit found{};
    return getrlimit(RLIMIT_NOFILE, &found) == 0 ? found.rlim_cur : 0;
  }();
  return static_cast<rlim_t>(fd) < limit / 4;
}

std::string_view folder_of(std::string_view path) { return path.substr(0, path.rfind('/') + 1); }

}  // namespace

std::vector<std::string_view> split_names(const Bytes& names) {
  std::vector<std::string_view> list;
  const std::string_view all = names.view();
  for (size_t start = 0, end = 0; (end = all.find('\0', start)) != all.npos; start = end + 1) {
    list.push_back(all.substr(start, end - start));
  }
  return list;
}

Run::Run(const Call& call, bool has_records)
    : Task(call, call.args<RunArgs>().family),
      paths_(split_names(call.attachment().parts[kNames])),
      items_(paths_.size()),
      records_(has_records ? paths_.size() : 0) {}

void Run::take(Turn& turn) noexcept {
  Memo memo;
  do {
    if (call_.cancelled()) return;
    const size_t index = next_++;
    if (index >= size()) return;
    Item& item = items_[index];
    const Call call(call_, item.answer);
    item.result = guarded(call, [&] { return perform(call, index, shorten(index, memo), memo); });
    item.ended.store(true, std::memory_order_release);  // Pairs with the load in collect().
  } while (turn.goes_on());
}

// Where neighbours share a folder, the system walks the way to it once instead of for each.
Name Run::shorten(size_t item, Memo& memo) const {
  constexpr size_t kItemsToPay = 4;
  const std::string_view path = paths_[item];
  const std::string_view folder = folder_of(path);
  if (folder.empty() || folder.size() == path.size() || path.size() >= PATH_MAX) return path.data();
  if (folder != memo.folder_name) {
    const size_t last = item + kItemsToPay - 1;
    if (last >= size() || folder_of(paths_[last]) != folder) return path.data();
    std::array<char, PATH_MAX> text;
    text[folder.copy(text.data(), folder.size())] = '\0';
    memo.folder_name = folder;
    memo.folder.close();
    memo.folder = Descriptor(platform::open_for_lookup(text.data()));
    if (!is_to_spare(memo.folder.get())) memo.folder.close();
  }
  if (!memo.folder) return path.data();
  return {path.data(), memo.folder.get(), path.data() + folder.size()};
}

size_t Run::collect(double* table, size_t room) {
  constexpr size_t kRowFields = sizeof(Row) / sizeof(double);
  const size_t stride = kRowFields + (records_.empty() ? 0 : kRecordFields);
  const auto number = [](auto value) { return static_cast<double>(value); };
  size_t rows = 0;
  for (size_t index = 0; index < size() && (rows + 1) * stride <= room; ++index) {
    Item& item = items_[index];
    if (item.collected || !item.ended.load(std::memory_order_acquire)) continue;
    item.collected = true;
    const Answer& answer = item.answer;
    const Row row{number(index),
                  number(item.result),
                  number(answer.failed_syscall),
                  number(answer.bytes.size()),
                  number(answer.needed),
                  number(answer.block),
                  number(answer.offset)};
    double* place = table + stride * rows++;
    std::memcpy(place, &row, sizeof(row));
    if (!records_.empty()) std::memcpy(place + kRowFields, &records_[index], sizeof(Record));
  }
  return rows;
}

Bytes* Run::bytes_of(size_t item) {
  return item < size() && items_[item].collected ? &items_[item].answer.bytes : nullptr;
}

}  // namespace batchfs
