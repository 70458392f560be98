#include "ops/results.h"

#include <cstring>
#include <iterator>

namespace batchfs {

ResultFields::ResultFields(size_t place, Result result, const Answer& answer)
    : item(static_cast<double>(place)),
      failed_syscall(answer.failed_syscall),
      length(static_cast<double>(answer.bytes.size())),
      detail(static_cast<double>(answer.detail)),
      arena_block(static_cast<double>(answer.arena_block)),
      arena_offset(static_cast<double>(answer.arena_offset)),
      ret(static_cast<double>(result)) {}

void Rows::add(size_t item, Result result, Answer& answer) {
  const ResultFields fields(item, result, answer);
  const size_t length = answer.bytes.size();
  const size_t inline_length = length <= kInlineBytes ? length : 0;
  const size_t padded = (inline_length + sizeof(double) - 1) / sizeof(double) * sizeof(double);
  if (length > kInlineBytes && blocks_.size() == blocks_.capacity()) {
    blocks_.reserve(2 * blocks_.size() + 1);
  }
  const size_t at = text_.size();
  text_.resize(at + sizeof(fields) + padded);
  std::memcpy(&text_[at], &fields, sizeof(fields));
  std::copy_n(answer.bytes.data(), inline_length, text_.data() + at + sizeof(fields));
  if (length > kInlineBytes) blocks_.push_back(std::move(answer.bytes));
  block_bytes_ += length - inline_length;
  ++count_;
  answer = {};
}

void Rows::append(Rows& other) {
  text_.insert(text_.end(), other.text_.begin(), other.text_.end());
  std::move(other.blocks_.begin(), other.blocks_.end(), std::back_inserter(blocks_));
  count_ += std::exchange(other.count_, 0);
  block_bytes_ += std::exchange(other.block_bytes_, 0);
  other.text_.clear();
  other.blocks_.clear();
}

}  // namespace batchfs
