#include "rarefy/io/file_contents.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cerrno>
#include <fstream>
#include <system_error>

#include "rarefy/core/error.hpp"

namespace rarefy {
namespace {

/// The length of the well-formed UTF-8 character that starts `text`, or zero.
std::size_t character_length(std::string_view text) {
  const auto byte = [&](std::size_t i) -> unsigned {
    return i < text.size() ? static_cast<unsigned char>(text[i]) : 0;
  };
  const unsigned lead = byte(0);
  if (lead < 0x80) return 1;
  if (lead < 0xC2 || lead > 0xF4) return 0;
  const bool is_overlong = (lead == 0xE0 && byte(1) < 0xA0) || (lead == 0xF0 && byte(1) < 0x90);
  const bool is_excluded = (lead == 0xED && byte(1) > 0x9F) || (lead == 0xF4 && byte(1) > 0x8F);
  if (is_overlong || is_excluded) return 0;
  const std::size_t length = 2 + (lead >= 0xE0 ? 1 : 0) + (lead >= 0xF0 ? 1 : 0);
  for (std::size_t i = 1; i < length; ++i) {
    if ((byte(i) & 0xC0U) != 0x80) return 0;
  }
  return length;
}

}  // namespace

std::string printable(std::string_view text) {
  std::string result;
  while (!text.empty()) {
    const std::size_t length = character_length(text);
    const unsigned byte = static_cast<unsigned char>(text[0]);
    if (byte < 0x20 || byte == 0x7F || (length == 0 && byte < 0xA0)) {
      result += '_';
    } else if (length == 0) {
      result += {static_cast<char>(0xC0U | (byte >> 6U)), static_cast<char>(byte & 0xBFU)};
    } else {
      result += text.substr(0, length);
    }
    text.remove_prefix(std::max<std::size_t>(length, 1));
  }
  return result;
}

std::string read_start(const std::filesystem::path& file, std::uintmax_t bytes) {
  std::ifstream in(file, std::ios::binary);
  std::string contents(bytes, '\0');
  if (!in.read(contents.data(), static_cast<std::streamsize>(bytes))) {
    throw_bad_input(fmt::format("cannot read it ({}). Check its permissions",
                                std::generic_category().message(errno)));
  }
  return contents;
}

std::uintmax_t size_of_input(const std::filesystem::path& file) {
  std::error_code error;
  if (!std::filesystem::is_regular_file(file, error)) {
    throw_bad_input(
        fmt::format("{}. Check the path", error ? error.message() : "it is not a file"));
  }
  const std::uintmax_t size = std::filesystem::file_size(file);
  if (size == 0) throw_bad_input("it is empty. Copy or export it again");
  return size;
}

}  // namespace rarefy
