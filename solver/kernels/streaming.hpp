// From cell values straight to the inflows of the cells on both sides of a face, where nothing
// collides on the way. No face value is stored. Items are as in the reconstruction.

template <int dimension, int items, bool bounded>
void stream_cell(const VelocityGrid& grid, const Streaming cell) {
  const std::size_t size = grid.size;
  const Velocities<dimension> velocities(grid.components);
  for (std::size_t k = 0; k < size; k += 2 * lanes) {
    Packs<items> centre;
    RAREFY_UNROLL for (int item = 0; item < items; ++item) {
      centre[item] = hn::Load(doubles, cell.values + item_offset<items>(item, size, k));
    }
    const auto slopes = Fit<dimension, items>(cell.stencil, centre, size, k).slopes;
    PackRows<2, dimension> xi;
    RAREFY_UNROLL for (int half = 0; half < 2; ++half) xi[half] = velocities(k + half * lanes);

    Packs<items> outflow;
    for (const LinearFace& face : cell.faces) {
      Packs<2> speeds;
      RAREFY_UNROLL for (int half = 0; half < 2; ++half) {
        speeds[half] = dot(xi[half], Packs<dimension>(face.normal));
      }
      const Pack zero = splat(0);
      if (face.upwinding.against == 0 &&
          hn::AllFalse(doubles, hn::Gt(hn::Max(speeds[0], speeds[1]), zero))) {
        continue;
      }
      RAREFY_UNROLL for (int half = 0; half < 2; ++half) {
        const Pack speed = speeds[half];
        const Pack share = hn::IfThenElse(hn::Gt(speed, zero), splat(face.upwinding.along),
                                          splat(face.upwinding.against));
        const Pack rhie_chow =
            hn::MulAdd(speed, splat(face.rhie_chow.slope), splat(face.rhie_chow.constant));
        speeds[half] = hn::Mul(hn::Mul(speed, share), rhie_chow);
      }
      const Packs<dimension> offset(face.offset);
      const Pack loss = splat(face.loss);
      const Pack gain = splat(face.gain);
      double* const receiver = face.receiver;
      RAREFY_UNROLL for (int item = 0; item < items; ++item) {
        Pack value = dot_plus(offset, slopes[item], centre[item]);
        if constexpr (bounded) value = bounded_by(cell.bound, value, centre[item]);
        const Pack flux = hn::Mul(speeds[item % 2], value);
        outflow[item] = hn::MulAdd(loss, flux, outflow[item]);
        if (receiver == nullptr) continue;
        double* const target = receiver + item_offset<items>(item, size, k);
        hn::Store(hn::MulAdd(gain, flux, hn::Load(doubles, target)), doubles, target);
      }
    }
    if (cell.inflow == nullptr) continue;
    RAREFY_UNROLL for (int item = 0; item < items; ++item) {
      double* const target = cell.inflow + item_offset<items>(item, size, k);
      hn::Store(hn::Sub(hn::Load(doubles, target), outflow[item]), doubles, target);
    }
  }
}

template <int dimension, int parts>
void stream(const VelocityGrid& grid, const Streaming& cell) {
  if (cell.bound.strength > 0) {
    stream_cell<dimension, 2 * parts, true>(grid, cell);
  } else {
    stream_cell<dimension, 2 * parts, false>(grid, cell);
  }
}

template <int dimension, int parts>
void add_rhie_chow(const VelocityGrid& grid, const RhieChowTerm& rhie_chow, const Vec3& normal,
                   double* values) {
  const std::size_t size = grid.size;
  const Velocities<dimension> velocities(grid.components);
  const Packs<dimension> slope(rhie_chow.slope * normal);
  const Pack constant = splat(rhie_chow.constant);
  for (std::size_t k = 0; k < size; k += lanes) {
    const Pack factor = dot_plus(velocities(k), slope, constant);
    RAREFY_UNROLL for (int part = 0; part < parts; ++part) {
      double* const at = values + part * size + k;
      hn::Store(hn::Mul(factor, hn::Load(doubles, at)), doubles, at);
    }
  }
}
