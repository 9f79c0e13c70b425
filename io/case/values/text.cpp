#include "rarefy/io/case/values/text.hpp"

#include <fmt/format.h>
#include <iconv.h>

#include <algorithm>

#include "rarefy/core/spelling.hpp"

namespace rarefy {
namespace {

using namespace std::string_view_literals;

bool is_digit(char c) {
  return c >= '0' && c <= '9';
}

bool is_ascii(char c) {
  return static_cast<unsigned char>(c) < 0x80;
}

/// By the byte-order mark, or else by the zero bytes of the first character. Null for 8-bit text.
const char* wide_encoding(std::string_view bytes) {
  if (bytes.size() < 4) return nullptr;
  if (bytes.starts_with("\0\0"sv)) return "UTF-32BE";
  if (bytes.substr(2, 2) == "\0\0"sv) return "UTF-32LE";
  if (bytes.starts_with("\xFE\xFF") || bytes[0] == 0) return "UTF-16BE";
  if (bytes.starts_with("\xFF\xFE") || bytes[1] == 0) return "UTF-16LE";
  return nullptr;
}

/// Stops at the first invalid character, and then returns false.
bool to_utf8(std::string bytes, const char* encoding, std::string& text) {
  iconv_t converter = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<std::intptr_t>(converter) == -1) return false;
  text.assign(2 * bytes.size(), '\0');
  char* from = bytes.data();
  char* to = text.data();
  std::size_t unread = bytes.size();
  std::size_t room = text.size();
  iconv(converter, &from, &unread, &to, &room);
  iconv_close(converter);
  text.resize(text.size() - room);
  return unread == 0;
}

std::string with_plain_line_ends(std::string_view text) {
  while (text.starts_with("\xEF\xBB\xBF")) text.remove_prefix(3);
  if (text.ends_with('\x1A')) text.remove_suffix(1);
  std::string plain;
  for (std::size_t i = 0; i < text.size(); ++i) {
    if (text.substr(i, 2) != "\r\n" && text.substr(i, 3) != "\r\r\n") {
      plain += text[i] == '\r' ? '\n' : text[i];
    }
  }
  return plain;
}

/// Removes a space that word processors and web pages put in place of a plain one.
bool take_odd_space(std::string_view& text) {
  for (const std::string_view space : {"\u00A0", "\u202F", "\u200B", "\u3000", "\uFEFF"}) {
    if (!text.starts_with(space)) continue;
    text.remove_prefix(space.size());
    return true;
  }
  return false;
}

/// The length of the string that `text` starts with, or of its first line if it does not end.
std::size_t string_length(std::string_view text) {
  const char quote = text[0];
  const std::string delimiter(text.starts_with(std::string(3, quote)) ? 3 : 1, quote);
  for (std::size_t i = delimiter.size(); i < text.size(); ++i) {
    if (text[i] == '\n' && delimiter.size() == 1) return i;
    if (text[i] == '\\' && quote == '"' && text.substr(i + 1, 1) != "\n") {
      ++i;
    } else if (text.substr(i).starts_with(delimiter)) {
      // A long string may end in one or two quotes of its own.
      const std::size_t run_end = std::min(text.find_first_not_of(quote, i), text.size());
      return delimiter.size() == 1 ? i + 1 : std::min(run_end, i + 5);
    }
  }
  return text.size();
}

std::size_t word_length(std::string_view text) {
  std::size_t length = 0;
  for (; length < text.size(); ++length) {
    const char c = text[length];
    std::string_view rest = text.substr(length);
    const bool bare = std::isalnum(static_cast<unsigned char>(c)) != 0 || c == '_' || c == '-';
    if (is_ascii(c) ? !bare : take_odd_space(rest)) break;
  }
  return length;
}

std::string strict_word(std::string_view word) {
  if (!std::ranges::all_of(word, is_ascii)) return "'" + std::string(word) + "'";
  const std::string lower = lower_case(word);
  return lower == "true" || lower == "false" ? lower : std::string(word);
}

/// Returns false, with `strict` filled up to the place, where the nesting is too deep.
bool make_strict(std::string_view text, std::string& strict) {
  int depth = 0;
  int dots = 0;
  while (!text.empty()) {
    const char c = text[0];
    std::size_t length = 0;
    if (take_odd_space(text)) {
      strict += ' ';
    } else if (c == '#') {
      length = std::min(text.find('\n'), text.size());
    } else if (c == '"' || c == '\'') {
      length = string_length(text);
      strict += text.substr(0, length);
    } else if (length = word_length(text); length > 0) {
      strict += strict_word(text.substr(0, length));
    } else {
      if (c == '[' || c == '{') ++depth;
      if (c == ']' || c == '}') depth = std::max(depth - 1, 0);
      dots = c == '\n' || c == '=' || c == ',' ? 0 : dots + static_cast<int>(c == '.');
      if (depth + dots > deepest_nesting) return false;
      strict += c;
      length = 1;
    }
    text.remove_prefix(length);
  }
  return true;
}

/// An 8-bit file keeps its bytes.
std::optional<std::string> narrow_text(std::string_view bytes) {
  std::string text(bytes);
  const char* encoding = wide_encoding(bytes);
  if (encoding != nullptr && !to_utf8(text, encoding, text)) return std::nullopt;
  if (text.find('\0') != std::string::npos) return std::nullopt;
  return with_plain_line_ends(text);
}

int last_line(const std::string& text) {
  return 1 + static_cast<int>(std::ranges::count(text, '\n'));
}

}  // namespace

std::optional<std::string> clean_toml(std::string_view bytes, Faults& faults) {
  const auto refuse = [&faults](int line, const std::string& message) {
    faults.add(line, message);
    return std::nullopt;
  };
  if (bytes.size() > largest_case_file) {
    return refuse(Setting::by_default, "is over the 1 MiB limit of a case file. Is it a mesh?");
  }
  const std::optional<std::string> narrow = narrow_text(bytes);
  if (!narrow) {
    return refuse(Setting::by_default, "is not text. Give a TOML case file, saved as UTF-8.");
  }
  std::string strict;
  if (!make_strict(*narrow, strict)) {
    return refuse(last_line(strict), fmt::format("tables or arrays are nested more than {} deep. "
                                                 "Look for a missing bracket.",
                                                 deepest_nesting));
  }
  std::string text;
  if (!to_utf8(strict, "UTF-8", text)) {
    return refuse(last_line(text),
                  "a character outside a comment is not UTF-8. Save the file as UTF-8.");
  }
  return strict;
}

std::optional<std::string> plain_text(std::string_view bytes) {
  std::optional<std::string> narrow = narrow_text(bytes);
  std::string text;
  if (!narrow || to_utf8(*narrow, "UTF-8", text)) return narrow;
  text.clear();
  for (const unsigned char c : *narrow) {
    if (c >= 0x80) text += static_cast<char>(0xC0U | (c >> 6U));
    text += static_cast<char>(c >= 0x80 ? c & 0xBFU : c);
  }
  return text;
}

std::string number_hint(std::string_view value) {
  const bool is_list = value.find_first_of("[(") != std::string_view::npos;
  for (std::size_t i = 1; i + 1 < value.size(); ++i) {
    const char next = value[i + 1];
    if (value[i] == ',' && is_digit(value[i - 1]) && is_digit(next) && !is_list) {
      return " Write a decimal point, not a decimal comma, and no thousands separator.";
    }
    if ((value[i] == 'd' || value[i] == 'D') && (is_digit(value[i - 1]) || value[i - 1] == '.') &&
        (is_digit(next) || next == '-' || next == '+')) {
      return " Write the exponent with e, as in 1.0e-3, not with Fortran's d.";
    }
  }
  return "";
}

std::string_view trimmed(std::string_view text) {
  const std::size_t first = text.find_first_not_of(" \t");
  if (first == std::string_view::npos) return {};
  return text.substr(first, text.find_last_not_of(" \t") + 1 - first);
}

}  // namespace rarefy
