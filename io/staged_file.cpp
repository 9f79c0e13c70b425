#include "rarefy/io/staged_file.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <unistd.h>

#include <cerrno>
#include <system_error>
#include <utility>

#include "rarefy/core/error.hpp"

namespace rarefy {
namespace {

constexpr mode_t anyone_may_read_and_write = 0666;  // The umask narrows it.

class Descriptor {
 public:
  Descriptor(const std::filesystem::path& file, int flags)
      : number_(open(file.c_str(), flags | O_CLOEXEC, anyone_may_read_and_write)) {}
  ~Descriptor() {
    if (number_ >= 0) close(number_);
  }
  Descriptor(const Descriptor&) = delete;
  Descriptor& operator=(const Descriptor&) = delete;

  /// Negative if the file did not open.
  [[nodiscard]] int number() const { return number_; }

 private:
  int number_;
};

/// Repeats a system call that a signal cut short. Returns its `errno`, or 0.
template <class Call>
int error_of(const Descriptor& descriptor, Call call) {
  if (descriptor.number() < 0) return errno;
  while (call(descriptor.number()) < 0) {
    if (errno != EINTR) return errno;
  }
  return 0;
}

bool is_unsupported(int error_number) {
  return error_number == EOPNOTSUPP || error_number == ENOSYS || error_number == EINVAL;
}

}  // namespace

StagedFile::StagedFile(std::filesystem::path target, const std::string& tag)
    : target_(std::move(target)), aside_(target_.string() + tag + ".partial") {
  // A new file, in case ranks of a killed run are still writing to the old one.
  unlink(aside_.c_str());
  const Descriptor created(aside_, O_WRONLY | O_CREAT | O_TRUNC);
  if (created.number() < 0) throw_write_failure(target_, errno);
}

StagedFile::~StagedFile() {
  if (!committed_) unlink(aside_.c_str());
}

void StagedFile::commit() {
  flush_to_disk(aside_);
  std::error_code error;
  std::filesystem::rename(aside_, target_, error);
  if (error) throw_write_failure(target_, error.value());
  committed_ = true;
  // This makes the new name survive a power cut. Not every file system offers it.
  const Descriptor folder(target_.has_parent_path() ? target_.parent_path() : ".", O_RDONLY);
  error_of(folder, fsync);
}

void replace_file(const std::filesystem::path& file, std::string_view contents) {
  StagedFile staged(file);
  while (!contents.empty()) {
    const int error = error_of(Descriptor(staged.path(), O_WRONLY | O_APPEND), [&](int number) {
      const ssize_t written = write(number, contents.data(), contents.size());
      if (written > 0) contents.remove_prefix(written);
      return written;
    });
    if (error != 0) throw_write_failure(file, error);
  }
  staged.commit();
}

void flush_to_disk(const std::filesystem::path& file) {
  const int error = error_of(Descriptor(file, O_WRONLY), fsync);
  if (error != 0 && !is_unsupported(error)) throw_write_failure(file, error);
}

void reserve_disk_space(const std::filesystem::path& file, std::uintmax_t bytes) {
  // Not posix_fallocate, whose fallback writes the whole file once more.
  const int error = error_of(Descriptor(file, O_WRONLY), [&](int number) {
    return fallocate(number, 0, 0, static_cast<off_t>(bytes));
  });
  if (error == 0) return;
  if (!is_unsupported(error)) throw_write_failure(file, error);
  // Some file systems claim a capacity of zero.
  std::error_code unknown;
  const std::filesystem::space_info disk = std::filesystem::space(file, unknown);
  if (!unknown && disk.capacity > 0 && disk.available < bytes) throw_write_failure(file, ENOSPC);
}

void throw_write_failure(const std::filesystem::path& file, int error_number) {
  const bool full = error_number == ENOSPC || error_number == EDQUOT || error_number == EFBIG;
  throw_system_failure(fmt::format(
      "cannot write {}: {}. {}", file.string(), std::generic_category().message(error_number),
      full ? "Free some disk space, or write to another disk."
           : "Check that the folder exists and that you may write there."));
}

}  // namespace rarefy
