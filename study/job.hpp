#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "rarefy/io/drawing/drawing_options.hpp"

namespace rarefy {

struct CaseInput {
  std::filesystem::path file;
  std::vector<std::string> overrides;  ///< Each is table.key=value.
  DrawingOptions drawing{};
};

/// What becomes of the work that an output folder holds already.
enum class EarlierWork { refuse, resume, overwrite };

/// Resuming comes first, since it loses nothing.
constexpr EarlierWork earlier_work(bool resume, bool overwrite) {
  if (resume) return EarlierWork::resume;
  return overwrite ? EarlierWork::overwrite : EarlierWork::refuse;
}

/// What a run, a refinement or a sweep is to solve, and where it writes.
struct Job {
  CaseInput input;
  std::filesystem::path folder;
  EarlierWork earlier = EarlierWork::refuse;

  /// The input, with the folder that may keep its drawing's mesh.
  [[nodiscard]] CaseInput input_in_folder() const {
    CaseInput whole = input;
    whole.drawing.folder = folder;
    whole.drawing.resumes = earlier == EarlierWork::resume;
    return whole;
  }
};

}  // namespace rarefy
