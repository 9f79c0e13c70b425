#pragma once

#include <span>

#include "rarefy/study/errors/load_sheet.hpp"
#include "rarefy/study/setup/plan.hpp"

// The error that the velocity sets leave in a steady run's loads, from those of the rung below.

namespace rarefy {

struct SetError {
  std::vector<LoadErrors> errors;  ///< Absolute. Empty if there are no loads to compare with.
  WorstLoad worst;
};

/// On a ring of each automatic set, on average, and summed over the sets.
double count_angles(std::span<const SetPlan> sets);

SetError estimate_set_error(const Setup& setup, std::span<const SetPlan> sets,
                            const LoadSheet& sheet, const Climb& climb);

/// What the case's accuracy allows of the worst.
double allowed_set_error(const Setup& setup);

/// Raises relative errors to what both sets can have in common, which no change shows.
std::vector<LoadErrors> with_shared_error(const Setup& setup, std::vector<LoadErrors> errors);

}  // namespace rarefy
