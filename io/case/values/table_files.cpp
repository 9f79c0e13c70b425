#include "rarefy/io/case/values/table_files.hpp"

#include <fmt/format.h>

#include <cstring>
#include <fstream>
#include <iterator>

#include "rarefy/core/error.hpp"
#include "rarefy/parallel/collectives.hpp"

namespace rarefy {

const std::string& TableFiles::bytes_of(const std::string& name, bool typed) {
  namespace fs = std::filesystem;
  constexpr std::uintmax_t largest_table = std::uintmax_t{16} << 20U;
  if (const auto known = files_.find(name); known != files_.end()) return known->second;
  std::error_code ignored;
  fs::path file = folder_ / name;
  if (typed && !fs::exists(file, ignored) && fs::exists(name, ignored)) file = name;
  if (!fs::is_regular_file(file, ignored)) {
    throw_bad_input(fmt::format("there is no file {}. Give its path from the case file's folder.",
                                file.string()));
  }
  if (fs::file_size(file, ignored) > largest_table) {
    throw_bad_input(fmt::format("{} is over 16 MiB. Keep fewer of its rows.", file.string()));
  }
  std::ifstream stream(file, std::ios::binary);
  if (!stream) {
    throw_bad_input(fmt::format("cannot open {}: {}.", file.string(), std::strerror(errno)));
  }
  return files_[name] = std::string(std::istreambuf_iterator<char>(stream), {});
}

void TableFiles::share(const Communicator& ranks) {
  std::size_t count = files_.size();
  broadcast(ranks, count);
  auto next = files_.begin();
  for (std::size_t file = 0; file < count; ++file) {
    std::string name = ranks.is_root() ? (next++)->first : "";
    ranks.broadcast(name);
    ranks.broadcast(files_[name]);
  }
}

}  // namespace rarefy
