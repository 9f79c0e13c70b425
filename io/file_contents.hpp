#pragma once

#include <cstdint>
#include <filesystem>
#include <string>
#include <string_view>

// These throw bad input as a clause about "it", which the caller puts after the file's name.

namespace rarefy {

/// Of a file that is there, and is not empty.
std::uintmax_t size_of_input(const std::filesystem::path& file);

std::string read_start(const std::filesystem::path& file, std::uintmax_t bytes);

/// Takes bytes that are not UTF-8 as Latin-1, and replaces control characters.
std::string printable(std::string_view text);

}  // namespace rarefy
