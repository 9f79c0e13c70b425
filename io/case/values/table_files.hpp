#pragma once

#include <filesystem>
#include <map>
#include <string>
#include <utility>

namespace rarefy {

class Communicator;

/// The CSV files of a case. One rank reads each once, so that all see the same data.
class TableFiles {
 public:
  /// `folder` is that of the case file.
  explicit TableFiles(std::filesystem::path folder) : folder_(std::move(folder)) {}

  /// A name that was `typed` after --set may also be relative to the shell. Throws a bad-input
  /// Error if the file cannot be read.
  const std::string& bytes_of(const std::string& name, bool typed);
  /// Gives every rank those that the root has read. Collective.
  void share(const Communicator& ranks);

 private:
  std::filesystem::path folder_;
  std::map<std::string, std::string> files_;
};

}  // namespace rarefy
