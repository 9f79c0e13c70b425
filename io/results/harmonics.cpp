#include "rarefy/io/results/harmonics.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <numbers>
#include <optional>
#include <sstream>
#include <vector>

#include "rarefy/solver/gas/small_system.hpp"

namespace rarefy {
namespace {

constexpr std::size_t time_column = 1;
constexpr int fewest_rows = 8;
constexpr double settled_change = 0.01;

using Rows = std::vector<std::vector<double>>;

std::vector<std::string> split(const std::string& text, char separator) {
  std::vector<std::string> parts;
  std::istringstream stream(text);
  for (std::string part; std::getline(stream, part, separator);) parts.push_back(part);
  return parts;
}

/// By least squares, over the period that ends `earlier` periods before the last row. A row counts
/// for the time around it, since automatic steps are uneven.
std::optional<Harmonic> fit(const Rows& rows, std::size_t column, double frequency, int earlier) {
  const double end = frequency * rows.back()[time_column] - earlier;
  std::array<std::array<double, 4>, 3> system{};
  int count = 0;
  for (std::size_t index = 0; index < rows.size(); ++index) {
    const std::vector<double>& row = rows[index];
    const double cycles = frequency * row[time_column];
    if (cycles <= end - 1 + 1e-9 || cycles > end + 1e-9) continue;
    const std::size_t before = index > 0 ? index - 1 : 0;
    const std::size_t after = std::min(index + 1, rows.size() - 1);
    const double weight = frequency * (rows[after][time_column] - rows[before][time_column]) /
                          static_cast<double>(after - before);
    ++count;
    const double angle = 2 * std::numbers::pi * cycles;
    const std::array terms{1.0, std::sin(angle), std::cos(angle), row[column]};
    for (std::size_t i = 0; i < 3; ++i) {
      for (std::size_t j = 0; j < 4; ++j) system[i][j] += weight * terms[i] * terms[j];
    }
  }
  if (end < 1 - 1e-9 || count < fewest_rows || !solve_in_place(system)) return std::nullopt;
  return Harmonic{system[0][3], std::hypot(system[1][3], system[2][3]),
                  std::atan2(system[2][3], system[1][3])};
}

}  // namespace

Harmonics find_harmonics(const std::string& history, double frequency) {
  const std::vector<std::string> lines = split(history, '\n');
  const std::vector<std::string> names = split(lines.front(), ',');
  Rows rows;
  for (std::size_t line = 1; line < lines.size(); ++line) {
    std::vector<double>& row = rows.emplace_back();
    for (const std::string& cell : split(lines[line], ',')) {
      row.push_back(std::strtod(cell.c_str(), nullptr));
    }
  }
  if (rows.empty() || !fit(rows, time_column, frequency, 1)) {
    return {{},
            fmt::format("output.frequency: amplitudes need two whole periods, with {} rows of the "
                        "history in each. Raise solver.end_time, or lower solver.time_step or "
                        "output.history_every.",
                        fewest_rows)};
  }
  Harmonics result;
  double largest = 0;
  std::pair<double, std::string> worst;
  for (std::size_t column = 0; column < names.size(); ++column) {
    const std::string& name = names[column];
    // A coefficient has no value where its stream turns.
    if (name.find('.') == std::string::npos || name.ends_with("_coefficient")) continue;
    const Harmonic last = fit(rows, column, frequency, 0).value_or(Harmonic{});
    result.loads[name] = last;
    if (name.find(".force_") == std::string::npos) continue;
    const Harmonic before = fit(rows, column, frequency, 1).value_or(Harmonic{});
    const double change = std::abs(std::polar(last.amplitude, last.phase) -
                                   std::polar(before.amplitude, before.phase));
    worst = std::max(worst, {change, name});
    largest = std::max({largest, last.amplitude, 1e-10 * std::abs(last.mean)});
  }
  if (worst.first > settled_change * largest) {
    result.warning = fmt::format(
        "output.frequency: the flow is not yet periodic. In the last period {} changed by {:.2g} % "
        "of the largest amplitude of a force. Raise solver.end_time, and add --resume.",
        worst.second, 100 * worst.first / largest);
  }
  return result;
}

}  // namespace rarefy
