// From face values to the cells on both sides. The flux is never stored.

template <int dimension>
class Courier {
 public:
  HWY_INLINE explicit Courier(const FluxDelivery& delivery)
      : normal_(delivery.normal),
        factors_({delivery.factors[0], delivery.factors[1]}),
        targets_(delivery.targets),
        upcoming_(delivery.upcoming) {}

  HWY_INLINE void deliver(const Packs<dimension>& xi, Pack f, std::size_t at) const {
    __builtin_prefetch(upcoming_ + at, 0, 2);
    const Pack flux = hn::Mul(dot(xi, normal_), f);
    RAREFY_UNROLL for (int side = 0; side < 2; ++side) {
      double* const target = targets_[side] + at;
      hn::Store(hn::MulAdd(factors_[side], flux, hn::Load(doubles, target)), doubles, target);
    }
  }

 private:
  Packs<dimension> normal_;
  Packs<2> factors_;
  std::array<double*, 2> targets_;
  const double* upcoming_;
};

template <int dimension, int parts>
void deliver_relaxed(const VelocityGrid& grid, const double* values, double own,
                     const Equilibrium& equilibrium, const FluxDelivery& delivery) {
  const std::size_t size = grid.size;
  const double* const weights = grid.weights.data();
  const Velocities<dimension> velocities(grid.components);
  const PeculiarVelocity<dimension> peculiar(equilibrium.velocity, equilibrium.temperature);
  const EquilibriumShape<dimension, parts> shape_at(grid, equilibrium);
  const Courier<dimension> courier(delivery);

  for (std::size_t k = 0; k < size; k += lanes) {
    const Packs<dimension> xi = velocities(k);
    const Packs<dimension> c = peculiar(xi);
    const Pack square = dot(c, c);
    const Pack bell = hn::Mul(hn::Load(doubles, weights + k), exp_of_minus(square));
    const Packs<parts> shape = shape_at(c, square);
    RAREFY_UNROLL for (int part = 0; part < parts; ++part) {
      const std::size_t at = part * size + k;
      const Pack streamed = hn::Mul(splat(own), hn::Load(doubles, values + at));
      courier.deliver(xi, hn::MulAdd(bell, shape[part], streamed), at);
    }
  }
}

template <int dimension, int parts>
void deliver(const VelocityGrid& grid, const double* values, const FluxDelivery& delivery) {
  const std::size_t size = grid.size;
  const Velocities<dimension> velocities(grid.components);
  const Courier<dimension> courier(delivery);
  for (std::size_t k = 0; k < size; k += lanes) {
    const Packs<dimension> xi = velocities(k);
    RAREFY_UNROLL for (int part = 0; part < parts; ++part) {
      const std::size_t at = part * size + k;
      courier.deliver(xi, hn::Load(doubles, values + at), at);
    }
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
