#include "rarefy/io/scratch_folder.hpp"

#include <cstdlib>
#include <string>

#include "rarefy/core/error.hpp"

namespace rarefy {

ScratchFolder::ScratchFolder() {
  std::error_code error;
  std::string name = std::filesystem::temp_directory_path(error) / "rarefy-XXXXXX";
  if (error || mkdtemp(name.data()) == nullptr) {
    throw_system_failure("cannot make a temporary folder. Set TMPDIR to one that can be written.");
  }
  path_ = std::filesystem::absolute(name);
}

ScratchFolder::~ScratchFolder() {
  std::error_code ignored;
  std::filesystem::remove_all(path_, ignored);
}

}  // namespace rarefy
