#pragma once

#include <cstdint>
#include <string_view>

namespace batchfs {

constexpr char32_t kReplacementCharacter = 0xfffd;

// Takes the first character off a text that is not empty. Bytes that form none give the replacement
// character, as many at a time as when JavaScript decodes them.
inline char32_t take_character(std::string_view& text) {
  const auto byte = [&](size_t at) -> uint32_t { return static_cast<uint8_t>(text[at]); };
  const uint32_t first = byte(0);
  const size_t length = first < 0xc2 || first > 0xf4 ? 1 : first < 0xe0 ? 2 : first < 0xf0 ? 3 : 4;
  uint32_t least = first == 0xe0 ? 0xa0 : first == 0xf0 ? 0x90 : 0x80;
  uint32_t most = first == 0xed ? 0x9f : first == 0xf4 ? 0x8f : 0xbf;
  char32_t character = length == 1 ? first : first & (0x7fU >> length);
  size_t taken = 1;
  for (; taken < length && taken < text.size(); ++taken, least = 0x80, most = 0xbf) {
    if (byte(taken) < least || byte(taken) > most) break;
    character = character << 6U | (byte(taken) & 0x3fU);
  }
  text.remove_prefix(taken);
  return taken == length && (length > 1 || first < 0x80) ? character : kReplacementCharacter;
}

// Whether JavaScript's text of this name leads back to it.
inline bool decodes_exactly(std::string_view name) {
  while (!name.empty()) {
    if (take_character(name) == kReplacementCharacter) return false;
  }
  return true;
}

}  // namespace batchfs
