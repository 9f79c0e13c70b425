#pragma once

#include <cstdint>
#include <filesystem>
#include <string>
#include <string_view>

namespace rarefy {

/// A file that is written aside and then put in place whole, so that a crash or a full disk leaves
/// the previous one as it was. Not collective; failures throw a system Error.
class StagedFile {
 public:
  /// Creates the empty file to write to.
  explicit StagedFile(std::filesystem::path target, const std::string& tag = "");
  /// Removes what was written, unless it was committed.
  ~StagedFile();
  StagedFile(const StagedFile&) = delete;
  StagedFile& operator=(const StagedFile&) = delete;

  /// Where to write: the target's name with the tag and ".partial" added.
  [[nodiscard]] const std::filesystem::path& path() const { return aside_; }

  /// Flushes the file, which must be closed, to the disk and renames it to the target.
  void commit();

 private:
  std::filesystem::path target_;
  std::filesystem::path aside_;
  bool committed_ = false;
};

/// Replaces a file's contents through a StagedFile.
void replace_file(const std::filesystem::path& file, std::string_view contents);

/// Waits until this machine's writes to the file are on the disk.
void flush_to_disk(const std::filesystem::path& file);

/// Claims disk space for the first `bytes` of an existing file. Where the file system cannot, only
/// checks that there is room.
void reserve_disk_space(const std::filesystem::path& file, std::uintmax_t bytes);

/// Throws a system Error that explains the `errno` of a failed write.
[[noreturn]] void throw_write_failure(const std::filesystem::path& file, int error_number);

}  // namespace rarefy
