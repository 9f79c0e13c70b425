#pragma once

#include <string>

namespace rarefy {

struct Setup;

/// Whether a run begins with rays, and why or why not.
struct MethodChoice {
  bool tries_rays = false;
  std::string reason;  ///< A clause.
};

/// By what can be seen without solving. Collective.
MethodChoice choose_method(const Setup& setup);

/// Velocities, because of an `obstacle` to rays. It is bad input if the case asks for rays.
MethodChoice give_up_rays(const Setup& setup, const std::string& obstacle);

/// For a run that continues a checkpoint of velocities.
void keep_to_checkpoint(Setup& setup);

}  // namespace rarefy
