#include "rarefy/io/case/values/table_reading.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>
#include <regex>
#include <span>
#include <utility>

#include "rarefy/core/error.hpp"
#include "rarefy/core/spelling.hpp"
#include "rarefy/io/case/values/csv_sheet.hpp"
#include "rarefy/io/case/values/typed_number.hpp"

namespace rarefy {
namespace {

/// Turns a column into SI, and returns whether it counted moles.
bool scale_column(const Heading& heading, Quantity kind, bool allows_units,
                  std::vector<double>& numbers) {
  if (heading.unit.empty()) return false;
  const std::string subject =
      fmt::format("the column {} is in {}", in_quotes(heading.text), in_quotes(heading.unit));
  if (!allows_units) {
    throw_bad_input(subject +
                    ", but the case is in reduced units. Remove the unit, or put units = \"si\" "
                    "above the first [table].");
  }
  const char* cure = " Mend the header, or give the values' unit beside table, as unit = \"...\".";
  const std::optional<Unit> unit = parse_unit(heading.unit);
  if (!unit) {
    throw_bad_input(subject + ", which is not a known unit." + advice_on_unit(heading.unit) + cure);
  }
  const Measure measure{"", heading.unit, *unit};
  try {
    const Unit scale = scale_to_si(measure, kind);
    for (double& number : numbers) number = scale.factor * number + scale.offset;
  } catch (const Error& error) {
    throw_bad_input(fmt::format("{}: {}{}", subject, error.what(), cure));
  }
  return measure.is_amount(kind);
}

/// The leading columns that name different variables. After the first, T is a temperature.
std::size_t count_variables(const std::vector<Heading>& headings, std::size_t value_columns) {
  std::size_t count = 1;
  for (; count + value_columns < headings.size(); ++count) {
    const std::optional<int> variable = headings[count].variable();
    const bool is_taken =
        std::ranges::any_of(std::span(headings).first(count),
                            [&](const Heading& earlier) { return earlier.variable() == variable; });
    if (!variable || is_taken || headings[count].name == "T") break;
  }
  return count;
}

/// The first column of values.
std::size_t find_values(const std::vector<Heading>& headings, std::size_t variables,
                        const TableRequest& request) {
  std::vector<std::string> names;
  for (std::size_t column = variables; column < headings.size(); ++column) {
    const Heading& heading = headings[column];
    const bool is_named = request.column == heading.text || request.column == heading.name;
    if (is_named && !request.column.empty() && request.components == 1) return column;
    names.push_back(in_quotes(heading.text));
  }
  if (request.column.empty() && std::ssize(names) == request.components) return variables;
  throw_bad_input(
      request.components == 1
          ? fmt::format("the file's columns of values are {}. Name one beside table, as column = "
                        "\"...\".",
                        join(names))
          : fmt::format("this vector takes {} columns of values, and the file has {}. Add what is "
                        "missing, or give the components one by one, as in [{{ table = "
                        "\"file.csv\", column = \"u\" }}, 0].",
                        request.components, join(names)));
}

/// For one variable: the rows rise or fall, and two at one point are a switch.
std::vector<std::size_t> order_on_line(const Sheet& sheet, const std::vector<double>& points) {
  const bool falls = points.back() < points.front();
  for (std::size_t row = 1; row < points.size(); ++row) {
    const bool turns = falls ? points[row] > points[row - 1] : points[row] < points[row - 1];
    if (!turns) continue;
    throw_bad_input(fmt::format("line {} of the file is out of order in {}. Sort the rows.",
                                sheet.line_of(row), in_quotes(sheet.headings()[0].text)));
  }
  std::vector<std::size_t> order(points.size());
  std::iota(order.begin(), order.end(), 0);
  if (falls) std::ranges::reverse(order);
  return order;
}

/// For several variables: one row for each point of their grid, in any order.
std::vector<std::size_t> order_on_grid(const Sheet& sheet, std::vector<DataTable::Axis>& axes) {
  const std::size_t rows = axes[0].points.size();
  std::vector<std::size_t> places(rows);
  double size = 1;
  for (DataTable::Axis& axis : axes) {
    const std::vector<double> given = axis.points;
    std::vector<double>& points = axis.points;
    std::ranges::sort(points);
    points.erase(std::unique(points.begin(), points.end()), points.end());
    size *= static_cast<double>(points.size());
    for (std::size_t row = 0; row < rows; ++row) {
      places[row] = places[row] * points.size() +
                    (std::ranges::lower_bound(points, given[row]) - points.begin());
    }
  }
  if (size > static_cast<double>(rows)) {
    throw_bad_input(fmt::format(
        "the file's {} variables span a grid of {} points, but it has {} rows. Give a row for each "
        "point, or keep one variable.",
        axes.size(), size, rows));
  }
  std::vector<std::size_t> order(rows, rows);
  for (std::size_t row = 0; row < rows; ++row) {
    if (std::exchange(order[places[row]], row) == rows) continue;
    throw_bad_input(
        fmt::format("line {} of the file repeats a point. Remove it.", sheet.line_of(row)));
  }
  return order;
}

std::vector<double> in_order(const std::vector<double>& numbers,
                             const std::vector<std::size_t>& order) {
  std::vector<double> ordered(order.size());
  std::ranges::transform(order, ordered.begin(), [&](std::size_t row) { return numbers[row]; });
  return ordered;
}

/// Sets the table's axes, and returns the row of each of its values.
std::vector<std::size_t> read_variables(Sheet& sheet, std::size_t variables, bool allows_units,
                                        DataTable& table) {
  for (std::size_t column = 0; column < variables; ++column) {
    const Heading& heading = sheet.headings()[column];
    DataTable::Axis axis{heading.variable().value_or(0), sheet.numbers(column)};
    scale_column(heading, axis.variable == DataTable::time ? Quantity::time : Quantity::length,
                 allows_units, axis.points);
    // A profile along a line may list the coordinates that stay the same.
    const auto [lowest, highest] = std::ranges::minmax(axis.points);
    if (lowest < highest) table.axes.push_back(std::move(axis));
  }
  if (table.axes.empty()) {
    throw_bad_input("the file has values at one point only. Add rows, or give a number.");
  }
  if (table.axes.size() > 1) return order_on_grid(sheet, table.axes);
  std::vector<std::size_t> order = order_on_line(sheet, table.axes[0].points);
  table.axes[0].points = in_order(table.axes[0].points, order);
  return order;
}

/// The heading with the unit that its values have.
Heading with_its_unit(Heading heading, const TableRequest& request, TableReading& reading) {
  static const std::regex factor(R"(10[-^0]|\d[eE][-+]?\d)");
  if (std::regex_search(with_plain_operators(heading.name), factor)) {
    reading.doubts.push_back(
        fmt::format("the column {} may name a factor, which is not applied. Multiply its values.",
                    in_quotes(heading.text)));
  }
  if (!request.unit.empty()) heading.unit = with_plain_symbols(request.unit);
  if (!heading.unit.empty() || !request.allows_units || request.range.kind == Quantity::number) {
    return heading;
  }
  try {  // It may be nothing but a unit.
    scale_to_si({"", heading.name, parse_unit(heading.name).value_or(Unit{})}, request.range.kind);
    heading.unit = heading.name;
  } catch (const Error&) {
    std::string words = lower_case(heading.name);
    std::ranges::replace(words, ' ', '_');
    if (words != request.key && words.find_first_of("_/,:") != std::string::npos) {
      reading.doubts.push_back(fmt::format(
          "the column {} names no known unit, so it is read in SI. Put its unit in brackets.",
          in_quotes(heading.text)));
    }
  }
  return heading;
}

}  // namespace

TableReading read_table(std::string_view bytes, const TableRequest& request) {
  Sheet sheet(bytes);
  const std::vector<Heading>& headings = sheet.headings();
  const std::size_t variables = count_variables(headings, request.components);
  const std::size_t first = find_values(headings, variables, request);
  DataTable table;
  const std::vector<std::size_t> order =
      read_variables(sheet, variables, request.allows_units, table);
  TableReading reading;
  for (std::size_t column = first; column < first + request.components; ++column) {
    std::vector<double> values = sheet.numbers(column);
    reading.is_amount = scale_column(with_its_unit(headings[column], request, reading),
                                     request.range.kind, request.allows_units, values);
    for (std::size_t row = 0; row < values.size(); ++row) {
      if (request.range.holds(values[row])) continue;
      throw_bad_input(fmt::format("line {} of the file gives {:.6g}. It must be {}.",
                                  sheet.line_of(row), values[row], request.range.wording));
    }
    table.values = in_order(values, order);
    reading.components.push_back(table);
  }
  if (sheet.has_doubtful_commas()) {
    reading.doubts.emplace_back(
        "its commas are read as decimal marks, so 1,500 is 1.5. If they mark thousands, remove "
        "them.");
  }
  return reading;
}

}  // namespace rarefy
