// The values of a Gaussian at the nodes, with their weights, and its moments. These loops wait for
// no memory, so they fetch the `upcoming` block into cache meanwhile: the first its last part, if
// it has several, and the second the rest.

HWY_INLINE void fetch_for_later(const double* block, std::size_t at) {
  if (block != nullptr) __builtin_prefetch(block + at, 0, 2);
}

template <int dimension, int parts, int ways>
void fill_gaussian(const VelocityGrid& grid, const GasState& state, double* gaussian,
                   const double* upcoming) {
  constexpr int count = 4;
  const std::size_t size = grid.size;
  const std::size_t end = size / ways;
  const double* weights = grid.weights.data();
  GasFrame<dimension, ways> frame(grid, state.velocity);
  const Decay decay(state.temperature);
  for (std::size_t first = 0; first < end; first += count / ways * lanes) {
    Packs<count> squares;
    std::array<std::size_t, count> places{};
    RAREFY_UNROLL for (int i = 0; i < count; i += ways) {
      // The last turn may do a vector twice.
      const std::size_t k = std::min(first + i / ways * lanes, end - lanes);
      Seen<dimension, ways> seen = frame(k);
      RAREFY_UNROLL for (int way = 0; way < ways; ++way) {
        squares[i + way] = seen.squares[way];
        places[i + way] = way * end + k;
      }
    }
    Packs<count> bells = decay(squares);
    RAREFY_UNROLL for (int i = 0; i < count; ++i) {
      const std::size_t k = places[i];
      if constexpr (parts > 1) fetch_for_later(upcoming, (parts - 1) * size + k);
      hn::Store(hn::Mul(hn::Load(doubles, weights + k), bells[i]), doubles, gaussian + k);
    }
  }
}

template <int dimension, int parts>
void fill_ellipsoid(const VelocityGrid& grid, const GasState& state, const Anisotropy& anisotropy,
                    double* gaussian, const double* upcoming) {
  const std::size_t size = grid.size;
  const double* weights = grid.weights.data();
  const Velocities<dimension> velocities(grid.components);
  Packs<dimension> u(state.velocity);
  const Decay decay(state.temperature);
  Packs<3> diagonal({1 - anisotropy[0], 1 - anisotropy[1], 1 - anisotropy[2]});
  Packs<3> shear(-2 * Vec3{anisotropy[3], anisotropy[4], anisotropy[5]});
  for (std::size_t k = 0; k < size; k += lanes) {
    if constexpr (parts > 1) fetch_for_later(upcoming, (parts - 1) * size + k);
    Packs<dimension> c = velocities(k) - u;
    Packs<dimension> rows;
    RAREFY_UNROLL for (int i = 0; i < dimension; ++i) {
      rows[i] = hn::Mul(diagonal[i], c[i]);
      if (dimension == 3 || i == 0) rows[i] = hn::MulAdd(shear[i], c[(i + 1) % dimension], rows[i]);
    }
    Packs<1> form;
    form[0] = dot(rows, c);
    hn::Store(hn::Mul(hn::Load(doubles, weights + k), decay(form)[0]), doubles, gaussian + k);
  }
}

/// The moments with the powers of c^2 from `first` up to `end`.
template <int dimension, int parts, int first, int end>
HWY_INLINE void sum_gaussian(const VelocityGrid& grid, const GasState& state,
                             const double* gaussian, const double* upcoming,
                             GaussianMoments& result) {
  const std::size_t size = grid.size;
  const Velocities<dimension> velocities(grid.components);
  Packs<dimension> u(state.velocity);
  constexpr int fetched_parts = end < 3 ? 0 : std::max(1, parts - 1);
  Pack sum = splat(0);
  PackRows<end, dimension> vectors;
  PackRows<end * dimension, dimension> tensors;

  for (std::size_t k = 0; k < size; k += lanes) {
    RAREFY_UNROLL for (int part = 0; part < fetched_parts; ++part) {
      fetch_for_later(upcoming, part * size + k);
    }
    Packs<dimension> c = velocities(k) - u;
    const Pack square = dot(c, c);
    Pack term = hn::Load(doubles, gaussian + k);
    sum = hn::Add(sum, term);
    RAREFY_UNROLL for (int power = 0; power < first; ++power) term = hn::Mul(term, square);
    Packs<dimension> carried;
    RAREFY_UNROLL for (int power = first; power < end; ++power) {
      RAREFY_UNROLL for (int i = 0; i < dimension; ++i) {
        carried[i] = power == first ? hn::Mul(term, c[i]) : hn::Mul(carried[i], square);
        vectors[power][i] = hn::Add(vectors[power][i], carried[i]);
        RAREFY_UNROLL for (int j = 0; j <= i; ++j) {
          Pack& entry = tensors[power * dimension + i][j];
          entry = hn::MulAdd(carried[i], c[j], entry);
        }
      }
    }
  }

  if constexpr (first == 0) result.sum = total(doubles, sum);
  const double unit = 1 / std::sqrt(state.temperature);
  double scale = unit;
  RAREFY_UNROLL for (int power = 0; power < end; ++power, scale *= unit * unit) {
    if (power < first) continue;
    result.first[power] = scale * vectors[power].totals();
    RAREFY_UNROLL for (int i = 0; i < dimension; ++i) {
      RAREFY_UNROLL for (int j = 0; j <= i; ++j) {
        result.second[power][i][j] = result.second[power][j][i] =
            scale * unit * total(doubles, tensors[power * dimension + i][j]);
      }
    }
  }
}

template <int dimension, int parts>
GaussianMoments gaussian_moments(const VelocityGrid& grid, const GasState& state,
                                 const double* gaussian, const double* upcoming) {
  GaussianMoments result;
  // Each loop has as many sums as fit the registers.
  if constexpr (registers >= 16 * dimension) {
    sum_gaussian<dimension, parts, 0, 3>(grid, state, gaussian, upcoming, result);
  } else if constexpr (registers >= 8 * dimension) {
    sum_gaussian<dimension, parts, 0, 1>(grid, state, gaussian, upcoming, result);
    sum_gaussian<dimension, parts, 1, 3>(grid, state, gaussian, upcoming, result);
  } else {
    sum_gaussian<dimension, parts, 0, 1>(grid, state, gaussian, upcoming, result);
    sum_gaussian<dimension, parts, 1, 2>(grid, state, gaussian, upcoming, result);
    sum_gaussian<dimension, parts, 2, 3>(grid, state, gaussian, upcoming, result);
  }
  for (int power = 0; power < 3 && dimension == 3 && grid.is_folded(); ++power) {
    result.first[power][2] = 0;
    drop_swirl(result.second[power]);
  }
  return result;
}
