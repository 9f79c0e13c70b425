// From face values to the cells on both sides. The flux is never stored.

/// Delivers `factor` times the flux of the values that it is given.
template <int dimension, int parts>
class Courier {
 public:
  HWY_INLINE Courier(const VelocityGrid& grid, const FluxDelivery& delivery, double factor)
      : size_(grid.size), targets_(delivery.targets) {
    std::array<double, 2> factors = delivery.factors;
    if (factors[0] == 0) {
      std::swap(factors[0], factors[1]);
      std::swap(targets_[0], targets_[1]);
    }
    normal_ = Packs<dimension>(factor * factors[0] * delivery.normal);
    ratio_ = splat(factors[0] == 0 ? 0 : factors[1] / factors[0]);
  }

  /// The second way is that of the opposites of `xi`.
  template <int way>
  HWY_INLINE void deliver(const Packs<dimension>& xi, const Packs<parts>& f, std::size_t k) const {
    Packs<2> rates;
    rates[0] = dot(xi, normal_);
    rates[1] = hn::Mul(rates[0], ratio_);
    RAREFY_UNROLL for (int part = 0; part < parts; ++part) {
      const std::size_t at = part * size_ + way * (size_ / 2) + k;
      RAREFY_UNROLL for (int side = 0; side < 2; ++side) {
        double* const target = targets_[side] + at;
        const Pack sum = hn::Load(doubles, target);
        hn::Store(way == 0 ? hn::MulAdd(rates[side], f[part], sum)
                           : hn::NegMulAdd(rates[side], f[part], sum),
                  doubles, target);
      }
    }
  }

 private:
  Packs<dimension> normal_;
  Pack ratio_;
  std::size_t size_;
  std::array<double*, 2> targets_;
};

template <int dimension, int parts, int ways, bool borrows>
void relax_and_deliver(const VelocityGrid& grid, const double* values, double own,
                       const FaceEquilibrium& gas, const FluxDelivery& delivery) {
  const std::size_t size = grid.size;
  const double* const weights = grid.weights.data();
  const auto [left, right] = gas.gaussians;
  GasFrame<dimension, ways> frame(grid, gas.equilibrium.velocity);
  const Decay decay(gas.equilibrium.temperature);
  EquilibriumShape<dimension, parts, ways> shapes_at(grid, gas.equilibrium,
                                                     (borrows ? 0.5 : 1) / own);
  Courier<dimension, parts> courier(grid, delivery, own);

  for (std::size_t first = 0; first < size / ways; first += lanes) {
    Seen<dimension, ways> seen = frame(first);
    Packs<ways> decays = decay(seen.squares);
    PackRows<ways, parts> f = shapes_at(seen);
    RAREFY_UNROLL for (int way = 0; way < ways; ++way) {
      const std::size_t k = first + way * (size / 2);
      const Pack bell = borrows ? hn::Add(hn::Load(doubles, left + k), hn::Load(doubles, right + k))
                                : hn::Mul(hn::Load(doubles, weights + k), decays[way]);
      RAREFY_UNROLL for (int part = 0; part < parts; ++part) {
        f[way][part] = hn::MulAdd(bell, f[way][part], hn::Load(doubles, values + part * size + k));
      }
    }
    courier.template deliver<0>(seen.xi, f[0], first);
    if constexpr (ways == 2) courier.template deliver<1>(seen.xi, f[1], first);
  }
}

template <int dimension, int parts, int ways>
void deliver_relaxed(const VelocityGrid& grid, const double* values, double own,
                     const FaceEquilibrium& gas, const FluxDelivery& delivery) {
  // It is divided by.
  own = std::max(own, 1e-20);
  if (gas.gaussians[0] != nullptr) {
    relax_and_deliver<dimension, parts, ways, true>(grid, values, own, gas, delivery);
  } else {
    relax_and_deliver<dimension, parts, ways, false>(grid, values, own, gas, delivery);
  }
}

template <int dimension, int parts>
void deliver(const VelocityGrid& grid, const double* values, const FluxDelivery& delivery) {
  const std::size_t size = grid.size;
  const Velocities<dimension> velocities(grid.components);
  Courier<dimension, parts> courier(grid, delivery, 1);
  for (std::size_t k = 0; k < size; k += lanes) {
    Packs<parts> f;
    RAREFY_UNROLL for (int part = 0; part < parts; ++part) {
      f[part] = hn::Load(doubles, values + part * size + k);
    }
    courier.template deliver<0>(velocities(k), f, k);
  }
}

inline void add_difference(const VelocityGrid& grid, double factor, const double* to,
                           const double* from, double* target) {
  const std::size_t size = grid.block_size;
  for (std::size_t k = 0; k < size; k += lanes) {
    const Pack difference = hn::Sub(hn::Load(doubles, to + k), hn::Load(doubles, from + k));
    hn::Store(hn::MulAdd(splat(factor), difference, hn::Load(doubles, target + k)), doubles,
              target + k);
  }
}

inline void scale(const VelocityGrid& grid, double factor, double* values) {
  const std::size_t size = grid.block_size;
  for (std::size_t k = 0; k < size; k += lanes) {
    hn::Store(hn::Mul(splat(factor), hn::Load(doubles, values + k)), doubles, values + k);
  }
}
