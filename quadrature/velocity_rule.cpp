#include "rarefy/quadrature/velocity_rule.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "rarefy/core/error.hpp"

namespace rarefy {
namespace {

// Within these limits no weight overflows or underflows.
constexpr int most_rings = 128;
constexpr int most_angles = 4096;
constexpr int most_hermite_points = 200;
constexpr int most_newton_cotes_points = 2001;
constexpr double smallest_real = 1e-6;
constexpr double largest_real = 1e6;
constexpr std::size_t most_foci = 64;
constexpr std::size_t most_nodes = 10'000'000;

class Faults {
 public:
  void require(bool condition, const char* key, const std::string& message) {
    if (!condition) {
      list_.push_back({key, message});
    }
  }
  void require_count(int value, const char* key, int least, int most) {
    require(value >= least && value <= most, key,
            fmt::format("must be from {} to {}", least, most));
  }
  void require_positive(double value, const char* key) {
    require(value >= smallest_real && value <= largest_real, key,
            "must be positive, from 1e-6 to 1e6 in reduced units");
  }
  [[nodiscard]] const std::vector<ParameterFault>& list() const { return list_; }

 private:
  std::vector<ParameterFault> list_;
};

bool is_direction(const Vec3& vector, int dimension) {
  const double size = norm(vector);
  return size >= smallest_real && size <= largest_real && (dimension == 3 || vector[2] == 0);
}

void check(const Focusing& focusing, int dimension, Faults& faults) {
  faults.require(focusing.foci.size() <= most_foci, "focus",
                 fmt::format("must have at most {} entries", most_foci));
  for (const Focus& focus : focusing.foci) {
    faults.require(is_direction(focus.target, dimension), "focus",
                   "must have an along, across or velocity that is not zero");
    const double unit = focus.kind == Focus::Kind::velocity ? norm(focus.target) : 1;
    faults.require(focus.spacing >= smallest_real * unit && focus.spacing <= largest_real, "focus",
                   "must have a spacing of at least 1e-6 radians");
    faults.require(focus.growth >= 0.02 && focus.growth <= 1, "focus",
                   "must have a growth from 0.02 to 1");
  }
  const Vec3& pole = focusing.pole;
  faults.require(dimension == 3 ? is_direction(pole, 3) : pole == Vec3{0, 0, 1}, "pole",
                 "must be a direction, and is for 3D alone");
  faults.require(
      is_direction(focusing.meridian, dimension) &&
          norm(cross(pole, focusing.meridian)) >= 1e-3 * norm(pole) * norm(focusing.meridian),
      "meridian", "must be a direction that is not the pole's");
  faults.require_count(focusing.sectors, "sectors", 1, 720);
}

void check(const AtgjRule& rule, int dimension, Faults& faults) {
  faults.require_count(rule.radial, "radial", 2, most_rings);
  faults.require(rule.angular.size() == 1 || std::ssize(rule.angular) == rule.radial, "angular",
                 fmt::format("must be one count, or one for each of the {} rings", rule.radial));
  if (!rule.angular.empty()) {
    const auto [least, most] = std::ranges::minmax(rule.angular);
    faults.require_count(most > most_angles ? most : least, "angular", 4, most_angles);
  }
  faults.require_positive(rule.lambda, "lambda");
  const double alpha = rule.alpha.value_or(0);
  faults.require(alpha >= 0 && alpha <= 2 * largest_real, "alpha", "must be from 0 to 2e6");
  faults.require(std::abs(rule.theta0.value_or(0)) < 7, "theta0",
                 "must be in radians, from -2 pi to 2 pi");
  faults.require_positive(rule.temperature, "temperature");
  faults.require(norm(rule.centre) <= largest_real && (dimension == 3 || rule.centre[2] == 0),
                 "centre", fmt::format("must be a finite velocity with {} components", dimension));
  if (rule.is_focused()) {
    faults.require(!rule.theta0, "theta0", "must be left out with a focus or a pole; use meridian");
    check(rule.focusing, dimension, faults);
  }
}

void check(const HalfRangeHermiteRule& rule, int /*dimension*/, Faults& faults) {
  faults.require_count(rule.points, "points", 4, most_hermite_points);
  faults.require(rule.points % 2 == 0, "points", "must be even: it counts both halves of an axis");
  faults.require_positive(rule.temperature, "temperature");
}

void check(const NewtonCotesRule& rule, int /*dimension*/, Faults& faults) {
  faults.require_count(rule.points, "points", 4, most_newton_cotes_points);
  faults.require_positive(rule.limit, "limit");
}

std::size_t count(const AtgjRule& rule, int dimension) {
  // Focusing only adds nodes, and counting them takes time.
  AtgjRule even = rule;
  even.focusing = {};
  const std::size_t least = count_atgj_nodes(even, dimension);
  return least > most_nodes ? least : count_atgj_nodes(rule, dimension);
}

template <class TensorRule>
std::size_t count(const TensorRule& rule, int dimension) {
  const auto points = static_cast<std::size_t>(rule.points);
  return points * points * (dimension == 3 ? points : 1);
}

std::size_t count_unchecked(const VelocityRule& rule, int dimension) {
  return std::visit([&](const auto& kind) { return count(kind, dimension); }, rule);
}

void require_valid(const VelocityRule& rule, int dimension) {
  std::string message;
  for (const ParameterFault& fault : validate(rule, dimension)) {
    message +=
        fmt::format("{}velocity.{} {}", message.empty() ? "" : "\n", fault.key, fault.message);
  }
  if (!message.empty()) {
    throw_bad_input(message);
  }
}

/// With all the digits that a mirror symmetry depends on.
std::string toml(const Vec3& vector, int dimension) {
  // Adding zero turns -0 into 0.
  return fmt::format("[{:.15g}, {:.15g}{}]", vector[0] + 0.0, vector[1] + 0.0,
                     dimension == 3 ? fmt::format(", {:.15g}", vector[2] + 0.0) : "");
}

std::string toml(const Focusing& focusing, int dimension, const RuleUnits& units) {
  const Focusing defaults;
  std::string text;
  if (focusing.pole != defaults.pole) text += fmt::format("pole = {}\n", toml(focusing.pole, 3));
  if (focusing.meridian != defaults.meridian) {
    text += fmt::format("meridian = {}\n", toml(focusing.meridian, dimension));
  }
  if (focusing.sectors != defaults.sectors) text += fmt::format("sectors = {}\n", focusing.sectors);
  if (focusing.foci.empty()) return text;
  const char* separator = "focus = [";
  for (const Focus& focus : focusing.foci) {
    constexpr std::array keys{"along", "across", "velocity"};
    const double unit = focus.kind == Focus::Kind::velocity ? units.speed : 1;
    text += fmt::format("{}{{ {} = {}, spacing = {:.15g}, growth = {:.15g} }}", separator,
                        keys[static_cast<int>(focus.kind)], toml(unit * focus.target, dimension),
                        unit * focus.spacing, focus.growth);
    separator = ",\n         ";
  }
  return text + "]\n";
}

std::string toml(const AtgjRule& rule, int dimension, const RuleUnits& units) {
  std::string angular;
  for (const int angles : rule.angular) {
    angular += fmt::format("{}{}", angular.empty() ? "" : ", ", angles);
  }
  std::string text =
      fmt::format("rule = \"atgj\"\nradial = {}\nangular = {}\nlambda = {}\n", rule.radial,
                  rule.angular.size() == 1 ? angular : "[" + angular + "]", rule.lambda);
  if (rule.alpha) {
    text += fmt::format("alpha = {}\n", *rule.alpha);
  }
  if (rule.theta0) {
    text += fmt::format("theta0 = {}\n", *rule.theta0);
  }
  text += fmt::format("temperature = {:.15g}\n", rule.temperature * units.temperature);
  if (rule.centre != Vec3{}) {
    text += fmt::format("centre = {}\n", toml(units.speed * rule.centre, dimension));
  }
  return rule.is_focused() ? text + toml(rule.focusing, dimension, units) : text;
}

std::string toml(const HalfRangeHermiteRule& rule, int /*dimension*/, const RuleUnits& units) {
  return fmt::format("rule = \"half-range-hermite\"\npoints = {}\ntemperature = {:.15g}\n",
                     rule.points, rule.temperature * units.temperature);
}

std::string toml(const NewtonCotesRule& rule, int /*dimension*/, const RuleUnits& units) {
  return fmt::format("rule = \"newton-cotes\"\npoints = {}\nlimit = {:.15g}\n", rule.points,
                     rule.limit * units.speed);
}

/// At least `factor` times `value`, in whole steps from it.
int scaled(int value, double factor, int step) {
  return value + step * static_cast<int>(std::ceil((factor - 1) * value / step));
}

AtgjRule finer(const AtgjRule& rule, double factor) {
  AtgjRule result = rule;
  result.radial = scaled(rule.radial, factor, 1);
  for (Focus& focus : result.focusing.foci) {
    focus.spacing /= factor;
    focus.growth /= factor;
  }
  if (rule.angular.size() == 1) {
    result.angular = {scaled(rule.angular.front(), factor, 4)};
    return result;
  }
  // Each new ring takes after the better of the two old ones around it.
  const std::vector<AtgjRing> old_rings = atgj_rings(rule, 2);
  result.angular.clear();
  for (const AtgjRing& ring : atgj_rings(result, 2)) {
    const auto outside =
        static_cast<int>(std::ranges::lower_bound(old_rings, ring.radius, {}, &AtgjRing::radius) -
                         old_rings.begin());
    const int angles = std::max(rule.angular_at(std::max(outside - 1, 0)),
                                rule.angular_at(std::min(outside, rule.radial - 1)));
    result.angular.push_back(scaled(angles, factor, 4));
  }
  return result;
}

HalfRangeHermiteRule finer(const HalfRangeHermiteRule& rule, double factor) {
  return {scaled(rule.points, factor, 2), rule.temperature};
}

NewtonCotesRule finer(const NewtonCotesRule& rule, double factor) {
  const double reach = std::pow(factor, 0.25);
  return {scaled(rule.points, factor * reach, 8), rule.limit * reach};
}

}  // namespace

std::vector<ParameterFault> validate(const VelocityRule& rule, int dimension) {
  Faults faults;
  std::visit([&](const auto& kind) { check(kind, dimension, faults); }, rule);
  if (faults.list().empty()) {
    const std::size_t nodes = count_unchecked(rule, dimension);
    faults.require(nodes <= most_nodes,
                   std::holds_alternative<AtgjRule>(rule) ? "angular" : "points",
                   fmt::format("must be smaller: it gives {} velocities, and the limit is {}",
                               nodes, most_nodes));
  }
  return faults.list();
}

VelocitySet make_velocity_set(const VelocityRule& rule, int dimension) {
  require_valid(rule, dimension);
  if (const auto* atgj = std::get_if<AtgjRule>(&rule)) {
    return make_atgj(*atgj, dimension);
  }
  if (const auto* hermite = std::get_if<HalfRangeHermiteRule>(&rule)) {
    return make_half_range_hermite(*hermite, dimension);
  }
  return make_newton_cotes(std::get<NewtonCotesRule>(rule), dimension);
}

std::size_t count_nodes(const VelocityRule& rule, int dimension) {
  require_valid(rule, dimension);
  return count_unchecked(rule, dimension);
}

std::string to_toml(const VelocityRule& rule, int dimension, const RuleUnits& units) {
  return "[velocity]\n" +
         std::visit([&](const auto& kind) { return toml(kind, dimension, units); }, rule);
}

VelocityRule refined(const VelocityRule& rule, double factor) {
  return std::visit([&](const auto& kind) { return VelocityRule(finer(kind, factor)); }, rule);
}

}  // namespace rarefy
