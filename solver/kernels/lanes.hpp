// Vector types and small helpers. Like every file in this folder, kernels.cpp includes it once
// for each instruction set. `parts` counts those of a block, as VelocityGrid describes them.

namespace hn = hwy::HWY_NAMESPACE;

using Doubles = hn::CappedTag<double, upwind_run / 2>;
using Floats = hn::CappedTag<float, VelocityGrid::padding>;
using Pack = hn::Vec<Doubles>;
inline constexpr Doubles doubles;
inline constexpr Floats floats;
inline constexpr std::size_t lanes = hn::MaxLanes(doubles);
inline constexpr int registers = HWY_ARCH_X86 && lanes < 8 ? 16 : 32;

// Loops over axes and parts must unroll for their arrays to live in registers.
#define RAREFY_UNROLL _Pragma("GCC unroll 8")

HWY_INLINE Pack splat(double value) {
  return hn::Set(doubles, value);
}

template <class Tag>
HWY_INLINE double total(Tag tag, hn::Vec<Tag> pack) {
  return hn::GetLane(hn::SumOfLanes(tag, pack));
}

/// Keeps a loaded vector in a register, where there are many. GCC would load it again for each use.
template <class Vector>
HWY_INLINE Vector held(Vector vector) {
#if HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX3
  asm("" : "+v"(vector.raw));
#endif
  return vector;
}

/// Several packs, zero to begin with. GCC keeps a const local one in memory.
template <int count, class Tag = Doubles>
struct Packs {
  hn::Vec<Tag> packs[count];  // NOLINT(modernize-avoid-c-arrays)

  HWY_INLINE Packs() { RAREFY_UNROLL for (int i = 0; i < count; ++i) packs[i] = hn::Zero(Tag()); }
  HWY_INLINE explicit Packs(const Vec3& vector) {
    RAREFY_UNROLL for (int i = 0; i < count; ++i) {
      packs[i] = hn::Set(Tag(), static_cast<hn::TFromD<Tag>>(vector[i]));
    }
  }
  HWY_INLINE hn::Vec<Tag>& operator[](int i) { return packs[i]; }
  HWY_INLINE const hn::Vec<Tag>& operator[](int i) const { return packs[i]; }

  [[nodiscard]] HWY_INLINE Vec3 totals() const {
    Vec3 result;
    RAREFY_UNROLL for (int i = 0; i < count; ++i) result[i] = total(Tag(), packs[i]);
    return result;
  }
};

/// Rows of packs. The implicit constructor of a std::array would lack the instruction set.
template <int rows, int columns, class Tag = Doubles>
struct PackRows {
  Packs<columns, Tag> packs[rows];  // NOLINT(modernize-avoid-c-arrays)

  HWY_INLINE PackRows() {}  // NOLINT(modernize-use-equals-default)
  HWY_INLINE Packs<columns, Tag>& operator[](int row) { return packs[row]; }
  HWY_INLINE const Packs<columns, Tag>& operator[](int row) const { return packs[row]; }
};

template <int count, class Tag>
HWY_INLINE hn::Vec<Tag> dot_plus(const Packs<count, Tag>& a, const Packs<count, Tag>& b,
                                 hn::Vec<Tag> sum) {
  RAREFY_UNROLL for (int i = 0; i < count; ++i) sum = hn::MulAdd(a[i], b[i], sum);
  return sum;
}

template <int count, class Tag>
HWY_INLINE hn::Vec<Tag> dot(const Packs<count, Tag>& a, const Packs<count, Tag>& b) {
  auto sum = hn::Mul(a[0], b[0]);
  RAREFY_UNROLL for (int i = 1; i < count; ++i) sum = hn::MulAdd(a[i], b[i], sum);
  return sum;
}

/// Loads velocities. It copies the grid's pointers, which the compiler would otherwise reload
/// after every store.
template <int dimension, class Tag = Doubles>
class Velocities {
 public:
  template <class Arrays>
  HWY_INLINE explicit Velocities(const Arrays& components)
      : axes_{components[0].data(), components[1].data(), components[2].data()} {}

  HWY_INLINE Packs<dimension, Tag> operator()(std::size_t k) const {
    Packs<dimension, Tag> xi;
    RAREFY_UNROLL for (int i = 0; i < dimension; ++i) xi[i] = held(hn::LoadU(Tag(), axes_[i] + k));
    return xi;
  }

 private:
  std::array<const hn::TFromD<Tag>*, 3> axes_;
};

/// xi - u. Its unit, sqrt(T), is left to the coefficients that multiply it.
template <int dimension>
HWY_INLINE Packs<dimension> operator-(Packs<dimension> xi, const Packs<dimension>& u) {
  RAREFY_UNROLL for (int i = 0; i < dimension; ++i) xi[i] = hn::Sub(xi[i], u[i]);
  return xi;
}

// The loops are bound by their multiplications, and two opposite velocities share most of those. So
// a turn of a loop has two `ways` on a paired grid: a vector of the first half, and its opposites.

/// constant + linear . x, and for the second way the same at -x.
template <int ways, int dimension>
HWY_INLINE Packs<ways> each_way(const Packs<dimension>& linear, const Packs<dimension>& x,
                                Pack constant) {
  Packs<ways> values;
  if constexpr (ways == 1) {
    values[0] = dot_plus(linear, x, constant);
  } else {
    const Pack odd = dot(linear, x);
    values[0] = hn::Add(constant, odd);
    values[1] = hn::Sub(constant, odd);
  }
  return values;
}

/// The velocities of one turn, as a gas with the velocity u sees them.
template <int dimension, int ways>
struct Seen {
  Packs<dimension> xi;  ///< Of the first way.
  Packs<dimension> x;   ///< The same, less the frame's origin.
  Packs<ways> squares;  ///< Of xi - u.
};

template <int dimension, int ways>
class GasFrame {
 public:
  HWY_INLINE GasFrame(const VelocityGrid& grid, const Vec3& u)
      : velocities_(grid.components),
        squares_(grid.squares.data()),
        u_(ways == 1 ? u : -2 * u),
        u_squared_(splat(rarefy::dot(u, u))) {}

  /// What a function linear . (xi - u) is at the origin: at u, or at zero where ways must be
  /// opposite.
  static HWY_INLINE double at_origin(const Vec3& linear, const Vec3& u) {
    return ways == 1 ? 0 : -rarefy::dot(linear, u);
  }

  HWY_INLINE Seen<dimension, ways> operator()(std::size_t k) const {
    Packs<dimension> xi = velocities_(k);
    if constexpr (ways == 1) {
      Packs<dimension> c = xi - u_;
      Packs<1> square;
      square[0] = dot(c, c);
      return {xi, c, square};
    } else {
      return {xi, xi, each_way<2>(u_, xi, hn::Add(hn::Load(doubles, squares_ + k), u_squared_))};
    }
  }

 private:
  Velocities<dimension> velocities_;
  const double* squares_;
  Packs<dimension> u_;
  Pack u_squared_;
};

/// exp(-x / temperature) for x >= 0. Its error of 4e-11 is continuous in x, so it is no noise to a
/// faint flow. It levels off at 1e-60, so products of results stay normal.
class Decay {
 public:
  HWY_INLINE explicit Decay(double temperature)
      : to_base_two_(splat(-std::numbers::log2e / temperature)) {}

  /// Each step waits for the last, so it takes several vectors side by side.
  template <int count>
  HWY_INLINE Packs<count> operator()(const Packs<count>& squares) const {
    // The best fit of 2^r on [-1/2, 1/2], highest power first. The first coefficient is divided
    // out, and goes into the exponent: the whole part of its logarithm last, lest it cost digits.
    constexpr double whole_log = -16;
    constexpr double rest_of_log = -0.005386714025132;
    constexpr std::array<double, 7> fit{10.175878349651581, 87.71208236444798, 632.684939340739,
                                        3651.124024890654,  15802.37736415771, 45596.02197284951,
                                        65781.15476598249};
    // Adding this rounds to a whole number and leaves that in the lowest bits.
    const Pack rounder = splat(0x1.8p52 + whole_log);

    Packs<count> x;
    Packs<count> rounded;
    Packs<count> power;
    RAREFY_UNROLL for (int j = 0; j < count; ++j) {
      x[j] = hn::Max(hn::MulAdd(squares[j], to_base_two_, splat(rest_of_log)), splat(-199));
    }
    RAREFY_UNROLL for (int j = 0; j < count; ++j) rounded[j] = hn::Add(x[j], rounder);
    RAREFY_UNROLL for (int j = 0; j < count; ++j) x[j] =
        hn::Sub(x[j], hn::Sub(rounded[j], rounder));
    RAREFY_UNROLL for (int j = 0; j < count; ++j) power[j] = hn::Add(x[j], splat(fit[0]));
    RAREFY_UNROLL for (std::size_t i = 1; i < fit.size(); ++i) {
      RAREFY_UNROLL for (int j = 0; j < count; ++j) power[j] =
          hn::MulAdd(power[j], x[j], splat(fit[i]));
    }
    const hn::RebindToUnsigned<Doubles> bits;
    RAREFY_UNROLL for (int j = 0; j < count; ++j) {
      const auto exponent = hn::ShiftLeft<52>(hn::BitCast(bits, rounded[j]));
      power[j] = hn::BitCast(doubles, hn::Add(hn::BitCast(bits, power[j]), exponent));
    }
    return power;
  }

 private:
  Pack to_base_two_;
};
