#include "rarefy/solver/steady/synthetic/species_matrix.hpp"

#include <Eigen/LU>
#include <algorithm>

#include "rarefy/core/ragged.hpp"
#include "rarefy/parallel/ghosts.hpp"
#include "rarefy/parallel/matrix_free.hpp"

namespace rarefy {
namespace {

template <int unknowns>
class SpeciesMatrix final : public LevelMatrix {
  using Vector = Eigen::Matrix<double, unknowns, 1>;
  using Block = Eigen::Matrix<double, unknowns, unknowns>;

 public:
  explicit SpeciesMatrix(const Shape& shape)
      : mesh_(shape.mesh),
        level_(shape.level),
        count_(shape.species),
        width_(count_ * unknowns),
        scale_(shape.scale),
        ghosts_(mesh_.communicator, level_.count, lay_out(), width_),
        parts_(columns_.values.size() * count_),
        diagonals_(static_cast<std::size_t>(level_.count) * count_ * count_),
        inverses_(diagonals_.size()),
        fractions_(count_),
        work_(width_),
        matrix_(mesh_.communicator, static_cast<std::size_t>(level_.count) * width_,
                [this](std::span<const double> x, std::span<double> image) { multiply(x, image); }),
        smoother_(
            [this](std::span<const double> x, std::span<double> image) { smooth(x, image); }) {}

  void clear() override {
    std::ranges::fill(parts_, Part{});
    std::ranges::fill(diagonals_, Block::Zero());
  }

  void add_sources(int cell, std::span<const Jacobian> sources) override {
    Block* blocks = &diagonals_[(level_.groups[cell] - level_.first) * sources.size()];
    for (const Jacobian& source : sources)
      *blocks++ += scale_ * source.topLeftCorner<unknowns, unknowns>();
  }

  void add_flux(const Face& face, std::span<const Linearisation> species,
                std::span<const FluxEntries> entries) override {
    for (std::size_t at = 0; at < entries[0].size(); ++at) {
      const int cell = entries[0][at].cell;
      for (int a = 0; a < count_; ++a) fractions_[a] = species[a].state_of(cell).pressure();
      fractions_ /= fractions_.sum();
      for (const int side : {face.owner, face.neighbour}) {
        if (side == no_cell || side >= mesh_.owned_cell_count) continue;
        add(level_.groups[side], level_.groups[cell], side == face.owner ? scale_ : -scale_,
            entries, at);
      }
    }
  }

  void assemble() override {
    for (std::size_t link = 0; link < columns_.values.size(); ++link) {
      double sum = 0;
      for (const Part& part : parts_of(link)) sum += part.fraction;
      for (Part& part : parts_of(link)) part.fraction = sum > 0 ? part.fraction / sum : 0;
    }
    factorise();
  }

  [[nodiscard]] Mat handle() const override { return matrix_; }
  void set_smoother(PC smoother) override { precondition_by(smoother_, smoother); }

 private:
  /// How one species' equations respond to a neighbouring group.
  struct Part {
    Block own = Block::Zero();            ///< To its own unknowns there.
    Vector by_pressure = Vector::Zero();  ///< To the log of the whole pressure.
    double fraction = 0;                  ///< Its share of that.
  };

  /// Returns the other ranks' groups. Their columns come after this rank's.
  std::vector<PetscInt> lay_out() {
    std::vector<PetscInt> ghosts;
    const std::vector<std::vector<PetscInt>> rows = level_.couplings(mesh_);
    for (int row = 0; row < level_.count; ++row) {
      for (const PetscInt group : rows[row]) {
        if (group == level_.first + row) continue;
        groups_.push_back(group);
        columns_.values.push_back(level_.owns(group)
                                      ? static_cast<int>(group - level_.first)
                                      : level_.count + static_cast<int>(ghosts.size()));
        if (!level_.owns(group)) ghosts.push_back(group);
      }
      columns_.close_row();
    }
    return ghosts;
  }

  [[nodiscard]] std::size_t link_of(std::size_t row, PetscInt group) const {
    std::size_t link = columns_.offsets[row];
    while (groups_[link] != group) ++link;
    return link;
  }

  std::span<Part> parts_of(std::size_t link) {
    return std::span(parts_).subspan(link * count_, count_);
  }

  [[nodiscard]] std::size_t block_at(std::size_t row, int a, int b) const {
    return (row * count_ + a) * count_ + b;
  }

  void add(PetscInt group, PetscInt column, double factor, std::span<const FluxEntries> entries,
           std::size_t at) {
    const std::size_t row = group - level_.first;
    const std::span parts = group == column ? std::span<Part>{} : parts_of(link_of(row, column));
    double strength = 0;
    for (const FluxEntries& own : entries) strength += std::abs(own[at].by_pressure[0]);
    for (int a = 0; a < count_; ++a) {
      const Block own = factor * entries[a][at].block.topLeftCorner<unknowns, unknowns>();
      const Vector by_pressure = factor * entries[a][at].by_pressure.head<unknowns>();
      if (group != column) {
        parts[a].own += own;
        parts[a].by_pressure += by_pressure;
        parts[a].fraction += strength * fractions_[a];
        continue;
      }
      diagonals_[block_at(row, a, a)] += own;
      for (int b = 0; b < count_; ++b)
        diagonals_[block_at(row, a, b)].template leftCols<2>().colwise() +=
            fractions_[b] * by_pressure;
    }
  }

  /// y += factor A x, for the block of a link.
  [[gnu::flatten]] void add_link(std::size_t link, double factor, const double* x,
                                 double* y) const {
    const Part* parts = &parts_[link * count_];
    double pressure = 0;
    for (int b = 0; b < count_; ++b)
      pressure += parts[b].fraction * (x[b * unknowns] + x[b * unknowns + 1]);
    for (int a = 0; a < count_; ++a, x += unknowns, y += unknowns) {
      Vector sum = pressure * parts[a].by_pressure;
#pragma GCC unroll 5
      for (int j = 0; j < unknowns; ++j) sum += x[j] * parts[a].own.col(j);
      Eigen::Map<Vector>(y) += factor * sum;
    }
  }

  /// y += A x, for a full block.
  [[gnu::flatten]] void add_full(const Block* blocks, const double* x, double* y) const {
    for (int a = 0; a < count_; ++a, y += unknowns) {
      Vector sum = Vector::Zero();
      for (int b = 0; b < count_; ++b, ++blocks) {
#pragma GCC unroll 5
        for (int j = 0; j < unknowns; ++j) sum += x[b * unknowns + j] * blocks->col(j);
      }
      Eigen::Map<Vector>(y) += sum;
    }
  }

  /// The inverse of a row's pivot, times the block of a link.
  void divide_link(std::size_t row, std::size_t link, Eigen::MatrixXd& result) {
    const std::span parts = parts_of(link);
    for (int a = 0; a < count_; ++a) {
      Vector by_pressure = Vector::Zero();
      for (int b = 0; b < count_; ++b)
        by_pressure += inverses_[block_at(row, a, b)].lazyProduct(parts[b].by_pressure);
      for (int b = 0; b < count_; ++b) {
        Block block = inverses_[block_at(row, a, b)].lazyProduct(parts[b].own);
        block.template leftCols<2>().colwise() += parts[b].fraction * by_pressure;
        result.block<unknowns, unknowns>(a * unknowns, b * unknowns) = block;
      }
    }
  }

  /// Each pivot is D_i = A_ii - sum of A_ij D_j^-1 A_ji, over the earlier neighbours j.
  void factorise() {
    Eigen::MatrixXd pivot(width_, width_);
    Eigen::MatrixXd other(width_, width_);
    Eigen::PartialPivLU<Eigen::MatrixXd> factors(width_);
    const auto block_of = [this](Eigen::MatrixXd& full, int at) {
      return full.block<unknowns, unknowns>(at / count_ * unknowns, at % count_ * unknowns);
    };
    for (int row = 0; row < level_.count; ++row) {
      for (int at = 0; at < count_ * count_; ++at)
        block_of(pivot, at) = diagonals_[block_at(row, 0, at)];
      for (std::size_t link = columns_.offsets[row]; link < columns_.offsets[row + 1]; ++link) {
        const int column = columns_.values[link];
        if (column > row) continue;
        divide_link(column, link_of(column, level_.first + row), other);
        for (int j = 0; j < width_; ++j) add_link(link, -1, &other(0, j), &pivot(0, j));
      }
      // A trace's equations are as small as it is.
      work_ = pivot.cwiseAbs().rowwise().maxCoeff().cwiseInverse();
      factors.compute(work_.asDiagonal() * pivot);
      other = work_.asDiagonal();
      pivot = factors.solve(other);
      for (int at = 0; at < count_ * count_; ++at)
        inverses_[block_at(row, 0, at)] = block_of(pivot, at);
    }
  }

  void multiply(std::span<const double> x, std::span<double> image) {
    const std::span<const double> ghosts = ghosts_.fetch(x);
    std::ranges::fill(image, 0.0);
    for (std::size_t row = 0; row < columns_.size(); ++row) {
      add_full(&diagonals_[block_at(row, 0, 0)], &x[row * width_], &image[row * width_]);
      for (std::size_t link = columns_.offsets[row]; link < columns_.offsets[row + 1]; ++link) {
        const std::size_t first = static_cast<std::size_t>(columns_.values[link]) * width_;
        add_link(link, 1, first < x.size() ? &x[first] : &ghosts[first - x.size()],
                 &image[row * width_]);
      }
    }
  }

  /// Adds D^-1 times `work_`, less what this rank's rows before that one in the sweep give it.
  void substitute(std::size_t row, bool is_forwards, std::span<double> x) {
    for (std::size_t link = columns_.offsets[row]; link < columns_.offsets[row + 1]; ++link) {
      const auto column = static_cast<std::size_t>(columns_.values[link]);
      if (column < columns_.size() && (column < row) == is_forwards)
        add_link(link, -1, &x[column * width_], work_.data());
    }
    add_full(&inverses_[block_at(row, 0, 0)], work_.data(), &x[row * width_]);
  }

  /// Solves (D + L) D^-1 (D + U) x = b.
  void smooth(std::span<const double> b, std::span<double> x) {
    std::ranges::fill(x, 0.0);
    for (std::size_t row = 0; row < columns_.size(); ++row) {
      std::copy_n(&b[row * width_], width_, work_.data());
      substitute(row, true, x);
    }
    for (std::size_t row = columns_.size(); row-- > 0;) {
      work_.setZero();
      substitute(row, false, x);
    }
  }

  const Subdomain& mesh_;
  const Level& level_;
  int count_;  ///< Of the species.
  int width_;  ///< Of a group's unknowns.
  double scale_;
  // A link is a row's block for another group.
  Ragged<int> columns_;
  std::vector<PetscInt> groups_;
  Ghosts ghosts_;
  std::vector<Part> parts_;  ///< Of each link's species.
  // For each row, a block for each two species.
  std::vector<Block> diagonals_;
  std::vector<Block> inverses_;
  Eigen::VectorXd fractions_;  ///< In the cell of the entries that are being added.
  Eigen::VectorXd work_;
  MatrixFree matrix_;
  LinearMap smoother_;
};

}  // namespace

std::unique_ptr<LevelMatrix> make_species_matrix(const LevelMatrix::Shape& shape) {
  if (shape.unknowns == 4) return std::make_unique<SpeciesMatrix<4>>(shape);
  return std::make_unique<SpeciesMatrix<5>>(shape);
}

}  // namespace rarefy
