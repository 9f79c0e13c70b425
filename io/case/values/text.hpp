#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "rarefy/io/case/values/setting.hpp"

namespace rarefy {

inline constexpr std::size_t largest_case_file = std::size_t{1} << 20U;
inline constexpr int deepest_nesting = 16;

/// Turns a file as editors save it into strict TOML with the same line numbers: UTF-8, plain line
/// ends, no comments, small `true` and `false`, and quotes around words with accents. Adds a fault
/// and returns nothing if the text is unreadable or passes a limit.
std::optional<std::string> clean_toml(std::string_view bytes, Faults& faults);

/// A file in UTF-8, UTF-16, UTF-32 or Latin-1, as UTF-8 with plain line ends. Nothing if it is not
/// text.
std::optional<std::string> plain_text(std::string_view bytes);

/// The cure, as a sentence that starts with a space, if `value` is a number written with a decimal
/// comma or a Fortran exponent. Otherwise empty.
std::string number_hint(std::string_view value);

std::string_view trimmed(std::string_view text);

}  // namespace rarefy
