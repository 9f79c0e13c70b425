// Direct simulation Monte Carlo of helium and argon as variable soft spheres, after Bird (1994). It
// gives the references of two mixture tests, and shares no code with the solver.
//
//   dsmc_channel gap|purge PARTICLES STEPS

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <numeric>
#include <random>
#include <string>
#include <vector>

namespace {

using std::numbers::pi;
using Velocity = std::array<double, 3>;

constexpr double boltzmann = 1.380649e-23;
constexpr double room_temperature = 300;
constexpr double height = 1e-3;

struct Molecule {
  double mass;
  double diameter;  ///< At 273 K.
  double omega;
  double alpha;
};

constexpr std::array<Molecule, 2> molecules{
    {{6.65e-27, 2.3e-10, 0.66, 1.26}, {6.63e-26, 4.11e-10, 0.81, 1.4}}};

/// A gap has walls at both ends, and is the same at any height. A purge has open ends.
struct Channel {
  bool is_open;
  double length;
  std::array<int, 2> cells;
  double time_step;
  double first_pressure;
  double right_temperature;
  std::array<std::array<double, 2>, 2> end_pressures{};  ///< By end, then by species.
};

constexpr Channel gap{false, 1e-3, {100, 1}, 4e-9, 150, 600};
constexpr Channel purge{true, 5e-3, {150, 30}, 1.5e-8, 45, 300, {{{0, 60}, {20, 10}}}};

struct Particle {
  std::array<double, 2> place;
  Velocity velocity;
  int species;
};

/// The cross-section times the relative speed g is factor (g^2)^exponent.
struct Encounter {
  double factor;
  double exponent;
  double alpha;
  double most;
};

Encounter encounter_of(const Molecule& a, const Molecule& b, double hottest) {
  const double omega = (a.omega + b.omega) / 2;
  const double thermal = 2 * boltzmann * (a.mass + b.mass) / (a.mass * b.mass);
  const double factor = pi * std::pow((a.diameter + b.diameter) / 2, 2) *
                        std::pow(273 * thermal, omega - 0.5) / std::tgamma(2.5 - omega);
  return {factor, 1 - omega, (a.alpha + b.alpha) / 2,
          factor * std::pow(16 * hottest * thermal, 1 - omega)};
}

double square_of(const Velocity& v) {
  return v[0] * v[0] + v[1] * v[1] + v[2] * v[2];
}

class Simulation {
 public:
  Simulation(const Channel& channel, int count)
      : channel_(channel),
        weight_(channel.first_pressure / (boltzmann * room_temperature) * channel.length * height /
                count),
        counts_(channel.cells[0]) {
    for (int pair = 0; pair < 4; ++pair) {
      encounters_[pair] =
          encounter_of(molecules[pair / 2], molecules[pair % 2], channel.right_temperature);
    }
    for (int i = 0; i < count; ++i) {
      // A closed gap must hold exactly as many of each.
      const int species = channel.is_open ? static_cast<int>(uniform() > 0.2) : i % 2;
      particles_.push_back({{uniform() * channel.length, uniform() * height},
                            maxwellian(species, room_temperature),
                            species});
    }
  }

  void step() {
    staying_.clear();
    for (Particle& particle : particles_) {
      if (fly(particle, channel_.time_step)) staying_.push_back(particle);
    }
    for (const int end : {0, 1}) {
      for (const int species : {0, 1}) let_in(end, species);
    }
    sort_and_collide();
    time_ += channel_.time_step;
  }

  void forget_samples() {
    time_ = heat_ = 0;
    leaving_ = {};
    std::ranges::fill(counts_, std::array<double, 2>{});
  }

  void report() const {
    if (channel_.is_open) {
      fmt::print("mass flow through the right end: helium {:.4g}, argon {:.4g} kg/(m s)\n",
                 leaving_[0] * weight_ * molecules[0].mass / time_,
                 leaving_[1] * weight_ * molecules[1].mass / time_);
      return;
    }
    const auto helium_after = [&](int column) {
      const auto& [a, b] = std::pair{counts_[column], counts_[column + 1]};
      return (a[0] + b[0]) / (a[0] + a[1] + b[0] + b[1]);
    };
    fmt::print("heat flow {:.4g} W/m; fraction of helium at 5 % and 95 %: {:.4f}, {:.4f}\n",
               heat_ * weight_ / time_, helium_after(4), helium_after(94));
  }

 private:
  double uniform() { return (static_cast<double>(random_() >> 11) + 0.5) * 0x1p-53; }
  int count_near(double mean) { return static_cast<int>(mean + uniform()); }

  Velocity maxwellian(int species, double temperature) {
    std::normal_distribution<> component(
        0, std::sqrt(boltzmann * temperature / molecules[species].mass));
    return {component(random_), component(random_), component(random_)};
  }

  /// From the low side of an axis, 0, or the high one, 1.
  Velocity emitted(int species, double temperature, int axis, int side) {
    Velocity velocity = maxwellian(species, temperature);
    velocity[axis] = (1 - 2 * side) * std::sqrt(-2 * std::log(uniform()) * boltzmann * temperature /
                                                molecules[species].mass);
    return velocity;
  }

  /// False if it leaves. A step is too short for it to hit both walls.
  bool fly(Particle& particle, double time) {
    auto& [place, velocity, species] = particle;
    const int axis = channel_.is_open ? 1 : 0;
    const int side = static_cast<int>(velocity[axis] > 0);
    const double wall = side * (axis == 0 ? channel_.length : height);
    const double free = std::min(time, (wall - place[axis]) / velocity[axis]);
    const auto move = [&](double duration) {
      for (int i = 0; i <= axis; ++i) particle.place[i] += particle.velocity[i] * duration;
      return !channel_.is_open || (particle.place[0] >= 0 && particle.place[0] <= channel_.length);
    };
    bool stays = move(free);
    if (stays && free < time) {
      const double before = square_of(velocity);
      velocity =
          emitted(species, side == 1 ? channel_.right_temperature : room_temperature, axis, side);
      heat_ += (1 - 2 * side) * molecules[species].mass * (before - square_of(velocity)) / 4;
      stays = move(time - free);
    }
    if (!stays && place[0] > 0) ++leaving_[species];
    return stays;
  }

  void let_in(int end, int species) {
    const double flux = channel_.end_pressures[end][species] /
                        std::sqrt(2 * pi * molecules[species].mass * boltzmann * room_temperature);
    for (int left = count_near(flux * height * channel_.time_step / weight_); left > 0; --left) {
      Particle particle{{end * channel_.length, uniform() * height},
                        emitted(species, room_temperature, 0, end),
                        species};
      leaving_[species] -= end;
      if (fly(particle, uniform() * channel_.time_step)) staying_.push_back(particle);
    }
  }

  [[nodiscard]] int cell_of(const Particle& particle) const {
    const auto [columns, rows] = channel_.cells;
    const int column = static_cast<int>(particle.place[0] / channel_.length * columns);
    const int row = static_cast<int>(particle.place[1] / height * rows);
    return std::min(column, columns - 1) * rows + std::min(row, rows - 1);
  }

  /// By the no-time-counter rule.
  void sort_and_collide() {
    const int cells = channel_.cells[0] * channel_.cells[1];
    std::vector<int> starts(cells + 1);
    for (const Particle& particle : staying_) {
      ++starts[cell_of(particle)];
      ++counts_[cell_of(particle) / channel_.cells[1]][particle.species];
    }
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    particles_.resize(staying_.size());
    for (const Particle& particle : staying_) particles_[--starts[cell_of(particle)]] = particle;

    const double most = std::max({encounters_[0].most, encounters_[1].most, encounters_[3].most});
    const double chance = weight_ * most * channel_.time_step * cells / (channel_.length * height);
    for (int cell = 0; cell < cells; ++cell) {
      const int count = starts[cell + 1] - starts[cell];
      for (int left = count_near(chance * count * (count - 1) / 2); left > 0; --left) {
        const int first = static_cast<int>(uniform() * count);
        const int second = (first + 1 + static_cast<int>(uniform() * (count - 1))) % count;
        collide(particles_[starts[cell] + first], particles_[starts[cell] + second],
                uniform() * most);
      }
    }
  }

  void collide(Particle& a, Particle& b, double threshold) {
    const Encounter& pair = encounters_[2 * a.species + b.species];
    Velocity g{};
    for (int i = 0; i < 3; ++i) g[i] = a.velocity[i] - b.velocity[i];
    if (threshold > pair.most || threshold > pair.factor * std::pow(square_of(g), pair.exponent)) {
      return;
    }
    const double speed = std::sqrt(square_of(g));
    const double cosine = 2 * std::pow(uniform(), 1 / pair.alpha) - 1;
    // Any direction across g.
    Velocity across = maxwellian(0, 1);
    const double along = std::inner_product(g.begin(), g.end(), across.begin(), 0.0) / square_of(g);
    for (int i = 0; i < 3; ++i) across[i] -= along * g[i];
    const double sideways = speed * std::sqrt((1 - cosine * cosine) / square_of(across));
    const double share =
        molecules[b.species].mass / (molecules[a.species].mass + molecules[b.species].mass);
    for (int i = 0; i < 3; ++i) {
      const double change = (cosine - 1) * g[i] + sideways * across[i];
      a.velocity[i] += share * change;
      b.velocity[i] -= (1 - share) * change;
    }
  }

  Channel channel_;
  double weight_;  ///< The molecules in a metre of depth that a particle stands for.
  std::mt19937_64 random_{1};
  std::array<Encounter, 4> encounters_{};
  std::vector<Particle> particles_;
  std::vector<Particle> staying_;  ///< After their flight, in no order.
  // Since the samples began.
  double time_ = 0;
  double heat_ = 0;                            ///< The mean of both walls'.
  std::array<double, 2> leaving_{};            ///< Net, through the right end.
  std::vector<std::array<double, 2>> counts_;  ///< In each column.
};

}  // namespace

int main(int count, char** words) {
  const std::string kind = count == 4 ? words[1] : "";
  if (kind != "gap" && kind != "purge") {
    fmt::print(stderr, "usage: dsmc_channel gap|purge PARTICLES STEPS\n");
    return 2;
  }
  Simulation simulation(kind == "gap" ? gap : purge, std::stoi(words[2]));
  const int steps = std::stoi(words[3]);
  for (int step = 0; step < steps; ++step) {
    if (step == steps / 4) simulation.forget_samples();
    simulation.step();
  }
  simulation.report();
}
