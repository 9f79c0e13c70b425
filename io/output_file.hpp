#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <span>

namespace rarefy {

/// A file that is open for writing. It takes no lock. Failures throw a system Error.
class OutputFile {
 public:
  enum class Kind { existing, fresh };

  /// Messages speak of `name`, which is what the user knows the file as.
  OutputFile(const std::filesystem::path& file, std::filesystem::path name,
             Kind kind = Kind::existing);
  ~OutputFile();
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;

  void write_at(std::uint64_t position, std::span<const std::byte> bytes) const;

  /// Waits until all is on the disk, and closes. A network file system accepts a write first and
  /// may refuse it later, and tells only the descriptor that made it.
  void finish();

 private:
  std::filesystem::path name_;
  int descriptor_;
};

/// Waits until this machine's writes to the file are on the disk.
void flush_to_disk(const std::filesystem::path& file);
/// The same for an open file. Returns the `errno` of a failure, or 0.
int flush_descriptor(int descriptor);

/// Makes the names in a folder survive a power cut, where the file system offers that.
void flush_folder(const std::filesystem::path& folder);

/// Claims disk space for the first `bytes` of an existing file. Where the file system cannot, only
/// checks that there is room.
void reserve_disk_space(const std::filesystem::path& file, std::uintmax_t bytes);

/// Throws a system Error that explains the `errno` of a failed write.
[[noreturn]] void throw_write_failure(const std::filesystem::path& file, int error_number);

}  // namespace rarefy
