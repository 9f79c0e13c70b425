// Moments and the Shakhov equilibrium.

/// Whether the last part of a block is the internal energy alone.
template <int dimension, int parts>
inline constexpr bool has_internal_part = dimension + parts == 5;

/// On a folded grid, the sums that are odd in z cancel against those of the mirror images.
inline void drop_swirl(std::array<Vec3, 3>& tensor) {
  tensor[0][2] = tensor[1][2] = tensor[2][0] = tensor[2][1] = 0;
}

/// Sums the mass, momentum and energy of a block.
template <int dimension, int parts, class Tag = Doubles>
class ConservedSums {
 public:
  HWY_INLINE ConservedSums() {}  // NOLINT(modernize-use-equals-default)

  HWY_INLINE void add(const Packs<dimension, Tag>& xi, const Packs<parts, Tag>& f) {
    scalars_[0] = hn::Add(scalars_[0], f[0]);
    scalars_[1] = hn::MulAdd(f[0], dot(xi, xi), scalars_[1]);
    if constexpr (parts > 1) scalars_[2] = hn::Add(scalars_[2], f[1]);
    RAREFY_UNROLL for (int i = 0; i < dimension; ++i) {
      momentum_[i] = hn::MulAdd(f[0], xi[i], momentum_[i]);
    }
  }

  [[nodiscard]] HWY_INLINE Conserved totals() const {
    return {total(Tag(), scalars_[0]), momentum_.totals(),
            total(Tag(), hn::Add(scalars_[1], scalars_[2])) / 2};
  }

  [[nodiscard]] HWY_INLINE Conserved totals(const VelocityGrid& grid) const {
    Conserved sums = totals();
    if (dimension == 3 && grid.is_folded()) sums.momentum[2] = 0;
    return sums;
  }

 private:
  Packs<3, Tag> scalars_;  ///< The mass, and twice the energy in g and in h.
  Packs<dimension, Tag> momentum_;
};

/// Of the block that `load` gives the vectors of, each once.
template <int dimension, int parts, class Load>
HWY_INLINE Moments sum_moments(const VelocityGrid& grid, const Load load) {
  const std::size_t size = grid.size;
  const Velocities<dimension> velocities(grid.components);
  Pack mass = splat(0);
  Pack twice_energy = splat(0);
  Packs<dimension> momentum;
  Packs<dimension> twice_energy_flux;
  PackRows<dimension, dimension> momentum_flux;
  Pack twice_internal = splat(0);
  Packs<dimension> twice_internal_flux;

  for (std::size_t k = 0; k < size; k += lanes) {
    const Packs<dimension> xi = velocities(k);
    Packs<parts> f;
    RAREFY_UNROLL for (int part = 0; part < parts; ++part) f[part] = load(part * size + k);
    const Pack g = f[0];
    Packs<dimension> carried;
    RAREFY_UNROLL for (int i = 0; i < dimension; ++i) carried[i] = hn::Mul(g, xi[i]);
    const Pack energy = parts > 1 ? dot_plus(carried, xi, f[parts > 1 ? 1 : 0]) : dot(carried, xi);
    mass = hn::Add(mass, g);
    twice_energy = hn::Add(twice_energy, energy);
    RAREFY_UNROLL for (int i = 0; i < dimension; ++i) {
      momentum[i] = hn::Add(momentum[i], carried[i]);
      twice_energy_flux[i] = hn::MulAdd(energy, xi[i], twice_energy_flux[i]);
      RAREFY_UNROLL for (int j = 0; j <= i; ++j) {
        momentum_flux[i][j] = hn::MulAdd(carried[i], xi[j], momentum_flux[i][j]);
      }
    }
    if constexpr (has_internal_part<dimension, parts>) {
      const Pack r = f[parts - 1];
      twice_internal = hn::Add(twice_internal, r);
      RAREFY_UNROLL for (int i = 0; i < dimension; ++i) {
        twice_internal_flux[i] = hn::MulAdd(r, xi[i], twice_internal_flux[i]);
      }
    }
  }

  Moments result;
  if constexpr (has_internal_part<dimension, parts>) {
    result.internal_energy = total(doubles, twice_internal) / 2;
    result.internal_flux = 0.5 * twice_internal_flux.totals();
  }
  result.conserved = {total(doubles, mass), momentum.totals(), total(doubles, twice_energy) / 2};
  result.energy_flux = 0.5 * twice_energy_flux.totals();
  RAREFY_UNROLL for (int i = 0; i < dimension; ++i) {
    RAREFY_UNROLL for (int j = 0; j <= i; ++j) {
      result.momentum_flux[i][j] = result.momentum_flux[j][i] = total(doubles, momentum_flux[i][j]);
    }
  }
  if (dimension == 3 && grid.is_folded()) {
    result.conserved.momentum[2] = result.energy_flux[2] = result.internal_flux[2] = 0;
    drop_swirl(result.momentum_flux);
  }
  return result;
}

struct Stored {
  const double* values;

  HWY_INLINE Pack operator()(std::size_t at) const { return hn::Load(doubles, values + at); }
};

template <int dimension, int parts>
Moments moments(const VelocityGrid& grid, const double* values) {
  return sum_moments<dimension, parts>(grid, Stored{values});
}

template <int dimension>
void fill_gaussian(const VelocityGrid& grid, const GasState& state, double* gaussian) {
  const std::size_t size = grid.size;
  const double* weights = grid.weights.data();
  const Velocities<dimension> velocities(grid.components);
  const PeculiarVelocity<dimension> peculiar(state.velocity, state.temperature);
  for (std::size_t k = 0; k < size; k += lanes) {
    const Packs<dimension> c = peculiar(velocities(k));
    hn::Store(hn::Mul(hn::Load(doubles, weights + k), exp_of_minus(dot(c, c))), doubles,
              gaussian + k);
  }
}

template <int dimension>
void fill_ellipsoid(const VelocityGrid& grid, const GasState& state, const Anisotropy& anisotropy,
                    double* gaussian) {
  const std::size_t size = grid.size;
  const double* weights = grid.weights.data();
  const Velocities<dimension> velocities(grid.components);
  const PeculiarVelocity<dimension> peculiar(state.velocity, state.temperature);
  const Packs<3> diagonal({1 - anisotropy[0], 1 - anisotropy[1], 1 - anisotropy[2]});
  const Packs<3> shear(-2 * Vec3{anisotropy[3], anisotropy[4], anisotropy[5]});
  for (std::size_t k = 0; k < size; k += lanes) {
    const Packs<dimension> c = peculiar(velocities(k));
    Pack exponent = splat(0);
    RAREFY_UNROLL for (int i = 0; i < dimension; ++i) {
      Pack row = hn::Mul(diagonal[i], c[i]);
      if (dimension == 3 || i == 0) row = hn::MulAdd(shear[i], c[(i + 1) % dimension], row);
      exponent = hn::MulAdd(row, c[i], exponent);
    }
    hn::Store(hn::Mul(hn::Load(doubles, weights + k), exp_of_minus(exponent)), doubles,
              gaussian + k);
  }
}

template <int dimension>
GaussianMoments gaussian_moments(const VelocityGrid& grid, const GasState& state,
                                 const double* gaussian) {
  const std::size_t size = grid.size;
  const Velocities<dimension> velocities(grid.components);
  const PeculiarVelocity<dimension> peculiar(state.velocity, state.temperature);
  Pack sum = splat(0);
  PackRows<3, dimension> first;
  PackRows<3 * dimension, dimension> second;

  for (std::size_t k = 0; k < size; k += lanes) {
    const Packs<dimension> c = peculiar(velocities(k));
    const Pack square = dot(c, c);
    Pack term = hn::Load(doubles, gaussian + k);
    sum = hn::Add(sum, term);
    RAREFY_UNROLL for (int power = 0; power < 3; ++power) {
      RAREFY_UNROLL for (int i = 0; i < dimension; ++i) {
        const Pack carried = hn::Mul(term, c[i]);
        first[power][i] = hn::Add(first[power][i], carried);
        RAREFY_UNROLL for (int j = 0; j <= i; ++j) {
          Pack& entry = second[power * dimension + i][j];
          entry = hn::MulAdd(carried, c[j], entry);
        }
      }
      term = hn::Mul(term, square);
    }
  }

  GaussianMoments result;
  result.sum = total(doubles, sum);
  RAREFY_UNROLL for (int power = 0; power < 3; ++power) {
    result.first[power] = first[power].totals();
    RAREFY_UNROLL for (int i = 0; i < dimension; ++i) {
      RAREFY_UNROLL for (int j = 0; j <= i; ++j) {
        result.second[power][i][j] = result.second[power][j][i] =
            total(doubles, second[power * dimension + i][j]);
      }
    }
  }
  for (int power = 0; power < 3 && dimension == 3 && grid.is_folded(); ++power) {
    result.first[power][2] = 0;
    drop_swirl(result.second[power]);
  }
  return result;
}

/// Evaluates an Equilibrium's parts.
template <int dimension, int parts>
class EquilibriumShape {
 public:
  HWY_INLINE EquilibriumShape(const VelocityGrid& grid, const Equilibrium& equilibrium)
      : constant_(splat(equilibrium.polynomial.constant)),
        quadratic_(splat(equilibrium.polynomial.quadratic)),
        linear_(equilibrium.polynomial.linear),
        cubic_(equilibrium.polynomial.cubic),
        internal_per_g_(splat(grid.internal_dof * equilibrium.internal.temperature / 2)),
        internal_constant_(splat(equilibrium.internal.constant)),
        internal_linear_(equilibrium.internal.linear),
        half_temperature_(splat(equilibrium.temperature / 2)) {}

  /// The factors that multiply the Gaussian.
  HWY_INLINE Packs<parts> operator()(const Packs<dimension>& c, Pack square) const {
    const Pack skew = dot(cubic_, c);
    Packs<parts> shape;
    shape[0] = hn::MulAdd(square, hn::Add(quadratic_, skew), dot_plus(linear_, c, constant_));
    if constexpr (has_internal_part<dimension, parts>) {
      shape[parts - 1] = shape[1] =
          dot_plus(internal_linear_, c, hn::MulAdd(internal_per_g_, shape[0], internal_constant_));
    } else if constexpr (parts == 2) {
      shape[1] = hn::Mul(internal_per_g_, shape[0]);
    }
    if constexpr (dimension == 2) {
      shape[1] = hn::MulAdd(half_temperature_, hn::Add(shape[0], skew), shape[1]);
    }
    return shape;
  }

 private:
  Pack constant_;
  Pack quadratic_;
  Packs<dimension> linear_;
  Packs<dimension> cubic_;
  Pack internal_per_g_;
  Pack internal_constant_;
  Packs<dimension> internal_linear_;
  Pack half_temperature_;
};

template <int dimension, int parts>
void blend(const VelocityGrid& grid, const Equilibrium& equilibrium, const double* gaussian,
           const double* values, const Blend& first, const Blend& second) {
  const std::size_t size = grid.size;
  const Velocities<dimension> velocities(grid.components);
  const PeculiarVelocity<dimension> peculiar(equilibrium.velocity, equilibrium.temperature);
  const EquilibriumShape<dimension, parts> shape_at(grid, equilibrium);
  const std::array<double*, 2> targets{first.target, second.target};
  const Packs<2> own({first.own, second.own});
  const Packs<2> share({first.equilibrium, second.equilibrium});

  for (std::size_t k = 0; k < size; k += lanes) {
    const Packs<dimension> c = peculiar(velocities(k));
    const Packs<parts> shape = shape_at(c, dot(c, c));
    const Pack bell = hn::Load(doubles, gaussian + k);
    RAREFY_UNROLL for (int part = 0; part < parts; ++part) {
      const std::size_t at = part * size + k;
      const Pack f = hn::Load(doubles, values + at);
      const Pack relaxed = hn::Mul(bell, shape[part]);
      RAREFY_UNROLL for (int i = 0; i < 2; ++i) {
        if (targets[i] == nullptr) continue;
        hn::Store(hn::MulAdd(own[i], f, hn::Mul(share[i], relaxed)), doubles, targets[i] + at);
      }
    }
  }
}

template <int dimension, int parts>
Conserved move(const VelocityGrid& grid, const Filled& from, const Filled& to, double kept,
               double rate, double* values, double* collisions) {
  const std::size_t size = grid.size;
  const Velocities<dimension> velocities(grid.components);
  // Two loops, since both equilibria at once would not fit the registers.
  blend<dimension, parts>(grid, from.equilibrium, from.gaussian, values, {values, kept, -kept}, {});
  const PeculiarVelocity<dimension> peculiar(to.equilibrium.velocity, to.equilibrium.temperature);
  const EquilibriumShape<dimension, parts> shape_at(grid, to.equilibrium);
  const double* const gaussian = to.gaussian;
  ConservedSums<dimension, parts> sums;
  for (std::size_t k = 0; k < size; k += lanes) {
    const Packs<dimension> xi = velocities(k);
    const Packs<dimension> c = peculiar(xi);
    const Packs<parts> shape = shape_at(c, dot(c, c));
    const Pack bell = hn::Load(doubles, gaussian + k);
    Packs<parts> term;
    RAREFY_UNROLL for (int part = 0; part < parts; ++part) {
      const std::size_t at = part * size + k;
      const Pack departure = hn::Load(doubles, values + at);
      hn::Store(hn::MulAdd(bell, shape[part], departure), doubles, values + at);
      term[part] = hn::Mul(splat(-rate), departure);
      if (collisions != nullptr) hn::Store(term[part], doubles, collisions + at);
    }
    sums.add(xi, term);
  }
  return sums.totals(grid);
}
