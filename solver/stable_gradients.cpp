#include "rarefy/solver/stable_gradients.hpp"

#include <cmath>

#include "rarefy/solver/cell_geometry.hpp"
#include "rarefy/solver/discretisation.hpp"

namespace rarefy {
namespace {

/// In thin curved cells a slope can magnify the differences from the neighbours hundreds of times
/// on its way to a face, which is unstable; on a regular mesh it halves them. Only the slope
/// towards such a face is cut, so the one across a boundary layer stays.
void bound_amplification(const Subdomain& mesh, int cell, std::span<GradientTerm> terms) {
  const auto amplification_towards = [&](const Vec3& offset) {
    double sum = 0;
    for (const GradientTerm& term : terms) sum += std::abs(dot(term.weight, offset));
    return sum;
  };
  // Cutting one direction changes the others, so the worst is sought again each time. The last
  // resort cuts all.
  constexpr int most_cuts = 8;
  for (int cut = 0; cut <= most_cuts; ++cut) {
    Vec3 worst;
    for (const FaceSide& side : mesh.cell_faces[cell]) {
      const Vec3 offset = offset_to_face(mesh, cell, side);
      if (amplification_towards(offset) > amplification_towards(worst)) worst = offset;
    }
    const double excess = amplification_towards(worst);
    if (excess < 1.01) return;

    for (GradientTerm& term : terms) {
      const Vec3 kept = cut < most_cuts ? along_plane(term.weight, worst / norm(worst)) : Vec3{};
      term.weight = kept + (term.weight - kept) / (excess * excess);
    }
  }
}

}  // namespace

Ragged<GradientTerm> stable_gradients(const Subdomain& mesh, const Problem& problem) {
  Ragged<GradientTerm> gradients = mesh.gradients;
  for (int cell = 0; cell < mesh.reconstructed_cell_count; ++cell) {
    bound_amplification(mesh, cell, gradients[cell]);
    for (const FaceSide& side : mesh.cell_faces[cell]) {
      const Face& face = mesh.faces[side.face];
      if (!feeds_back(problem, face)) continue;
      const bool is_outflow = problem.boundaries[face.patch].type == BoundaryType::outflow;
      for (GradientTerm& term : gradients[cell]) {
        term.weight = is_outflow ? Vec3{} : along_plane(term.weight, face.normal);
      }
    }
  }
  return gradients;
}

}  // namespace rarefy
