#include "rarefy/solver/transport/slopes.hpp"

#include <cmath>

#include "rarefy/mesh/cell_geometry.hpp"
#include "rarefy/solver/boundary/traits.hpp"
#include "rarefy/solver/kernels/face_rule.hpp"

namespace rarefy {
namespace {

/// In thin curved cells a slope can magnify the differences from the neighbours hundreds of times
/// on its way to a face, which is unstable; on a regular mesh it halves them. Only the slope
/// towards such a face is cut, so the one across a boundary layer stays.
bool bound_amplification(const Subdomain& mesh, int cell, std::span<GradientTerm> terms) {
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
    if (excess < 1.01) return cut > 0;

    for (GradientTerm& term : terms) {
      const Vec3 kept = cut < most_cuts ? along_plane(term.weight, worst / norm(worst)) : Vec3{};
      term.weight = kept + (term.weight - kept) / (excess * excess);
    }
  }
  return true;
}

/// A parabola through regular quadrilaterals magnifies by 5/4, and through triangles by more. Much
/// beyond that comes from an irregular or bent stencil, and is unstable.
void bound_curvature(const Subdomain& mesh, int cell, std::span<const GradientTerm> terms,
                     std::span<Vec3> curvatures) {
  const double most = has_opposite_faces(mesh, cell) ? 1.4 : 2;
  double share = 1;
  for (const FaceSide& side : mesh.cell_faces[cell]) {
    const Vec3 offset = offset_to_face(mesh, cell, side);
    double plain = 0;
    double curved = 0;
    for (std::size_t i = 0; i < curvatures.size(); ++i) {
      plain += std::abs(dot(terms[i].weight, offset));
      curved += std::abs(dot(terms[i].weight + curvatures[i], offset));
    }
    if (curved > most) share = std::min(share, (most - plain) / (curved - plain));
  }
  for (Vec3& curvature : curvatures) curvature = share * curvature;
}

/// On a wall or a mirror, and away from where a state is imposed.
bool may_curve(const Subdomain& mesh, const Problem& problem, int cell) {
  bool is_on_wall = false;
  for (const FaceSide& side : mesh.cell_faces[cell]) {
    const Face& face = mesh.faces[side.face];
    if (!face.is_boundary()) continue;
    const BoundaryTraits& traits = traits_of(problem.boundaries[face.patch].type);
    if (traits.is_open() && !traits.feeds_back) return false;
    // A triangle would weigh its own value negatively, and nothing flows through an axis to steady
    // it.
    if (face.area == 0 && mesh.cell_faces[cell].size() != 4) return false;
    is_on_wall = is_on_wall || !traits.is_open();
  }
  return is_on_wall;
}

/// Moves the terms with parallel weights to the front, two by two, and counts those pairs.
int pair_parallels(std::span<GradientTerm> terms) {
  auto single = terms.begin();
  for (auto first = single; first != terms.end(); ++first) {
    const auto second = std::find_if(first + 1, terms.end(), [&](const GradientTerm& other) {
      return norm(cross(first->weight, other.weight)) <
             -geometric_round_off * dot(first->weight, other.weight);
    });
    if (second == terms.end()) continue;
    std::iter_swap(single++, first);
    std::iter_swap(single++, second);
    first = single - 1;
  }
  return static_cast<int>(single - terms.begin()) / 2;
}

}  // namespace

Slopes::Slopes(const Subdomain& mesh, const Problem& problem)
    : mesh_(mesh), gradients_(mesh.gradients), curvatures_(mesh.curvatures) {
  for (int cell = 0; cell < mesh.reconstructed_cell_count; ++cell) {
    std::span<const GradientTerm> straight = gradients_[cell];
    while (!straight.empty() && straight.back().weight == Vec3{}) {
      straight = straight.first(straight.size() - 1);
    }
    straight_counts_.push_back(static_cast<int>(straight.size()));
    const bool is_cut = bound_amplification(mesh, cell, gradients_[cell]);
    if (is_cut || !may_curve(mesh, problem, cell)) std::ranges::fill(curvatures_[cell], Vec3{});
    bound_curvature(mesh, cell, gradients_[cell], curvatures_[cell]);
    for (const FaceSide& side : mesh.cell_faces[cell]) {
      const Face& face = mesh.faces[side.face];
      if (copies_gas(problem, face)) {
        for (GradientTerm& term : gradients_[cell]) term.weight = {};
        std::ranges::fill(curvatures_[cell], Vec3{});
      } else if (feeds_back(problem, face)) {
        for (Vec3& curvature : curvatures_[cell]) curvature = along_plane(curvature, face.normal);
      }
    }
    pair_counts_.push_back(curvatures_[cell].empty() ? pair_parallels(gradients_[cell]) : 0);
  }
}

std::span<const GradientTerm> Slopes::weighted(int cell, const SlopeRule& rule,
                                               std::vector<GradientTerm>& room) const {
  const std::span used = terms(cell, rule);
  if (!is_changed_by(cell, rule)) return used;
  room.assign(used.begin(), used.end());
  const std::span curvatures = is_curved(cell, rule) ? curvatures_[cell] : std::span<const Vec3>{};
  for (std::size_t i = 0; i < curvatures.size(); ++i)
    room[i].weight += rule.curvature * curvatures[i];
  for (GradientTerm& term : room) term.weight = rule.factor * term.weight;
  return room;
}

double Slopes::viscous_share(int cell, const GasState& state, double cell_knudsen) const {
  // What the curvature adds to the flow through the faces, against the diffusion through them.
  double convection = 0;
  double surface = 0;
  for (const FaceSide& side : mesh_.cell_faces[cell]) {
    const Face& face = mesh_.faces[side.face];
    if (face.is_boundary() || face.owner == face.neighbour) continue;
    const Vec3 offset = offset_to_face(mesh_, cell, side);
    for (const Vec3& curvature : curvatures_[cell]) {
      convection += face.area * std::abs(dot(state.velocity, face.normal) * dot(curvature, offset));
    }
    surface += face.area;
  }
  if (surface == 0) return 0;
  const double peclet = convection / (surface * cell_knudsen * std::sqrt(state.temperature));
  // From none in a cell of one free path to all in a cell of four.
  return rise(1, 4, 1 / cell_knudsen) / (1 + peclet * peclet);
}

}  // namespace rarefy
