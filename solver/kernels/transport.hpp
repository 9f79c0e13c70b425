// From cell values to face fluxes and back.
//
// The limiter is Venkatakrishnan's (J. Comput. Phys. 118, 120, 1995). It is smooth, so steady
// runs converge, but it lets small overshoots pass.

/// The factor on a slope that reaches `highest` and `lowest` on the faces, where the neighbours
/// reach `above` and `below`. All four are relative to the cell's value.
HWY_INLINE Pack venkatakrishnan(Pack highest, Pack lowest, Pack above, Pack below, Pack slack) {
  Packs<2> numerator;
  Packs<2> denominator;
  RAREFY_UNROLL for (int i = 0; i < 2; ++i) {
    const Pack room = i == 0 ? above : below;
    const Pack reach = i == 0 ? highest : lowest;
    const Pack twice_reach = hn::Add(reach, reach);
    const Pack base = hn::MulAdd(room, room, slack);
    numerator[i] = hn::MulAdd(room, twice_reach, base);
    denominator[i] = hn::MulAdd(reach, hn::Add(room, twice_reach), base);
  }
  const auto upper_binds =
      hn::Lt(hn::Mul(numerator[0], denominator[1]), hn::Mul(numerator[1], denominator[0]));
  return hn::Div(hn::IfThenElse(upper_binds, numerator[0], numerator[1]),
                 hn::IfThenElse(upper_binds, denominator[0], denominator[1]));
}

template <int dimension, int parts, bool limited>
HWY_INLINE PackRows<parts, dimension> slopes_at(const Reconstruction& cell,
                                                const Packs<parts>& centre, std::size_t size,
                                                std::size_t k) {
  PackRows<parts, dimension> slopes;
  Packs<parts> above;
  Packs<parts> below;
  for (const StencilTerm& term : cell.stencil) {
    const Packs<dimension> weight(term.weight);
    RAREFY_UNROLL for (int part = 0; part < parts; ++part) {
      const Pack step = hn::Sub(hn::Load(doubles, term.values + part * size + k), centre[part]);
      RAREFY_UNROLL for (int i = 0; i < dimension; ++i) {
        slopes[part][i] = hn::MulAdd(weight[i], step, slopes[part][i]);
      }
      above[part] = hn::Max(above[part], step);
      below[part] = hn::Min(below[part], step);
    }
  }
  if constexpr (!limited) return slopes;

  Packs<parts> highest;
  Packs<parts> lowest;
  for (const Vec3& offset : cell.limited_offsets) {
    RAREFY_UNROLL for (int part = 0; part < parts; ++part) {
      const Pack reach = dot(slopes[part], Packs<dimension>(offset));
      highest[part] = hn::Max(highest[part], reach);
      lowest[part] = hn::Min(lowest[part], reach);
    }
  }
  RAREFY_UNROLL for (int part = 0; part < parts; ++part) {
    const Pack slack =
        hn::MulAdd(hn::Mul(centre[part], centre[part]), splat(cell.smoothness), splat(1e-100));
    const Pack factor =
        venkatakrishnan(highest[part], lowest[part], above[part], below[part], slack);
    RAREFY_UNROLL for (int i = 0; i < dimension; ++i) {
      slopes[part][i] = hn::Mul(slopes[part][i], factor);
    }
  }
  return slopes;
}

/// 1 for velocities that leave through the face, 0 for those that enter, 1/2 along it.
HWY_INLINE Pack upwind_share(Pack normal_speed) {
  const Pack half = splat(0.5);
  return hn::Add(hn::IfThenElseZero(hn::Gt(normal_speed, splat(grazing_speed)), half),
                 hn::IfThenElseZero(hn::Ge(normal_speed, splat(-grazing_speed)), half));
}

template <int dimension, int parts, bool limited>
void reconstruct_cell(const VelocityGrid& grid, const Reconstruction cell) {
  const std::size_t size = grid.size;
  const Velocities<dimension> velocities(grid.components);
  for (std::size_t k = 0; k < size; k += lanes) {
    Packs<parts> centre;
    RAREFY_UNROLL for (int part = 0; part < parts; ++part) {
      centre[part] = hn::Load(doubles, cell.values + part * size + k);
    }
    const auto slopes = slopes_at<dimension, parts, limited>(cell, centre, size, k);
    const Packs<dimension> xi = velocities(k);

    for (const FaceTarget& face : cell.targets) {
      const Crossing crossing = face.crossings[k / upwind_run];
      if (crossing != face.outgoing && crossing != Crossing::mixed) continue;
      // The foot of the characteristic through the face's centre.
      Packs<dimension> foot(face.offset);
      RAREFY_UNROLL for (int i = 0; i < dimension; ++i) {
        foot[i] = hn::NegMulAdd(splat(face.time), xi[i], foot[i]);
      }
      double* const target = face.values + k;
      RAREFY_UNROLL for (int part = 0; part < parts; ++part) {
        Pack value = dot_plus(foot, slopes[part], centre[part]);
        if (HWY_UNLIKELY(crossing == Crossing::mixed)) {
          value = hn::Mul(value, upwind_share(dot(xi, Packs<dimension>(face.normal))));
          if (!face.first) value = hn::Add(value, hn::Load(doubles, target + part * size));
        }
        hn::Store(value, doubles, target + part * size);
      }
    }
  }
}

template <int dimension, int parts>
void reconstruct(const VelocityGrid& grid, const Reconstruction& cell) {
  if (cell.limited_offsets.empty()) {
    reconstruct_cell<dimension, parts, false>(grid, cell);
  } else {
    reconstruct_cell<dimension, parts, true>(grid, cell);
  }
}

template <int dimension, int parts>
void relax_face(const VelocityGrid& grid, const FaceRelaxation& face) {
  const std::size_t size = grid.size;
  double* const values = face.values;
  const double* const upcoming = face.upcoming;
  const double* const weights = grid.weights.data();
  const Velocities<dimension> velocities(grid.components);
  const PeculiarVelocity<dimension> peculiar(face.equilibrium.velocity,
                                             face.equilibrium.temperature);
  const EquilibriumShape<dimension, parts> shape_at(grid, face.equilibrium);
  const Packs<dimension> normal(face.normal);
  const Pack offset = splat(face.offset);
  const Pack own = splat(face.own);

  for (std::size_t k = 0; k < size; k += lanes) {
    const Packs<dimension> xi = velocities(k);
    const Packs<dimension> c = peculiar(xi);
    const Pack square = dot(c, c);
    const Pack bell = hn::Mul(hn::Load(doubles, weights + k), exp_of_minus(square));
    const Packs<parts> shape = shape_at(c, square);
    const Pack speed = dot_plus(xi, normal, offset);
    RAREFY_UNROLL for (int part = 0; part < parts; ++part) {
      const std::size_t at = part * size + k;
      __builtin_prefetch(upcoming + at, 0, 2);
      const Pack f = hn::MulAdd(bell, shape[part], hn::Mul(own, hn::Load(doubles, values + at)));
      hn::Store(hn::Mul(speed, f), doubles, values + at);
    }
  }
}

inline void sum_blocks(const VelocityGrid& grid, std::span<const WeightedBlock> terms,
                       double* target) {
  constexpr int width = 2;
  const std::size_t size = grid.block_size;
  for (std::size_t k = 0; k < size; k += width * lanes) {
    Packs<width> sum;
    for (const WeightedBlock& term : terms) {
      RAREFY_UNROLL for (int i = 0; i < width; ++i) {
        sum[i] =
            hn::MulAdd(splat(term.factor), hn::Load(doubles, term.values + k + i * lanes), sum[i]);
      }
    }
    RAREFY_UNROLL for (int i = 0; i < width; ++i) {
      hn::Store(sum[i], doubles, target + k + i * lanes);
    }
  }
}
