// The steady solver's upwind sweep, in single precision.

/// Adds what turns into each velocity from its source, which is solved by then. `shares` has what
/// each keeps of that.
template <int parts>
void add_redistributed(const VelocityGrid& grid, const Sector& sector, const int* sources,
                       const float* shares, float* values) {
  const std::size_t size = grid.size;
  const std::size_t end = sector.end;
  for (std::size_t k = sector.begin; k < end; ++k) {
    RAREFY_UNROLL for (int part = 0; part < parts; ++part) {
      values[part * size + k] += shares[k] * values[part * size + sources[k]];
    }
  }
}

/// Visits cells for one sector. It loads whole vectors, and leaves the lanes outside the sector as
/// they were. A `narrow` sector fits one vector, so its time goes to the cell and not its
/// velocities.
template <int dimension, int parts, bool axisymmetric, class Tag, bool narrow>
class Sweeper {
 public:
  HWY_INLINE Sweeper(const VelocityGrid& grid, const Sector& sector, const SweepRun& run)
      : grid_(grid),
        sector_(sector),
        run_(run),
        velocities_(grid.single_components),
        size_(grid.size),
        first_(first_of(sector)) {}

  template <bool returning>
  HWY_INLINE void solve(int cell, int upcoming) const {
    const AngularRedistribution* const angular = grid_.angular ? &*grid_.angular : nullptr;
    const std::span links = run_.links[cell];
    const SweepCell terms = run_.cells[cell];
    float* const values = block(cell);
    const auto zero = hn::Zero(tag);
    static constexpr std::array<float, 2> shares{0, 1};
    for (std::size_t k = first_; k < end(); k += width) {
      const Row xi = velocities_(k);
      auto diagonal = hn::Set(tag, terms.rate);
      if constexpr (axisymmetric) {
        diagonal = hn::MulAdd(hn::Set(tag, terms.curvature),
                              hn::LoadU(tag, angular->loss.data() + k), diagonal);
      }
      Packs<parts, Tag> inflow;
      for (const SweepLink& link : links) {
        const auto speed = speed_through(link, xi);
        diagonal = hn::Add(diagonal, hn::Max(speed, zero));
        const auto entering = hn::Min(speed, zero);
        // On an irregular mesh, a branch would be foreseen no better than by chance.
        const int known = run_.known[link.neighbour];
        if (narrow || known != 0) {
          const float* const upstream = near_block(cell + known * (link.neighbour - cell)) + k;
          const auto counted = narrow ? hn::Mul(entering, hn::Set(tag, shares[known])) : entering;
          RAREFY_UNROLL for (int part = 0; part < parts; ++part) {
            inflow[part] =
                hn::NegMulAdd(counted, hn::LoadU(tag, upstream + part * size_), inflow[part]);
          }
        }
        if (HWY_UNLIKELY(link.returns_own)) {
          // A trace of the outflow is kept, lest round-off leave nothing to divide by.
          diagonal = hn::MulAdd(entering, hn::Set(tag, 0.99999F), diagonal);
        }
      }
      const auto inverse = hn::Div(hn::Set(tag, 1), diagonal);
      if constexpr (axisymmetric) {
        const auto gain = hn::LoadU(tag, angular->gain.data() + k);
        hn::StoreU(hn::Mul(hn::Mul(gain, inverse), hn::Set(tag, terms.curvature)), tag,
                   run_.work + k);
      }
      RAREFY_UNROLL for (int part = 0; part < parts; ++part) {
        float* const at = values + part * size_ + k;
        __builtin_prefetch(block(upcoming) + part * size_ + k);
        if constexpr (narrow) __builtin_prefetch(block(upcoming) + part * size_ + k + width - 1);
        const auto source = hn::LoadU(tag, at);
        const auto solution =
            hn::MulAdd(inflow[part], inverse, returning ? source : hn::Mul(source, inverse));
        hn::StoreU(hn::IfThenElse(inside(k), solution, source), tag, at);
      }
    }
    if constexpr (axisymmetric && !returning) {
      add_redistributed<parts>(grid_, sector_, angular->source.data(), run_.work, values);
    }
  }

  /// Upwinding smears a ray sideways, which the residual's scheme does not, and so corrects the
  /// rays slowly. This moves flux between the ways out of a solved cell, as the slopes from the
  /// cells behind them would. Changing its sum too would slow the shortest waves.
  HWY_INLINE void sharpen(int cell) const {
    std::array<Exit, dimension> exits;
    if (!find_exits(cell, exits)) return;
    const float* const values = block(cell);
    const auto extrapolation = hn::Set(tag, run_.cells[cell].extrapolation);
    for (std::size_t k = first_; k < end(); k += width) {
      const Row xi = velocities_(k);
      Row speeds;
      auto outflow = hn::Set(tag, 1e-30F);
      RAREFY_UNROLL for (int i = 0; i < dimension; ++i) {
        speeds[i] = hn::Max(speed_through(exits[i].link, xi), hn::Zero(tag));
        outflow = hn::Add(outflow, speeds[i]);
      }
      const auto inverse = hn::Div(hn::Set(tag, 1), outflow);
      const auto share = hn::IfThenElseZero(inside(k), extrapolation);
      RAREFY_UNROLL for (int part = 0; part < parts; ++part) {
        const std::size_t at = part * size_ + k;
        Row rises;
        RAREFY_UNROLL for (int i = 0; i < dimension; ++i) {
          rises[i] = hn::Sub(hn::LoadU(tag, values + at), hn::LoadU(tag, exits[i].behind + at));
        }
        const auto mean = hn::Mul(dot(speeds, rises), inverse);
        RAREFY_UNROLL for (int i = 0; i < dimension; ++i) {
          if (exits[i].ahead == nullptr) continue;
          const auto factor =
              hn::Mul(hn::Mul(speeds[i], share), hn::Set(tag, exits[i].link.volume_ratio));
          float* const target = exits[i].ahead + at;
          hn::StoreU(hn::MulAdd(factor, hn::Sub(rises[i], mean), hn::LoadU(tag, target)), tag,
                     target);
        }
      }
    }
  }

  HWY_INLINE void fetch_around(int cell) const {
    for (const SweepLink& link : run_.links[cell]) {
      if (link.neighbour < 0 || run_.known[link.neighbour] != 0) continue;
      for (std::size_t k = first_; k < end(); k += width) {
        RAREFY_UNROLL for (int part = 0; part < parts; ++part) {
          __builtin_prefetch(near_block(link.neighbour) + part * size_ + k);
        }
      }
    }
  }

 private:
  static constexpr Tag tag{};
  using Row = Packs<dimension, Tag>;
  static constexpr std::size_t width = hn::MaxLanes(tag);

  struct Exit {
    SweepLink link;
    const float* behind;
    float* ahead;  ///< Null on a patch.
  };

  /// It is aligned, unless that would take a second vector.
  static HWY_INLINE std::size_t first_of(const Sector& sector) {
    const std::size_t aligned = sector.begin / width * width;
    return narrow && aligned + width < sector.end ? sector.begin : aligned;
  }

  [[nodiscard]] HWY_INLINE std::size_t end() const { return narrow ? first_ + 1 : sector_.end; }

  [[nodiscard]] HWY_INLINE float* block(int cell) const {
    return run_.blocks + static_cast<std::size_t>(cell) * parts * size_;
  }

  /// Of an owned or an adjacent cell.
  [[nodiscard]] HWY_INLINE float* near_block(int cell) const {
    const std::ptrdiff_t beyond = cell - std::ssize(run_.cells);
    return HWY_LIKELY(beyond < 0) ? block(cell) : run_.halo + beyond * parts * size_;
  }

  [[nodiscard]] HWY_INLINE auto inside(std::size_t k) const {
    return hn::AndNot(hn::FirstN(tag, sector_.begin > k ? sector_.begin - k : 0),
                      hn::FirstN(tag, std::min(sector_.end - k, width)));
  }

  static HWY_INLINE hn::Vec<Tag> speed_through(const SweepLink& link, const Row& xi) {
    Row normal;
    RAREFY_UNROLL for (int i = 0; i < dimension; ++i) normal[i] = hn::Set(tag, link.normal[i]);
    return dot(xi, normal);
  }

  /// The faces to cells that are still to be solved, or out of the gas. False unless there
  /// is a choice of them.
  HWY_INLINE bool find_exits(int cell, std::array<Exit, dimension>& exits) const {
    const std::span links = run_.links[cell];
    int count = 0;
    for (const SweepLink& link : links) {
      if (link.opposite < 0 || link.returns_own || run_.known[link.neighbour] != 0 ||
          rarefy::dot({link.normal[0], link.normal[1], link.normal[2]}, sector_.direction) <= 0) {
        continue;
      }
      if (count == dimension) return false;
      const int behind = links[link.opposite].neighbour;
      exits[count++] = {link, near_block(run_.known[behind] != 0 ? behind : cell),
                        link.neighbour < 0 ? nullptr : near_block(link.neighbour)};
    }
    for (int i = count; i < dimension; ++i) exits[i] = {{}, block(cell), nullptr};
    return count > 1;
  }

  const VelocityGrid& grid_;
  const Sector sector_;
  const SweepRun run_;
  const Velocities<dimension, Tag> velocities_;
  const std::size_t size_;
  const std::size_t first_;
};

template <int dimension, int parts, bool axisymmetric, class Tag, bool narrow>
void sweep_with(const VelocityGrid& grid, const Sector& sector, const SweepRun& run,
                bool returning) {
  constexpr std::size_t look_ahead = narrow ? 24 : 12;
  constexpr std::size_t look_around = 3;
  const Sweeper<dimension, parts, axisymmetric, Tag, narrow> sweeper(grid, sector, run);
  const std::size_t last = run.order.size() - 1;
  const auto cell_at = [&](std::size_t i) {
    return run.order[returning ? last - std::min(i, last) : std::min(i, last)];
  };
  for (std::size_t i = 0; i < run.order.size(); ++i) {
    const int cell = cell_at(i);
    const int upcoming = cell_at(i + look_ahead);
    const std::span links = run.links[upcoming];
    __builtin_prefetch(links.data());
    __builtin_prefetch(links.data() + links.size() / 2);
    const int next = cell_at(i + look_around);
    if (run.cells[next].extrapolation > 0) sweeper.fetch_around(next);
    if (!returning) {
      sweeper.template solve<false>(cell, upcoming);
      if (run.cells[cell].extrapolation > 0) sweeper.sharpen(cell);
    } else if (!run.cells[cell].is_opaque) {
      sweeper.template solve<true>(cell, upcoming);
    }
    run.known[cell] = 1;
  }
}

template <int dimension, int parts, bool axisymmetric>
void sweep(const VelocityGrid& grid, const Sector& sector, const SweepRun& run, bool returning) {
  using Few = hn::CappedTag<float, 8>;
  const std::size_t count = sector.end - sector.begin;
  if (count <= hn::Lanes(Few())) {
    sweep_with<dimension, parts, axisymmetric, Few, true>(grid, sector, run, returning);
  } else if (count <= hn::Lanes(floats)) {
    sweep_with<dimension, parts, axisymmetric, Floats, true>(grid, sector, run, returning);
  } else {
    sweep_with<dimension, parts, axisymmetric, Floats, false>(grid, sector, run, returning);
  }
}

template <int dimension, int parts>
void temper(const VelocityGrid& grid, std::span<const SweepLink> links, float rate,
            const Vec3& excess, float* residual) {
  const Velocities<dimension, Floats> velocities(grid.single_components);
  const Packs<dimension, Floats> beyond(excess);
  const auto zero = hn::Zero(floats);
  for (std::size_t k = 0; k < grid.size; k += hn::Lanes(floats)) {
    const Packs<dimension, Floats> xi = velocities(k);
    auto diagonal = hn::Set(floats, rate);
    for (const SweepLink& link : links) {
      const Packs<dimension, Floats> normal({link.normal[0], link.normal[1], link.normal[2]});
      diagonal = hn::Add(diagonal, hn::Max(dot(xi, normal), zero));
    }
    const auto share = hn::Div(diagonal, hn::Add(diagonal, hn::Max(dot(xi, beyond), zero)));
    RAREFY_UNROLL for (int part = 0; part < parts; ++part) {
      float* const at = residual + part * grid.size + k;
      hn::Store(hn::Mul(share, hn::Load(floats, at)), floats, at);
    }
  }
}
