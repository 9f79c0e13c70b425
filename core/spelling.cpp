#include "rarefy/core/spelling.hpp"

#include <algorithm>
#include <numeric>
#include <vector>

namespace rarefy {
namespace {

/// For the characters that take two bytes.
unsigned small_letter(unsigned code) {
  const auto within = [code](unsigned first, unsigned last) {
    return code >= first && code <= last;
  };
  if ((within(0xC0, 0xDE) && code != 0xD7) || within(0x391, 0x3A9) || within(0x410, 0x42F)) {
    return code + 0x20;
  }
  if (within(0x400, 0x40F)) return code + 0x50;
  if (within(0x100, 0x12F) || within(0x14A, 0x177)) return code | 1U;
  if (within(0x139, 0x148) || within(0x179, 0x17E)) return code + (code & 1U);
  return code;
}

/// The fewest insertions, deletions, replacements and swaps that turn `a` into `b`.
std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  std::vector<std::size_t> last = row;
  for (std::size_t i = 1; i <= a.size(); ++i) {
    const std::vector<std::size_t> before_last = last;
    last = row;
    row[0] = i;
    for (std::size_t j = 1; j <= b.size(); ++j) {
      row[j] =
          std::min({last[j] + 1, row[j - 1] + 1, last[j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1)});
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1]) {
        row[j] = std::min(row[j], before_last[j - 2] + 1);
      }
    }
  }
  return row.back();
}

}  // namespace

std::string lower_case(std::string_view text) {
  std::string lower(text);
  for (std::size_t i = 0; i < lower.size(); ++i) {
    const unsigned byte = static_cast<unsigned char>(lower[i]);
    const unsigned next = static_cast<unsigned char>(lower[i + 1]);
    if (byte >= 'A' && byte <= 'Z') {
      lower[i] = static_cast<char>(byte - 'A' + 'a');
    } else if ((byte & 0xE0U) == 0xC0U && (next & 0xC0U) == 0x80U) {
      const unsigned code = small_letter((byte & 0x1FU) << 6U | (next & 0x3FU));
      lower[i] = static_cast<char>(0xC0U | code >> 6U);
      lower[++i] = static_cast<char>(0x80U | (code & 0x3FU));
    }
  }
  return lower;
}

std::string suggestion(std::string_view word, std::span<const std::string> candidates) {
  const std::string typed = lower_case(word.substr(0, 100));
  const std::string* best = nullptr;
  std::size_t best_distance = typed.size() / 3 + 2;
  for (const std::string& candidate : candidates) {
    const std::string known = lower_case(candidate.substr(0, 100));
    const bool abbreviates = std::min(typed.size(), known.size()) >= 2 &&
                             (known.starts_with(typed) || typed.starts_with(known));
    const std::size_t distance = abbreviates ? 1 : edit_distance(typed, known);
    if (distance < best_distance && distance < std::max(typed.size(), known.size())) {
      best = &candidate;
      best_distance = distance;
    }
  }
  return best != nullptr ? " Did you mean " + *best + "?" : "";
}

std::string join(std::span<const std::string> words, std::string_view separator) {
  std::string text;
  for (const std::string& word : words) {
    if (&word != words.data()) text += separator;
    text += word;
  }
  return text;
}

}  // namespace rarefy
