#include "rarefy/io/output_file.hpp"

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

/// Repeats a system call that a signal cut short. Returns its `errno`, or 0.
template <class Call>
int error_of(Call call) {
  while (call() < 0) {
    if (errno != EINTR) return errno;
  }
  return 0;
}

bool is_unsupported(int error_number) {
  return error_number == EOPNOTSUPP || error_number == ENOSYS || error_number == EINVAL;
}

int open_to_write(const std::filesystem::path& file, const std::filesystem::path& name,
                  int flags = 0) {
  int descriptor = -1;
  const int error = error_of([&] {
    return descriptor = open(file.c_str(), O_WRONLY | O_CLOEXEC | flags, anyone_may_read_and_write);
  });
  if (error != 0) throw_write_failure(name, error);
  return descriptor;
}

}  // namespace

OutputFile::OutputFile(const std::filesystem::path& file, std::filesystem::path name, Kind kind)
    : name_(std::move(name)),
      descriptor_(open_to_write(file, name_, kind == Kind::fresh ? O_CREAT | O_EXCL : 0)) {}

OutputFile::~OutputFile() {
  if (descriptor_ >= 0) close(descriptor_);
}

void OutputFile::write_at(std::uint64_t position, std::span<const std::byte> bytes) const {
  const auto start = static_cast<off_t>(position);
  for (off_t done = 0; done < std::ssize(bytes);) {
    const int error = error_of([&] {
      const ssize_t count = pwrite(descriptor_, &bytes[done], bytes.size() - done, start + done);
      if (count > 0) done += count;
      return count;
    });
    if (error != 0) throw_write_failure(name_, error);
  }
  // Only a hint: the disk then works while the next part is made.
  if (!bytes.empty()) sync_file_range(descriptor_, start, std::ssize(bytes), SYNC_FILE_RANGE_WRITE);
}

void OutputFile::finish() {
  if (const int error = flush_descriptor(descriptor_); error != 0)
    throw_write_failure(name_, error);
  if (close(std::exchange(descriptor_, -1)) != 0 && errno != EINTR) {
    throw_write_failure(name_, errno);
  }
}

void flush_to_disk(const std::filesystem::path& file) {
  OutputFile(file, file).finish();
}

int flush_descriptor(int descriptor) {
  const int error = error_of([&] { return fsync(descriptor); });
  return is_unsupported(error) ? 0 : error;
}

void flush_folder(const std::filesystem::path& folder) {
  const int descriptor = open(folder.empty() ? "." : folder.c_str(), O_RDONLY | O_CLOEXEC);
  if (descriptor < 0) return;
  flush_descriptor(descriptor);
  close(descriptor);
}

void reserve_disk_space(const std::filesystem::path& file, std::uintmax_t bytes) {
  const int descriptor = open_to_write(file, file);
  // Not posix_fallocate, whose fallback writes the whole file once more.
  const int error =
      error_of([&] { return fallocate(descriptor, 0, 0, static_cast<off_t>(bytes)); });
  close(descriptor);
  if (error == 0) return;
  if (!is_unsupported(error)) throw_write_failure(file, error);
  // Some file systems claim a capacity of zero.
  std::error_code unknown;
  const std::filesystem::space_info disk = std::filesystem::space(file, unknown);
  if (!unknown && disk.capacity > 0 && disk.available < bytes) throw_write_failure(file, ENOSPC);
}

void throw_write_failure(const std::filesystem::path& file, int error_number) {
  const char* cure = "Check that the folder exists and that you may write there.";
  if (error_number == ENOSPC || error_number == EDQUOT || error_number == EFBIG) {
    cure = "Free some disk space, or write to another disk.";
  } else if (error_number == EIO || error_number == ESTALE) {
    cure = "Check the disk or its server, or write to another disk.";
  }
  throw_system_failure(fmt::format("cannot write {}: {}. {}", file.string(),
                                   std::generic_category().message(error_number), cure));
}

}  // namespace rarefy
