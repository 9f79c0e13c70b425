#pragma once

#include "rarefy/study/status.hpp"
#include "rarefy/study/target/ladder.hpp"

// The output folder of a run to a target. None of these is collective.

namespace rarefy {

inline constexpr const char* finer_name = "finer";

/// Empty if there is none.
std::string read_ladder_text(const std::filesystem::path& folder);

/// Moves the files of finer/ into the folder, in place of its own. Its summary says that the run
/// was interrupted, until `conclude_summary` says otherwise.
void promote_finer(const std::filesystem::path& folder, const Ladder& ladder);

/// `warning` may be empty.
void conclude_summary(const std::filesystem::path& folder, Status status,
                      const std::string& warning);

/// The last rung's errors, each as a share of its load. Empty until they are known.
std::vector<LoadErrors> relative_errors(const Ladder& ladder);

}  // namespace rarefy
