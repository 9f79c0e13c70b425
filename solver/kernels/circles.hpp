// The turning of velocities in axisymmetric flow; see Turning.

/// Leaves the fluxes of `line` in `fluxes`. A bound keeps each near the upwind one.
inline void turning_fluxes(const Turning& turning, const double* line, const Bound& bound,
                           double* fluxes) {
  const std::size_t length = turning.line.size();
  for (std::size_t p = 0; p <= length; p += lanes) {
    Pack flux = splat(0);
    RAREFY_UNROLL for (int i = 0; i < Turning::width; ++i) {
      flux = hn::MulAdd(hn::Load(doubles, turning.stencil[i].data() + p),
                        hn::LoadU(doubles, line + p + i - Turning::width / 2), flux);
    }
    if (bound.strength > 0) {
      const Pack rate = hn::Load(doubles, turning.upwind.data() + p);
      const Pack upwind =
          hn::Mul(rate, hn::IfThenElse(hn::Lt(rate, splat(0)), hn::LoadU(doubles, line + p - 1),
                                       hn::LoadU(doubles, line + p)));
      flux = bounded_by(bound, flux, upwind);
    }
    hn::StoreU(flux, doubles, fluxes + p);
  }
}

inline void turn(const VelocityGrid& grid, const Turning& turning, const Turn& task) {
  const std::size_t count = turning.places.size();
  const std::size_t length = turning.line.size();
  const int* const order = turning.line.data();
  const int* const places = turning.places.data();
  const double* const radial = grid.components[1].data();
  double* const line = task.work + lanes;
  double* const fluxes = line + length + 3 * lanes;
  const double factor = task.factor;
  const double spreading = task.follows_molecules ? factor : 0;
  for (std::size_t part = 0; part < grid.block_size; part += grid.size) {
    const double* const values = task.values + part;
    double* const target = task.target + part;
    for (std::size_t p = 0; p < length; ++p) line[p] = values[order[p]];
    turning_fluxes(turning, line, task.bound, fluxes);
    for (std::size_t k = 0; k < count; ++k) {
      const double* const flux = fluxes + places[k];
      target[k] += factor * (flux[1] - flux[0]) - spreading * radial[k] * values[k];
    }
  }
}
