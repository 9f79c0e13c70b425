// The steady solver's corrections. They are in single precision, which costs the answer nothing:
// the residual that drives them is computed in double precision.

inline void narrow(const VelocityGrid& grid, const double* values, float* target) {
  const hn::Rebind<float, Doubles> half_width;
  const std::size_t size = grid.block_size;
  for (std::size_t k = 0; k < size; k += lanes) {
    hn::Store(hn::DemoteTo(half_width, hn::Load(doubles, values + k)), half_width, target + k);
  }
}

inline void add_narrow(const VelocityGrid& grid, const float* change, double* values) {
  const hn::Rebind<float, Doubles> half_width;
  const std::size_t size = grid.block_size;
  for (std::size_t k = 0; k < size; k += lanes) {
    const Pack wide = hn::PromoteTo(doubles, hn::Load(half_width, change + k));
    hn::Store(hn::Add(hn::Load(doubles, values + k), wide), doubles, values + k);
  }
}

/// Adds what turns into each velocity from its source, which is solved by then. `shares` has what
/// each keeps of that.
template <int parts>
void add_turned(const VelocityGrid& grid, const Sector& sector, const int* sources,
                const float* shares, float* values) {
  const std::size_t size = grid.size;
  const std::size_t end = sector.end;
  for (std::size_t k = sector.begin; k < end; ++k) {
    RAREFY_UNROLL for (int part = 0; part < parts; ++part) {
      values[part * size + k] += shares[k] * values[part * size + sources[k]];
    }
  }
}

template <int dimension, int parts, bool turns>
void sweep_cell(const VelocityGrid& grid, const Sector& sector, const SweepCell& cell,
                bool returning) {
  const auto [faces, rate, curvature, values, upcoming, work] = cell;
  const Turning* const turning = grid.turning ? &*grid.turning : nullptr;
  const std::size_t size = grid.size;
  const std::size_t end = sector.end;
  const std::size_t width = hn::Lanes(floats);
  const Velocities<dimension, Floats> velocities(grid.single_components);
  const auto zero = hn::Zero(floats);

  // Whole aligned vectors are loaded; lanes outside the sector are stored back unchanged.
  for (std::size_t k = sector.begin / width * width; k < end; k += width) {
    const auto inside = hn::AndNot(hn::FirstN(floats, sector.begin > k ? sector.begin - k : 0),
                                   hn::FirstN(floats, std::min(end - k, width)));
    const Packs<dimension, Floats> xi = velocities(k);
    auto diagonal = hn::Set(floats, rate);
    if constexpr (turns) {
      diagonal = hn::MulAdd(hn::Set(floats, curvature), hn::Load(floats, turning->loss.data() + k),
                            diagonal);
    }
    Packs<parts, Floats> inflow;
    for (const SweepFace& face : faces) {
      Packs<dimension, Floats> normal;
      RAREFY_UNROLL for (int i = 0; i < dimension; ++i) normal[i] = hn::Set(floats, face.normal[i]);
      const auto speed = dot(xi, normal);
      // A trace of the outflow is kept, lest round-off leave nothing to divide by.
      const auto least = hn::Mul(speed, hn::Set(floats, face.returns_own ? 0.99999F : 0));
      diagonal = hn::Add(diagonal, hn::Max(speed, hn::Min(least, zero)));
      if (face.upstream == nullptr) continue;
      RAREFY_UNROLL for (int part = 0; part < parts; ++part) {
        const auto upstream = hn::Load(floats, face.upstream + part * size + k);
        inflow[part] = hn::NegMulAdd(hn::Min(speed, zero), upstream, inflow[part]);
      }
    }
    const auto inverse = hn::Div(hn::Set(floats, 1), diagonal);
    if constexpr (turns) {
      const auto gain = hn::Load(floats, turning->gain.data() + k);
      hn::Store(hn::Mul(hn::Mul(gain, inverse), hn::Set(floats, curvature)), floats, work + k);
    }
    RAREFY_UNROLL for (int part = 0; part < parts; ++part) {
      float* const at = values + part * size + k;
      __builtin_prefetch(upcoming + part * size + k);
      const auto source = hn::Load(floats, at);
      const auto solution =
          hn::MulAdd(inflow[part], inverse, returning ? source : hn::Mul(source, inverse));
      hn::Store(hn::IfThenElse(inside, solution, source), floats, at);
    }
  }
  if constexpr (turns) {
    if (!returning) add_turned<parts>(grid, sector, turning->source.data(), work, values);
  }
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

template <int dimension, int parts>
Conserved narrow_outflow(const VelocityGrid& grid, const float* values, const Vec3& normal) {
  const std::size_t size = grid.size;
  const Velocities<dimension, Floats> velocities(grid.single_components);
  const Packs<dimension, Floats> direction(normal);
  auto mass = hn::Zero(floats);
  auto twice_energy = hn::Zero(floats);
  Packs<dimension, Floats> momentum;
  for (std::size_t k = 0; k < size; k += hn::Lanes(floats)) {
    const Packs<dimension, Floats> xi = velocities(k);
    const auto speed = hn::Max(dot(xi, direction), hn::Zero(floats));
    const auto flux = hn::Mul(speed, hn::Load(floats, values + k));
    mass = hn::Add(mass, flux);
    RAREFY_UNROLL for (int i = 0; i < dimension; ++i) {
      momentum[i] = hn::MulAdd(flux, xi[i], momentum[i]);
    }
    auto energy = hn::Mul(flux, dot(xi, xi));
    if constexpr (parts > 1)
      energy = hn::MulAdd(speed, hn::Load(floats, values + size + k), energy);
    twice_energy = hn::Add(twice_energy, energy);
  }
  return {total(floats, mass), momentum.totals(), total(floats, twice_energy) / 2};
}
