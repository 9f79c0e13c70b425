// Vector types and small helpers. Like every file in this folder, kernels.cpp includes it once
// for each instruction set. `parts` counts those of a block, as VelocityGrid describes them.

namespace hn = hwy::HWY_NAMESPACE;

using Doubles = hn::CappedTag<double, upwind_run / 2>;
using Floats = hn::CappedTag<float, VelocityGrid::padding>;
using Pack = hn::Vec<Doubles>;
inline constexpr Doubles doubles;
inline constexpr Floats floats;
inline constexpr std::size_t lanes = hn::MaxLanes(doubles);

// Loops over axes and parts must unroll for their arrays to live in registers.
#define RAREFY_UNROLL _Pragma("GCC unroll 8")

HWY_INLINE Pack splat(double value) {
  return hn::Set(doubles, value);
}

template <class Tag>
HWY_INLINE double total(Tag tag, hn::Vec<Tag> pack) {
  return hn::GetLane(hn::SumOfLanes(tag, pack));
}

/// Several packs, zero to begin with.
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
    RAREFY_UNROLL for (int i = 0; i < dimension; ++i) xi[i] = hn::LoadU(Tag(), axes_[i] + k);
    return xi;
  }

 private:
  std::array<const hn::TFromD<Tag>*, 3> axes_;
};

/// Turns xi into c = (xi - u) / sqrt(T).
template <int dimension>
class PeculiarVelocity {
 public:
  HWY_INLINE PeculiarVelocity(const Vec3& velocity, double temperature)
      : scale_(splat(1 / std::sqrt(temperature))),
        shift_((-1 / std::sqrt(temperature)) * velocity) {}

  HWY_INLINE Packs<dimension> operator()(Packs<dimension> xi) const {
    RAREFY_UNROLL for (int i = 0; i < dimension; ++i) xi[i] = hn::MulAdd(xi[i], scale_, shift_[i]);
    return xi;
  }

 private:
  Pack scale_;
  Packs<dimension> shift_;
};

/// exp(-x) for x >= 0, to 3e-14. It levels off at 1e-60, so products of results stay normal.
HWY_INLINE Pack exp_of_minus(Pack x) {
  // A Chebyshev fit of 2^r on [-1/2, 1/2], highest power first.
  constexpr std::array<double, 10> fit{
      1.0203802958130836e-07, 1.325926132267341e-06, 1.5252680714183953e-05, 0.00015403435313601226,
      0.0013333558193515673,  0.00961812919212548,   0.05550410866466184,    0.24022650695646297,
      0.6931471805599462,     1.000000000000013};
  // Adding this rounds to a whole number and leaves that in the lowest bits.
  const Pack rounder = splat(0x1.8p52);
  const Pack to_base_two = splat(-std::numbers::log2e);

  x = hn::Min(x, splat(138));
  const Pack rounded = hn::MulAdd(x, to_base_two, rounder);
  const Pack fraction = hn::MulAdd(x, to_base_two, hn::Sub(rounder, rounded));
  Pack power = hn::MulAdd(splat(fit[0]), fraction, splat(fit[1]));
  RAREFY_UNROLL for (std::size_t i = 2; i < fit.size(); ++i) {
    power = hn::MulAdd(power, fraction, splat(fit[i]));
  }
  const hn::RebindToUnsigned<Doubles> bits;
  const auto exponent = hn::ShiftLeft<52>(hn::BitCast(bits, rounded));
  return hn::BitCast(doubles, hn::Add(hn::BitCast(bits, power), exponent));
}
