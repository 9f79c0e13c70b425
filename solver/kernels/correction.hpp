// The steady solver's corrections. They are in single precision, which costs the answer nothing:
// the residual that drives them is computed in double precision.

template <int dimension, int parts>
Conserved to_single(const VelocityGrid& grid, const double* values, float* target) {
  const hn::Rebind<float, Doubles> half_width;
  const std::size_t size = grid.size;
  const Velocities<dimension> velocities(grid.components);
  ConservedSums<dimension, parts> sums;
  for (std::size_t k = 0; k < size; k += lanes) {
    Packs<parts> f;
    RAREFY_UNROLL for (int part = 0; part < parts; ++part) {
      f[part] = hn::Load(doubles, values + part * size + k);
      hn::Store(hn::DemoteTo(half_width, f[part]), half_width, target + part * size + k);
    }
    sums.add(velocities(k), f);
  }
  return sums.totals(grid);
}

struct Corrected {
  const float* change;
  double* values;

  HWY_INLINE Pack operator()(std::size_t at) const {
    const hn::Rebind<float, Doubles> half_width;
    const Pack sum = hn::Add(hn::Load(doubles, values + at),
                             hn::PromoteTo(doubles, hn::Load(half_width, change + at)));
    hn::Store(sum, doubles, values + at);
    return sum;
  }
};

/// It waits for memory, which serves fewer streams better, so it takes one way.
template <int dimension, int parts>
Moments add_single(const VelocityGrid& grid, const float* change, double* values) {
  return sum_moments<dimension, parts, 1>(grid, Corrected{change, values});
}

template <int dimension, int parts>
void add_inflow(const VelocityGrid& grid, const float* values, const Vec3& inwards, float* target) {
  const std::size_t size = grid.size;
  const Velocities<dimension, Floats> velocities(grid.single_components);
  const Packs<dimension, Floats> direction(inwards);
  for (std::size_t k = 0; k < size; k += hn::Lanes(floats)) {
    const auto speed = hn::Max(dot(velocities(k), direction), hn::Zero(floats));
    RAREFY_UNROLL for (int part = 0; part < parts; ++part) {
      float* const at = target + part * size + k;
      hn::Store(hn::MulAdd(speed, hn::Load(floats, values + part * size + k), hn::Load(floats, at)),
                floats, at);
    }
  }
}

template <int dimension>
double single_outflow(const VelocityGrid& grid, const float* values, const Vec3& normal) {
  const Velocities<dimension, Floats> velocities(grid.single_components);
  const Packs<dimension, Floats> direction(normal);
  auto flux = hn::Zero(floats);
  for (std::size_t k = 0; k < grid.size; k += hn::Lanes(floats)) {
    const auto speed = hn::Max(dot(velocities(k), direction), hn::Zero(floats));
    flux = hn::MulAdd(speed, hn::Load(floats, values + k), flux);
  }
  return total(floats, flux);
}

template <int dimension, int parts>
Conserved single_flux(const VelocityGrid& grid, const float* values, const Vec3& normal,
                      const Upwinding& upwinding) {
  const std::size_t size = grid.size;
  const Velocities<dimension, Floats> velocities(grid.single_components);
  const Packs<dimension, Floats> direction(normal);
  const auto along = hn::Set(floats, static_cast<float>(upwinding.along));
  const auto against = hn::Set(floats, static_cast<float>(upwinding.against));
  ConservedSums<dimension, parts, Floats> sums;
  for (std::size_t k = 0; k < size; k += hn::Lanes(floats)) {
    const Packs<dimension, Floats> xi = velocities(k);
    const auto speed = dot(xi, direction);
    const auto weight =
        hn::Mul(speed, hn::IfThenElse(hn::Gt(speed, hn::Zero(floats)), along, against));
    Packs<parts, Floats> flux;
    RAREFY_UNROLL for (int part = 0; part < parts; ++part) {
      flux[part] = hn::Mul(weight, hn::Load(floats, values + part * size + k));
    }
    sums.add(xi, flux);
  }
  return sums.totals();
}
