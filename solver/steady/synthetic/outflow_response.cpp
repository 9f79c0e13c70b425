#include "rarefy/solver/steady/synthetic/outflow_response.hpp"

#include <algorithm>

#include "rarefy/mesh/cell_geometry.hpp"
#include "rarefy/mesh/distribute/halo_exchange.hpp"
#include "rarefy/mesh/distribute/seam_exchange.hpp"
#include "rarefy/solver/steady/policy/tuning.hpp"
#include "rarefy/solver/steady/synthetic/perturbation.hpp"

namespace rarefy {
namespace {

template <int axes>
class ResponseAlong final : public OutflowResponse {
  using P = Perturbation<axes>;
  static constexpr int unknowns = P::unknowns;
  static_assert(P::size == 16 || P::size == 24, "BlockGradient has no other sizes");
  using Vector = typename P::Vector;
  using Direction = typename P::Direction;
  using Values = typename P::Values;
  using Block = Eigen::Matrix<double, unknowns, unknowns>;
  using Gradient = std::array<Values, 3>;

 public:
  explicit ResponseAlong(const Gases& gases)
      : gases_(gases),
        mesh_(gases.mesh()),
        count_(gases.size()),
        halo_(mesh_, count_ * sizeof(Vector)),
        species_(count_),
        sources_(static_cast<std::size_t>(mesh_.owned_cell_count) * count_ * count_),
        changes_((mesh_.cells.size() + mesh_.seam_faces.size()) * count_),
        values_(mesh_.cells.size() + mesh_.seam_faces.size()),
        whole_pressures_(values_.size()),
        whole_changes_(values_.size()),
        unevenness_(gases.are_mixed() ? mesh_.active_face_count : 0) {
    list_sides();
    for (Species& own : species_) {
      own.gas.resize(values_.size());
      own.saturations.resize(mesh_.reconstructed_cell_count);
      own.sides.resize(sides_.values.size());
      own.by_density.resize(unevenness_.size());
    }
  }

  void start(std::span<const Linearisation> species) override {
    std::ranges::fill(whole_pressures_, 0.0);
    for (int a = 0; a < count_; ++a) {
      Species& own = species_[a];
      own.entries.clear();
      own.strangers.clear();
      std::ranges::fill(own.by_density, Vector::Zero());
      for (int cell = 0; cell < std::ssize(own.gas); ++cell) {
        own.gas[cell] = {species[a].state_of(cell), species[a].heat_potential(cell)};
        whole_pressures_[cell] += own.gas[cell].state.pressure();
      }
      list_terms(a, species[a]);
    }
  }

  void set_sources(int cell, std::span<const Jacobian> sources) override {
    for (std::size_t at = 0; at < sources.size(); ++at)
      sources_[cell * sources.size() + at] = cropped(sources[at]);
  }

  void set_inner_face(int a, const Linearisation& gas, const FaceGas& between) override {
    const FaceGas::Damping damping = gas.damping(between);
    const double central = (1 - damping.upwinding) / 2;
    for (const bool is_owner : {true, false}) {
      const auto& [cell, whole, leaving] = between.sides[is_owner ? 0 : 1];
      const Vec3 offset = offset_to_face(mesh_, cell, {between.face, is_owner});
      const double reach = gas.slope_matters(cell, offset) ? 1 : 0;
      const Jacobian upwind = by_content(leaving, gas.state_of(cell), gases_[a].problem.gas);
      species_[a].sides[side_places_[between.face][is_owner ? 0 : 1]] = {
          damping.upwinding * cropped(upwind),
          between.carried.head<unknowns>(),
          reach * Direction(offset.components.data()),
          central,
          damping.viscous,
          reach * between.viscosity / 2,
          between.conduction,
          damping.rhie_chow};
      if (reach > 0) list_strangers(a, {between.face, is_owner}, damping.upwinding, upwind);
      const Equations flux = central * whole.col(0) + damping.upwinding * leaving.col(0);
      add_by_density(a, gas, between.face, is_owner ? flux : Equations(-flux));
    }
  }

  void set_entries(int a, const Linearisation& gas, int face, const FluxEntries& entries) override {
    for (const auto& [cell, block, by_pressure, value] : entries) {
      const Equations added = gases_.are_mixed() ? by_pressure : Equations::Zero();
      species_[a].entries.push_back({cropped(block), added.head<unknowns>(), value, cell, face});
      add_by_density(a, gas, face, block.col(0));
    }
  }

  void apply(std::span<const double> changes, std::span<double> outflows) override {
    spread(changes);
    outflows_ = outflows;
    for (int cell = 0; cell < mesh_.owned_cell_count; ++cell) {
      for (int a = 0; a < count_; ++a) {
        Vector sum = Vector::Zero();
        for (int b = 0; b < count_; ++b)
          sum.noalias() += sources_[place(cell, a) * count_ + b] * changes_[place(cell, b)];
        outflow(cell, a) = sum;
      }
    }
    std::ranges::fill(unevenness_, 0.0);
    for (int a = 0; a < count_; ++a) {
      perturb(a);
      for (int cell = 0; cell < mesh_.reconstructed_cell_count; ++cell) add_inner_fluxes(a, cell);
      add_entries(a);
    }
    for (int a = 0; a < count_; ++a) even_out(a);
  }

 private:
  struct CellGas {
    GasState state;
    double heat_potential = 0;
  };

  /// An inner face, as one of its cells sees it.
  struct Side {
    Direction area;  ///< Along the outward normal.
    int face;
    int other;
  };

  /// How the flux out of that cell responds to what the cell extrapolates.
  struct SideResponse {
    Block upwind;  ///< By the content.
    Vector carried;
    Direction offset;  ///< To the face. This and the viscosity are zero if the slope is left out.
    double central;
    double viscous_damping;
    double viscosity;
    double conduction;
    double rhie_chow;
  };

  struct Entry {
    Block block;
    Vector by_pressure;
    double value;
    int cell;
    int face;
  };

  /// What a side's upwind response misses of a neighbour's, whose gas is unlike its own.
  struct Stranger {
    Block block;
    int cell;
    int from;  ///< The flux goes from this cell to the next.
    int to;
  };

  struct Species {
    std::vector<CellGas> gas;
    // For each reconstructed cell.
    Ragged<ShortTerm> terms;
    std::vector<double> saturations;
    std::vector<SideResponse> sides;
    std::vector<Entry> entries;
    std::vector<Stranger> strangers;
    /// In a mixture: what one factor on the density adds to a face's flux, as far as it is evened.
    std::vector<Vector> by_density;
  };

  static Block cropped(const Jacobian& block) { return block.topLeftCorner<unknowns, unknowns>(); }

  [[nodiscard]] std::size_t place(int cell, int a) const {
    return static_cast<std::size_t>(cell) * count_ + a;
  }

  Eigen::Map<Vector> outflow(int cell, int a) {
    return Eigen::Map<Vector>(&outflows_[place(cell, a) * unknowns]);
  }

  void add_flux(int a, int from, int to, const Vector& flux) {
    if (from < mesh_.owned_cell_count) outflow(from, a) += flux;
    if (to != no_cell && to < mesh_.owned_cell_count) outflow(to, a) -= flux;
  }

  void add_by_density(int a, const Linearisation& gas, int face, const Equations& flux) {
    if (!gases_.are_mixed()) return;
    species_[a].by_density[face] += gas.rules().face(face).evenness() * flux.head<unknowns>();
  }

  /// In the order of their use, as memory sets the pace.
  void list_sides() {
    side_places_.resize(mesh_.active_face_count);
    for (int cell = 0; cell < mesh_.reconstructed_cell_count; ++cell) {
      for (const auto& [index, is_owner] : mesh_.cell_faces[cell]) {
        const Face& face = mesh_.faces[index];
        if (index >= mesh_.active_face_count || face.is_boundary() || face.owner == face.neighbour)
          continue;
        side_places_[index][is_owner ? 0 : 1] = sides_.values.size();
        sides_.values.push_back(
            {(is_owner ? face.area : -face.area) * Direction(face.normal.components.data()), index,
             is_owner ? face.neighbour : face.owner});
      }
      sides_.close_row();
    }
  }

  void list_terms(int a, const Linearisation& gas) {
    Species& own = species_[a];
    own.terms.offsets.resize(1);
    own.terms.values.clear();
    std::vector<GradientTerm> room;
    for (int cell = 0; cell < mesh_.reconstructed_cell_count; ++cell) {
      own.saturations[cell] = gas.rules().saturation(cell);
      const auto matters = [&](const FaceSide& side) {
        return gas.slope_matters(cell, offset_to_face(mesh_, cell, side));
      };
      if (std::ranges::any_of(mesh_.cell_faces[cell], matters)) {
        for (const GradientTerm& term :
             gases_[a].slopes.weighted(cell, gas.rules().slope(cell), room)) {
          ShortTerm& kept = own.terms.values.emplace_back(ShortTerm{term.cell, {}});
          std::copy_n(term.weight.components.begin(), axes, kept.weight.begin());
        }
      }
      own.terms.close_row();
    }
  }

  /// The molecules that leave are taken as those of the cell's own Maxwellian, with the content
  /// that it extrapolates. Across a shock or a thermal layer that is too far off, and modes grow.
  void list_strangers(int a, const FaceSide& side, double upwinding, const Jacobian& assumed) {
    constexpr double unlike = tuning::unlike_gas;
    Species& own = species_[a];
    const Gas& gas = gases_[a].problem.gas;
    const Face& face = mesh_.faces[side.face];
    const int cell = side.is_owner ? face.owner : face.neighbour;
    const GasState& state = own.gas[cell].state;
    const Vec3 offset = offset_to_face(mesh_, cell, side);
    for (const auto& [other, weight] : own.terms[cell]) {
      const GasState& stranger = own.gas[other].state;
      const double colder = std::min(state.temperature, stranger.temperature);
      const Vec3 slip = stranger.velocity - state.velocity;
      if (std::abs(stranger.temperature - state.temperature) < unlike * colder &&
          dot(slip, slip) < unlike * unlike * colder) {
        continue;
      }
      const double share = upwinding * dot({weight[0], weight[1], weight[2]}, offset);
      if (std::abs(share) < 1e-6 * upwinding) continue;
      const Jacobian leaving =
          upwind_flux(stranger, side.is_owner ? face.normal : -face.normal, gas);
      own.strangers.push_back(
          {share * cropped(face.area * leaving - assumed * content_of(stranger, gas)), other, cell,
           cell_across(mesh_, side)});
    }
  }

  /// To the halo, and beyond the seams.
  void spread(std::span<const double> changes) {
    if (!changes.empty()) std::ranges::copy(changes, changes_[0].data());
    halo_.exchange(changes_.data());
    std::vector<Vector> own;
    for (const SeamFace& seam : mesh_.seam_faces) {
      for (int a = 0; a < count_; ++a)
        own.push_back(changes_[place(mesh_.faces[seam.face].owner, a)]);
    }
    swap_across_seams(mesh_, own.data(), changes_.data() + mesh_.cells.size() * count_,
                      count_ * sizeof(Vector));
    for (int cell = 0; cell < std::ssize(whole_changes_); ++cell) {
      whole_changes_[cell] = 0;
      for (int a = 0; a < count_; ++a) {
        const Vector& change = changes_[place(cell, a)];
        whole_changes_[cell] += species_[a].gas[cell].state.pressure() * (change[0] + change[1]);
      }
    }
  }

  [[nodiscard]] Values perturbation(int a, int cell, const Vector& change) const {
    const auto& [state, heat_potential] = species_[a].gas[cell];
    return P::of(state, heat_potential, gases_[a].problem.gas.heat_capacity(), change);
  }

  [[gnu::flatten]] void perturb(int a) {
    for (int cell = 0; cell < std::ssize(values_); ++cell) {
      Values& values = values_[cell] = perturbation(a, cell, changes_[place(cell, a)]);
      values[P::whole_pressure] = whole_changes_[cell];
      values[P::log_whole_pressure] = whole_changes_[cell] / whole_pressures_[cell];
    }
  }

  /// A slope that is limited to a share of its cell's amount follows that, and not the `other`'s.
  [[nodiscard]] Values saturation_of(int a, int cell, int other) const {
    const double lead = values_[cell][P::potentials] - values_[other][P::potentials];
    Values values = perturbation(a, other, lead * Vector::Unit(0));
    values[P::potentials] = 0;
    values[P::whole_pressure] = species_[a].gas[other].state.pressure() /
                                    species_[a].gas[cell].state.pressure() * whole_changes_[cell] -
                                whole_changes_[other];
    return values;
  }

  [[nodiscard]] Gradient gradient_in(int a, int cell) const {
    const std::span<const ShortTerm> terms = species_[a].terms[cell];
    Gradient gradient;
    find_gradient_(terms, values_[0].data(), cell, gradient[0].data());
    const double saturation = species_[a].saturations[cell];
    if (saturation == 0) return gradient;
    for (const auto& [other, weight] : terms) {
      const Values gain = saturation * saturation_of(a, cell, other);
      for (int axis = 0; axis < axes; ++axis) gradient[axis] += double{weight[axis]} * gain;
    }
    return gradient;
  }

  /// A face's flux is linear in its two sides, so each cell adds its own part.
  [[gnu::flatten]] void add_inner_fluxes(int a, int cell) {
    const Gradient gradient = gradient_in(a, cell);
    for (std::size_t at = sides_.offsets[cell]; at < sides_.offsets[cell + 1]; ++at) {
      const auto& [area, face, other] = sides_.values[at];
      const SideResponse& side = species_[a].sides[at];
      Values values = values_[cell];
      Vector slope = Vector::Zero();
#pragma GCC unroll 3
      for (int axis = 0; axis < axes; ++axis) {
        values += side.offset[axis] * gradient[axis];
        slope += area[axis] * gradient[axis].template segment<unknowns>(P::potentials);
      }
      const Vector pull = side.viscous_damping * values.template segment<unknowns>(P::potentials) -
                          side.viscosity * slope;
      Vector flux = (pull[0] / 2 + side.rhie_chow * values[P::log_whole_pressure]) * side.carried;
#pragma GCC unroll 5
      for (int i = 0; i < unknowns; ++i) flux += values[P::content + i] * side.upwind.col(i);
      const Vector whole = P::flux(values, area);
      flux[0] += side.central * whole[0];
      flux[1] += side.central * whole[1] + side.conduction * pull[1];
#pragma GCC unroll 3
      for (int i = 2; i < unknowns; ++i) {
        flux[1] += side.carried[i] * pull[i];
        flux[i] += side.central * whole[i] + pull[i];
      }
      add_flux(a, cell, other, flux);
      add_unevenness(a, face, 0.5, values);
    }
  }

  void add_entries(int a) {
    for (const auto& [block, cell, from, to] : species_[a].strangers)
      add_flux(a, from, to, block * changes_[place(cell, a)]);
    for (const auto& [block, by_pressure, value, cell, face] : species_[a].entries) {
      add_flux(
          a, mesh_.faces[face].owner, no_cell,
          block * changes_[place(cell, a)] + values_[cell][P::log_whole_pressure] * by_pressure);
      add_unevenness(a, face, value, values_[cell]);
    }
  }

  /// A face has the mean of all species' extrapolations of each partial pressure.
  void add_unevenness(int a, int face, double share, const Values& values) {
    if (unevenness_.empty()) return;
    const int owner = mesh_.faces[face].owner;
    const double per_pressure = 1 / whole_pressures_[owner];
    const double fraction = species_[a].gas[owner].state.pressure() * per_pressure;
    unevenness_[face] +=
        share * per_pressure * (fraction * values[P::whole_pressure] - values[P::pressure]);
  }

  void even_out(int a) {
    for (int index = 0; index < std::ssize(unevenness_); ++index) {
      const Face& face = mesh_.faces[index];
      add_flux(a, face.owner, face.is_boundary() ? no_cell : face.neighbour,
               unevenness_[index] * species_[a].by_density[index]);
    }
  }

  const Gases& gases_;
  const Subdomain& mesh_;
  int count_;  ///< Of the species.
  HaloExchange halo_;
  BlockGradient find_gradient_ = select_block_gradient(P::size);
  std::vector<Species> species_;
  std::vector<Block> sources_;
  Ragged<Side> sides_;                                   ///< Of each reconstructed cell.
  std::vector<std::array<std::size_t, 2>> side_places_;  ///< Of each active face, among those.
  // For the local cells, and then those beyond the seams.
  std::vector<Vector> changes_;  ///< Of each species.
  std::vector<Values> values_;   ///< Of one.
  std::vector<double> whole_pressures_;
  std::vector<double> whole_changes_;
  /// For each face of a mixture: the change of the factor that evens its pressure.
  std::vector<double> unevenness_;
  std::span<double> outflows_;
};

}  // namespace

std::unique_ptr<OutflowResponse> make_outflow_response(const Gases& gases) {
  if (gases[0].grid.moving_axes == 2) return std::make_unique<ResponseAlong<2>>(gases);
  return std::make_unique<ResponseAlong<3>>(gases);
}

}  // namespace rarefy
