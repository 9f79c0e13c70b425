#pragma once

#include <span>
#include <string>
#include <string_view>

namespace rarefy {

/// UTF-8 text with its Latin, Greek and Cyrillic capitals made small, whatever the locale.
std::string lower_case(std::string_view text);

/// " Did you mean X?" for the candidate nearest to a misspelt word; empty if none is near.
std::string suggestion(std::string_view word, std::span<const std::string> candidates);

/// The words with `separator` between them.
std::string join(std::span<const std::string> words, std::string_view separator = ", ");

}  // namespace rarefy
