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

/// Adds to the entries below the diagonal.
template <int dimension>
HWY_INLINE void add_shear(const Packs<dimension>& xi, const Packs<dimension>& carried,
                          PackRows<dimension, dimension>& momentum_flux) {
  RAREFY_UNROLL for (int i = 1; i < dimension; ++i) {
    RAREFY_UNROLL for (int j = 0; j < i; ++j) {
      momentum_flux[i][j] = hn::MulAdd(carried[i], xi[j], momentum_flux[i][j]);
    }
  }
}

template <int dimension>
HWY_INLINE Packs<dimension> operator*(Pack factor, Packs<dimension> vector) {
  RAREFY_UNROLL for (int i = 0; i < dimension; ++i) vector[i] = hn::Mul(factor, vector[i]);
  return vector;
}

/// Of the block that `load` gives the vectors of, each once, and then has as its `values`.
template <int dimension, int parts, class Load>
HWY_INLINE Moments sum_moments(const VelocityGrid& grid, const Load load) {
  // Or the sums would not fit the registers.
  constexpr bool is_one_loop = registers >= 8 * dimension;
  const std::size_t size = grid.size;
  const Velocities<dimension> velocities(grid.components);
  Pack mass = splat(0);
  Pack twice_energy = splat(0);
  Pack twice_hidden = splat(0);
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
    const Packs<dimension> carried = g * xi;
    Pack energy = hn::Mul(carried[0], xi[0]);
    if constexpr (parts > 1) {
      energy = hn::MulAdd(carried[0], xi[0], f[1]);
      twice_hidden = hn::Add(twice_hidden, f[1]);
    }
    RAREFY_UNROLL for (int i = 1; i < dimension; ++i) {
      const Pack along = hn::Mul(carried[i], xi[i]);
      momentum_flux[i][i] = hn::Add(momentum_flux[i][i], along);
      energy = hn::Add(energy, along);
    }
    mass = hn::Add(mass, g);
    twice_energy = hn::Add(twice_energy, energy);
    RAREFY_UNROLL for (int i = 0; i < dimension; ++i) {
      momentum[i] = hn::Add(momentum[i], carried[i]);
      twice_energy_flux[i] = hn::MulAdd(energy, xi[i], twice_energy_flux[i]);
    }
    if constexpr (is_one_loop) add_shear(xi, carried, momentum_flux);
    if constexpr (has_internal_part<dimension, parts>) {
      const Pack r = f[parts - 1];
      twice_internal = hn::Add(twice_internal, r);
      RAREFY_UNROLL for (int i = 0; i < dimension; ++i) {
        twice_internal_flux[i] = hn::MulAdd(r, xi[i], twice_internal_flux[i]);
      }
    }
  }
  for (std::size_t k = 0; k < size && !is_one_loop; k += lanes) {
    const Packs<dimension> xi = velocities(k);
    add_shear(xi, hn::Load(doubles, load.values + k) * xi, momentum_flux);
  }

  // The energy has the first normal stress, which saves summing that.
  momentum_flux[0][0] = hn::Sub(twice_energy, twice_hidden);
  RAREFY_UNROLL for (int i = 1; i < dimension; ++i) {
    momentum_flux[0][0] = hn::Sub(momentum_flux[0][0], momentum_flux[i][i]);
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

/// Evaluates the parts of an Equilibrium, times a factor, at c = xi - u.
template <int dimension, int parts>
class EquilibriumShape {
 public:
  HWY_INLINE EquilibriumShape(const VelocityGrid& grid, const Equilibrium& equilibrium,
                              double factor = 1) {
    const auto& [velocity, temperature, polynomial, internal] = equilibrium;
    const double unit = 1 / std::sqrt(temperature);
    const double quadratic = factor * unit * unit * polynomial.quadratic;
    const double internal_per_g = grid.internal_dof * internal.temperature / 2;
    constant_ = splat(factor * polynomial.constant);
    linear_ = Packs<dimension>(factor * unit * polynomial.linear);
    quadratic_ = splat(quadratic);
    cubic_ = Packs<dimension>(factor * unit * unit * unit * polynomial.cubic);
    internal_per_g_ = splat(internal_per_g);
    internal_constant_ = splat(factor * internal.constant);
    internal_linear_ = Packs<dimension>(factor * unit * internal.linear);
    hidden_per_g_ = splat(temperature / 2 + (parts == 2 ? internal_per_g : 0));
    hidden_per_skew_ = splat(temperature * temperature / 2);
  }

  /// The factors that multiply the Gaussian.
  HWY_INLINE Packs<parts> operator()(const Packs<dimension>& c, Pack square) const {
    const Pack growth = dot_plus(cubic_, c, quadratic_);
    Packs<parts> shape;
    shape[0] = hn::MulAdd(square, growth, dot_plus(linear_, c, constant_));
    if constexpr (has_internal_part<dimension, parts>) {
      shape[parts - 1] =
          dot_plus(internal_linear_, c, hn::MulAdd(internal_per_g_, shape[0], internal_constant_));
    }
    if constexpr (dimension == 2) {
      const Pack skew = hn::Sub(growth, quadratic_);
      shape[1] = hn::MulAdd(hidden_per_g_, shape[0],
                            parts == 2 ? hn::Mul(hidden_per_skew_, skew)
                                       : hn::MulAdd(hidden_per_skew_, skew, shape[parts - 1]));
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
  Pack hidden_per_g_;
  Pack hidden_per_skew_;
};

template <int dimension, int parts>
void blend(const VelocityGrid& grid, const Filled& gas, const double* values, const Blend& blend) {
  const std::size_t size = grid.size;
  const Velocities<dimension> velocities(grid.components);
  const Packs<dimension> u(gas.equilibrium.velocity);
  const EquilibriumShape<dimension, parts> shape_at(grid, gas.equilibrium);
  const double* const gaussian = gas.gaussian;
  double* const target = blend.target;
  const Pack own = splat(blend.own);
  // In the coefficients, its round-off would be the same at every node, and add up in the moments.
  const Pack share = splat(blend.equilibrium);

  for (std::size_t k = 0; k < size; k += lanes) {
    const Packs<dimension> c = velocities(k) - u;
    const Packs<parts> shape = shape_at(c, dot(c, c));
    const Pack bell = hn::Load(doubles, gaussian + k);
    RAREFY_UNROLL for (int part = 0; part < parts; ++part) {
      const std::size_t at = part * size + k;
      hn::Store(hn::MulAdd(own, hn::Load(doubles, values + at),
                           hn::Mul(share, hn::Mul(bell, shape[part]))),
                doubles, target + at);
    }
  }
}

template <int dimension, int parts>
void relax(const VelocityGrid& grid, const Filled& gas, const double* values,
           const std::array<Relaxation, 2>& relaxations) {
  const std::size_t size = grid.size;
  const Velocities<dimension> velocities(grid.components);
  const Packs<dimension> u(gas.equilibrium.velocity);
  const EquilibriumShape<dimension, parts> shape_at(grid, gas.equilibrium);
  const double* const gaussian = gas.gaussian;
  const std::array<double*, 2> targets{relaxations[0].target, relaxations[1].target};
  const Packs<2> shares({relaxations[0].share, relaxations[1].share});

  for (std::size_t k = 0; k < size; k += lanes) {
    const Packs<dimension> c = velocities(k) - u;
    const Packs<parts> shape = shape_at(c, dot(c, c));
    const Pack bell = hn::Load(doubles, gaussian + k);
    RAREFY_UNROLL for (int part = 0; part < parts; ++part) {
      const std::size_t at = part * size + k;
      const Pack f = hn::Load(doubles, values + at);
      const Pack lack = hn::MulSub(bell, shape[part], f);
      RAREFY_UNROLL for (int i = 0; i < 2; ++i) {
        hn::Store(hn::MulAdd(shares[i], lack, f), doubles, targets[i] + at);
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
  blend<dimension, parts>(grid, from, values, {values, kept, -kept});
  const Packs<dimension> u(to.equilibrium.velocity);
  const EquilibriumShape<dimension, parts> shape_at(grid, to.equilibrium);
  const double* const gaussian = to.gaussian;
  ConservedSums<dimension, parts> sums;
  for (std::size_t k = 0; k < size; k += lanes) {
    const Packs<dimension> xi = velocities(k);
    const Packs<dimension> c = xi - u;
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
