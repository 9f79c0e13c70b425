// Half-range operations on a boundary face.

template <int dimension>
double outflow(const VelocityGrid& grid, const double* values, const Vec3& normal) {
  const Velocities<dimension> velocities(grid.components);
  const Packs<dimension> direction(normal);
  Pack flux = splat(0);
  for (std::size_t k = 0; k < grid.size; k += lanes) {
    const Pack speed = hn::Max(dot(velocities(k), direction), splat(0));
    flux = hn::MulAdd(speed, hn::Load(doubles, values + k), flux);
  }
  return total(doubles, flux);
}

template <int dimension, int parts>
void replace_inflow(const VelocityGrid& grid, double* values, const Vec3& normal, double kept,
                    const WeightedBlock& source) {
  const std::size_t size = grid.size;
  const Velocities<dimension> velocities(grid.components);
  const Packs<dimension> direction(normal);
  for (std::size_t k = 0; k < size; k += lanes) {
    const auto enters = hn::Lt(dot(velocities(k), direction), splat(-grazing_speed));
    RAREFY_UNROLL for (int part = 0; part < parts; ++part) {
      const std::size_t at = part * size + k;
      const Pack f = hn::Load(doubles, values + at);
      const Pack emitted = hn::Mul(splat(source.factor), hn::Load(doubles, source.values + at));
      hn::Store(hn::IfThenElse(enters, hn::MulAdd(splat(kept), f, emitted), f), doubles,
                values + at);
    }
  }
}
