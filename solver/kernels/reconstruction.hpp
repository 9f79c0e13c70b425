// From cell values to face values. Each turn of the loop takes several vectors of each part, which
// shares the cost of walking the stencil and the faces; `items` counts those vectors.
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

/// The vectors of each part in a turn.
template <int items>
inline constexpr int turn = 2;

/// Where an item lies in a block, for the velocities from `k` on.
template <int items>
HWY_INLINE std::size_t item_offset(int item, std::size_t size, std::size_t k) {
  return item / turn<items> * size + item % turn<items> * lanes + k;
}

template <int dimension, int items>
HWY_INLINE void limit(const Reconstruction& cell, const Packs<items>& centre,
                      const Packs<items>& above, const Packs<items>& below,
                      PackRows<items, dimension>& slopes) {
  Packs<items> highest;
  Packs<items> lowest;
  const auto [offsets, mirrored] = cell.limited;
  for (const Vec3& offset : offsets.first(mirrored)) {
    RAREFY_UNROLL for (int item = 0; item < items; ++item) {
      highest[item] = hn::Max(highest[item], hn::Abs(dot(slopes[item], Packs<dimension>(offset))));
    }
  }
  RAREFY_UNROLL for (int item = 0; item < items; ++item) lowest[item] = hn::Neg(highest[item]);
  for (const Vec3& offset : offsets.subspan(mirrored)) {
    RAREFY_UNROLL for (int item = 0; item < items; ++item) {
      const Pack reach = dot(slopes[item], Packs<dimension>(offset));
      highest[item] = hn::Max(highest[item], reach);
      lowest[item] = hn::Min(lowest[item], reach);
    }
  }
  RAREFY_UNROLL for (int item = 0; item < items; ++item) {
    const Pack slack =
        hn::MulAdd(hn::Mul(centre[item], centre[item]), splat(cell.smoothness), splat(1e-100));
    const Pack factor =
        venkatakrishnan(highest[item], lowest[item], above[item], below[item], slack);
    RAREFY_UNROLL for (int i = 0; i < dimension; ++i) slopes[item][i] =
        hn::Mul(slopes[item][i], factor);
  }
}

/// The slopes of a turn's items, and how far the stencil's values reach above and below theirs.
template <int dimension, int items>
struct Fit {
  HWY_INLINE Fit(const Stencil& stencil, const Packs<items>& centre, std::size_t size,
                 std::size_t k) {
    for (const StencilPair& pair : stencil.pairs) {
      const Packs<dimension> weight(pair.weight);
      RAREFY_UNROLL for (int item = 0; item < items; ++item) {
        const std::size_t at = item_offset<items>(item, size, k);
        add(item, weight,
            hn::MulAdd(splat(pair.ratio), step(item, pair.second + at, centre),
                       step(item, pair.first + at, centre)));
      }
    }
    for (const StencilTerm& term : stencil.terms) {
      const Packs<dimension> weight(term.weight);
      RAREFY_UNROLL for (int item = 0; item < items; ++item) {
        add(item, weight, step(item, term.values + item_offset<items>(item, size, k), centre));
      }
    }
  }

  HWY_INLINE Pack step(int item, const double* values, const Packs<items>& centre) {
    // There are too many blocks in hand for the processor to foresee them all.
    constexpr std::size_t ahead = 48;
    if (item % turn<items> * lanes % 8 == 0) __builtin_prefetch(values + ahead);
    const Pack rise = hn::Sub(hn::Load(doubles, values), centre[item]);
    above[item] = hn::Max(above[item], rise);
    below[item] = hn::Min(below[item], rise);
    return rise;
  }

  HWY_INLINE void add(int item, const Packs<dimension>& weight, Pack rise) {
    RAREFY_UNROLL for (int i = 0; i < dimension; ++i) {
      slopes[item][i] = hn::MulAdd(weight[i], rise, slopes[item][i]);
    }
  }

  PackRows<items, dimension> slopes;
  Packs<items> above;
  Packs<items> below;
};

HWY_INLINE Pack bounded_by(const Bound& bound, Pack value, Pack centre) {
  const Pack room = hn::Mul(splat(bound.room), hn::Abs(centre));
  const Pack cut = hn::Min(hn::Max(value, hn::Sub(centre, room)), hn::Add(centre, room));
  return hn::MulAdd(splat(1 - bound.strength), hn::Sub(value, cut), cut);
}

/// A cell's share of a face value: more for the velocities that leave it than for those that enter.
HWY_INLINE Pack upwind_share(Pack normal_speed, double upwinding) {
  const auto crosses = hn::Gt(hn::Abs(normal_speed), splat(grazing_speed));
  const Pack bias = hn::CopySignToAbs(splat(upwinding / 2), normal_speed);
  return hn::Add(splat(0.5), hn::IfThenElseZero(crosses, bias));
}

/// A cell's values for the velocities of one turn, anywhere in it.
template <int dimension, int items, bool bounded>
struct Extrapolation {
  const Packs<items>& centre;
  const PackRows<items, dimension>& slopes;
  const Bound& bound;
  std::size_t size;
  std::size_t k;

  /// All of them leave the cell through the face. `flights` are how far they come.
  HWY_INLINE void write(const FaceTarget& face,
                        const PackRows<turn<items>, dimension>& flights) const {
    const Packs<dimension> offset(face.offset);
    double* const block = face.values;
    RAREFY_UNROLL for (int vector = 0; vector < turn<items>; ++vector) {
      // The foot of the characteristic through the face's centre.
      const Packs<dimension> foot = offset - flights[vector];
      RAREFY_UNROLL for (int item = vector; item < items; item += turn<items>) {
        Pack value = dot_plus(foot, slopes[item], centre[item]);
        if constexpr (bounded) value = bounded_by(bound, value, centre[item]);
        hn::Store(value, doubles, block + item_offset<items>(item, size, k));
      }
    }
  }

  /// Each side has a share of the face's values.
  HWY_INLINE void share(const FaceTarget& face, const PackRows<turn<items>, dimension>& flights,
                        const Velocities<dimension>& velocities) const {
    const Packs<dimension> offset(face.offset);
    double* const block = face.values;
    RAREFY_UNROLL for (int vector = 0; vector < turn<items>; ++vector) {
      const Pack speed = dot(velocities(k + vector * lanes), Packs<dimension>(face.normal));
      const Pack share =
          hn::MulAdd(speed, splat(face.damping), upwind_share(speed, face.upwinding));
      Packs<dimension> foot = offset - flights[vector];
      RAREFY_UNROLL for (int i = 0; i < dimension; ++i) {
        foot[i] = hn::MulSub(share, foot[i], splat(face.retreat[i]));
      }
      RAREFY_UNROLL for (int item = vector; item < items; item += turn<items>) {
        double* const target = block + item_offset<items>(item, size, k);
        const Pack own = hn::Mul(share, centre[item]);
        Pack value = dot_plus(foot, slopes[item], own);
        if constexpr (bounded) value = bounded_by(bound, value, own);
        if (!face.first) value = hn::Add(value, hn::Load(doubles, target));
        hn::Store(value, doubles, target);
      }
    }
  }
};

template <int dimension, int items, bool limited, bool bounded>
void reconstruct_cell(const VelocityGrid& grid, const Reconstruction cell) {
  const std::size_t size = grid.size;
  const Velocities<dimension> velocities(grid.components);
  for (std::size_t k = 0; k < size; k += turn<items> * lanes) {
    Packs<items> centre;
    RAREFY_UNROLL for (int item = 0; item < items; ++item) {
      centre[item] = hn::Load(doubles, cell.values + item_offset<items>(item, size, k));
    }
    Fit<dimension, items> fit(cell.stencil, centre, size, k);
    if constexpr (limited) limit(cell, centre, fit.above, fit.below, fit.slopes);
    PackRows<turn<items>, dimension> flights;
    RAREFY_UNROLL for (int vector = 0; vector < turn<items>; ++vector) {
      flights[vector] = velocities(k + vector * lanes);
      RAREFY_UNROLL for (int i = 0; i < dimension; ++i) {
        flights[vector][i] = hn::Mul(flights[vector][i], splat(cell.time));
      }
    }
    const Extrapolation<dimension, items, bounded> values{centre, fit.slopes, cell.bound, size, k};
    for (const FaceTarget& face : cell.targets) {
      const Crossing crossing = face.crossings[k / upwind_run];
      if (crossing == Crossing::mixed) {
        values.share(face, flights, velocities);
      } else if (crossing == face.outgoing) {
        values.write(face, flights);
      }
    }
  }
}

template <int dimension, int parts>
void reconstruct(const VelocityGrid& grid, const Reconstruction& cell) {
  const bool limited = !cell.limited.offsets.empty();
  const bool bounded = cell.bound.strength > 0;
  if (limited && bounded) {
    reconstruct_cell<dimension, 2 * parts, true, true>(grid, cell);
  } else if (limited) {
    reconstruct_cell<dimension, 2 * parts, true, false>(grid, cell);
  } else if (bounded) {
    reconstruct_cell<dimension, 2 * parts, false, true>(grid, cell);
  } else {
    reconstruct_cell<dimension, 2 * parts, false, false>(grid, cell);
  }
}
