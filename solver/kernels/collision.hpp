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

  /// For each way of a turn.
  template <int ways>
  HWY_INLINE void add(const Packs<dimension>& xi, Pack square, const PackRows<ways, parts>& f) {
    const auto even = [&f](int part) HWY_ATTR {
      return ways == 1 ? f[0][part] : hn::Add(f[0][part], f[ways - 1][part]);
    };
    const Pack odd = ways == 1 ? f[0][0] : hn::Sub(f[0][0], f[ways - 1][0]);
    scalars_[0] = hn::Add(scalars_[0], even(0));
    scalars_[1] = hn::MulAdd(even(0), square, scalars_[1]);
    if constexpr (parts > 1) scalars_[2] = hn::Add(scalars_[2], even(1));
    RAREFY_UNROLL for (int i = 0; i < dimension; ++i) {
      momentum_[i] = hn::MulAdd(odd, xi[i], momentum_[i]);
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

/// Adds to the entries on and below the diagonal, but for the first. Returns g xi.
template <int dimension>
HWY_INLINE Packs<dimension> add_stress(const Packs<dimension>& xi, Pack g,
                                       PackRows<dimension, dimension>& momentum_flux) {
  Packs<dimension> carried;
  RAREFY_UNROLL for (int i = 1; i < dimension; ++i) {
    carried[i] = hn::Mul(g, xi[i]);
    RAREFY_UNROLL for (int j = 0; j <= i; ++j) {
      momentum_flux[i][j] = hn::MulAdd(carried[i], xi[j], momentum_flux[i][j]);
    }
  }
  return carried;
}

/// What a turn's values add to the moments of even order and to those of odd order.
template <int parts, int ways>
struct Parities {
  template <class Load>
  HWY_INLINE Parities(const Load& load, std::size_t size, std::size_t k) {
    RAREFY_UNROLL for (int part = 0; part < parts; ++part) {
      even[part] = odd[part] = held(load(part * size + k));
      if constexpr (ways == 2) {
        const Pack opposite = held(load(part * size + size / 2 + k));
        even[part] = hn::Add(even[part], opposite);
        odd[part] = hn::Sub(odd[part], opposite);
      }
    }
  }

  Packs<parts> even;
  Packs<parts> odd;
};

struct Stored {
  const double* values;

  HWY_INLINE Pack operator()(std::size_t at) const { return hn::Load(doubles, values + at); }
};

/// Of the block that `load` gives the vectors of, each once, and then has as its `values`.
template <int dimension, int parts, int ways, class Load>
HWY_INLINE Moments sum_moments(const VelocityGrid& grid, const Load load) {
  // Or the sums would not fit the registers.
  constexpr bool is_one_loop = registers >= 8 * dimension;
  const std::size_t size = grid.size;
  const Velocities<dimension> velocities(grid.components);
  const double* const squares = grid.squares.data();
  Pack mass = splat(0);
  Pack twice_resolved = splat(0);
  Pack twice_hidden = splat(0);
  Packs<dimension> momentum;
  Packs<dimension> twice_energy_flux;
  PackRows<dimension, dimension> momentum_flux;
  Pack twice_internal = splat(0);
  Packs<dimension> twice_internal_flux;

  for (std::size_t k = 0; k < size / ways; k += lanes) {
    Packs<dimension> xi = velocities(k);
    const Pack square = held(hn::Load(doubles, squares + k));
    Parities<parts, ways> f(load, size, k);
    Pack energy = hn::Mul(f.odd[0], square);
    if constexpr (parts > 1) {
      energy = hn::MulAdd(f.odd[0], square, f.odd[1]);
      twice_hidden = hn::Add(twice_hidden, f.even[1]);
    }
    mass = hn::Add(mass, f.even[0]);
    twice_resolved = hn::MulAdd(f.even[0], square, twice_resolved);
    Packs<dimension> carried;
    if constexpr (is_one_loop) carried = add_stress(xi, f.even[0], momentum_flux);
    RAREFY_UNROLL for (int i = 0; i < dimension; ++i) {
      momentum[i] = is_one_loop && ways == 1 && i > 0 ? hn::Add(momentum[i], carried[i])
                                                      : hn::MulAdd(f.odd[0], xi[i], momentum[i]);
      twice_energy_flux[i] = hn::MulAdd(energy, xi[i], twice_energy_flux[i]);
    }
    if constexpr (has_internal_part<dimension, parts>) {
      twice_internal = hn::Add(twice_internal, f.even[parts - 1]);
      RAREFY_UNROLL for (int i = 0; i < dimension; ++i) {
        twice_internal_flux[i] = hn::MulAdd(f.odd[parts - 1], xi[i], twice_internal_flux[i]);
      }
    }
  }
  for (std::size_t k = 0; k < size / ways && !is_one_loop; k += lanes) {
    add_stress(velocities(k), Parities<1, ways>(Stored{load.values}, size, k).even[0],
               momentum_flux);
  }

  // The energy has the first normal stress, which saves summing that.
  momentum_flux[0][0] = twice_resolved;
  RAREFY_UNROLL for (int i = 1; i < dimension; ++i) {
    momentum_flux[0][0] = hn::Sub(momentum_flux[0][0], momentum_flux[i][i]);
  }
  Moments result;
  if constexpr (has_internal_part<dimension, parts>) {
    result.internal_energy = total(doubles, twice_internal) / 2;
    result.internal_flux = 0.5 * twice_internal_flux.totals();
  }
  result.conserved = {total(doubles, mass), momentum.totals(),
                      total(doubles, hn::Add(twice_resolved, twice_hidden)) / 2};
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

template <int dimension, int parts, int ways>
Moments moments(const VelocityGrid& grid, const double* values) {
  return sum_moments<dimension, parts, ways>(grid, Stored{values});
}

/// Evaluates the parts of an Equilibrium, times a factor, in the frame of its gas.
template <int dimension, int parts, int ways>
class EquilibriumShape {
 public:
  HWY_INLINE EquilibriumShape(const VelocityGrid& grid, const Equilibrium& equilibrium,
                              double factor = 1) {
    using Frame = GasFrame<dimension, ways>;
    const auto& [velocity, temperature, polynomial, internal] = equilibrium;
    const double unit = 1 / std::sqrt(temperature);
    const double quadratic = factor * unit * unit * polynomial.quadratic;
    const double internal_per_g = grid.internal_dof * internal.temperature / 2;
    const Vec3 linear = factor * unit * polynomial.linear;
    const Vec3 cubic = factor * unit * unit * unit * polynomial.cubic;
    const Vec3 internal_linear = factor * unit * internal.linear;
    constant_ = splat(factor * polynomial.constant + Frame::at_origin(linear, velocity));
    linear_ = Packs<dimension>(linear);
    quadratic_ = splat(quadratic);
    growth_ = splat(quadratic + Frame::at_origin(cubic, velocity));
    cubic_ = Packs<dimension>(cubic);
    internal_per_g_ = splat(internal_per_g);
    internal_constant_ =
        splat(factor * internal.constant + Frame::at_origin(internal_linear, velocity));
    internal_linear_ = Packs<dimension>(internal_linear);
    hidden_per_g_ = splat(temperature / 2 + (parts == 2 ? internal_per_g : 0));
    hidden_per_skew_ = splat(temperature * temperature / 2);
  }

  /// The factors that multiply the Gaussian.
  HWY_INLINE PackRows<ways, parts> operator()(const Seen<dimension, ways>& seen) const {
    Packs<ways> growth = each_way<ways>(cubic_, seen.x, ways == 1 ? quadratic_ : growth_);
    Packs<ways> base = each_way<ways>(linear_, seen.x, constant_);
    Packs<ways> internal = each_way<ways>(internal_linear_, seen.x, internal_constant_);
    PackRows<ways, parts> shapes;
    RAREFY_UNROLL for (int way = 0; way < ways; ++way) {
      Packs<parts>& shape = shapes[way];
      shape[0] = hn::MulAdd(seen.squares[way], growth[way], base[way]);
      if constexpr (has_internal_part<dimension, parts>) {
        shape[parts - 1] = hn::MulAdd(internal_per_g_, shape[0], internal[way]);
      }
      if constexpr (dimension == 2) {
        const Pack skew = hn::Sub(growth[way], quadratic_);
        shape[1] = hn::MulAdd(hidden_per_g_, shape[0],
                              parts == 2 ? hn::Mul(hidden_per_skew_, skew)
                                         : hn::MulAdd(hidden_per_skew_, skew, shape[parts - 1]));
      }
    }
    return shapes;
  }

 private:
  Pack constant_;
  Pack quadratic_;
  Pack growth_;  ///< That and the cubic term's factor, at the origin.
  Packs<dimension> linear_;
  Packs<dimension> cubic_;
  Pack internal_per_g_;
  Pack internal_constant_;
  Packs<dimension> internal_linear_;
  Pack hidden_per_g_;
  Pack hidden_per_skew_;
};

template <int dimension, int parts, int ways>
void blend(const VelocityGrid& grid, const Filled& gas, const double* values, const Blend& blend) {
  const std::size_t size = grid.size;
  GasFrame<dimension, ways> frame(grid, gas.equilibrium.velocity);
  EquilibriumShape<dimension, parts, ways> shapes_at(grid, gas.equilibrium);
  const double* const gaussian = gas.gaussian;
  double* const target = blend.target;
  const Pack own = splat(blend.own);
  // In the coefficients, its round-off would be the same at every node, and add up in the moments.
  const Pack share = splat(blend.equilibrium);

  for (std::size_t first = 0; first < size / ways; first += lanes) {
    PackRows<ways, parts> shapes = shapes_at(frame(first));
    RAREFY_UNROLL for (int way = 0; way < ways; ++way) {
      const std::size_t k = first + way * (size / 2);
      const Pack bell = hn::Load(doubles, gaussian + k);
      RAREFY_UNROLL for (int part = 0; part < parts; ++part) {
        const std::size_t at = part * size + k;
        hn::Store(hn::MulAdd(own, hn::Load(doubles, values + at),
                             hn::Mul(share, hn::Mul(bell, shapes[way][part]))),
                  doubles, target + at);
      }
    }
  }
}

template <int dimension, int parts, int ways>
void relax(const VelocityGrid& grid, const Filled& gas, const double* values,
           const std::array<Relaxation, 2>& relaxations) {
  const std::size_t size = grid.size;
  GasFrame<dimension, ways> frame(grid, gas.equilibrium.velocity);
  EquilibriumShape<dimension, parts, ways> shapes_at(grid, gas.equilibrium);
  const double* const gaussian = gas.gaussian;
  const std::array<double*, 2> targets{relaxations[0].target, relaxations[1].target};
  Packs<2> shares({relaxations[0].share, relaxations[1].share});

  for (std::size_t first = 0; first < size / ways; first += lanes) {
    PackRows<ways, parts> shapes = shapes_at(frame(first));
    RAREFY_UNROLL for (int way = 0; way < ways; ++way) {
      const std::size_t k = first + way * (size / 2);
      const Pack bell = hn::Load(doubles, gaussian + k);
      RAREFY_UNROLL for (int part = 0; part < parts; ++part) {
        const std::size_t at = part * size + k;
        const Pack f = held(hn::Load(doubles, values + at));
        const Pack lack = hn::MulSub(bell, shapes[way][part], f);
        RAREFY_UNROLL for (int i = 0; i < 2; ++i) {
          hn::Store(hn::MulAdd(shares[i], lack, f), doubles, targets[i] + at);
        }
      }
    }
  }
}

template <int dimension, int parts, int ways>
Conserved move(const VelocityGrid& grid, const Filled& from, const Filled& to, double kept,
               double rate, double* values, double* collisions) {
  const std::size_t size = grid.size;
  // Two loops, since both equilibria at once would not fit the registers.
  blend<dimension, parts, ways>(grid, from, values, {values, kept, -kept});
  GasFrame<dimension, ways> frame(grid, to.equilibrium.velocity);
  EquilibriumShape<dimension, parts, ways> shapes_at(grid, to.equilibrium);
  const double* const gaussian = to.gaussian;
  const double* const squares = grid.squares.data();
  ConservedSums<dimension, parts> sums;
  for (std::size_t first = 0; first < size / ways; first += lanes) {
    Seen<dimension, ways> seen = frame(first);
    PackRows<ways, parts> shapes = shapes_at(seen);
    PackRows<ways, parts> terms;
    RAREFY_UNROLL for (int way = 0; way < ways; ++way) {
      const std::size_t k = first + way * (size / 2);
      const Pack bell = hn::Load(doubles, gaussian + k);
      RAREFY_UNROLL for (int part = 0; part < parts; ++part) {
        const std::size_t at = part * size + k;
        const Pack departure = hn::Load(doubles, values + at);
        hn::Store(hn::MulAdd(bell, shapes[way][part], departure), doubles, values + at);
        terms[way][part] = hn::Mul(splat(-rate), departure);
        if (collisions != nullptr) hn::Store(terms[way][part], doubles, collisions + at);
      }
    }
    sums.add(seen.xi, hn::Load(doubles, squares + first), terms);
  }
  return sums.totals(grid);
}
