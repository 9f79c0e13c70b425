#include "rarefy/io/case/values/csv_sheet.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <span>

#include "rarefy/core/error.hpp"
#include "rarefy/core/spelling.hpp"
#include "rarefy/io/case/values/data_table.hpp"
#include "rarefy/io/case/values/setting.hpp"
#include "rarefy/io/case/values/text.hpp"
#include "rarefy/io/case/values/typed_number.hpp"
#include "rarefy/io/case/values/unit_symbols.hpp"

namespace rarefy {
namespace {

constexpr std::size_t longest_heading = 200;

/// Empty cells at the end are dropped. Spaces separate nothing within or before brackets.
std::vector<std::string> split_cells(std::string_view line, char separator) {
  std::vector<std::string> cells(1);
  bool is_quoted = false;
  int depth = 0;
  for (std::size_t at = 0; at < line.size(); ++at) {
    const char c = line[at];
    depth += static_cast<int>(c == '[' || c == '(') - static_cast<int>(c == ']' || c == ')');
    const bool is_padding = c == ' ' && (depth > 0 || cells.back().empty() || cells.back() == "#" ||
                                         line.substr(at + 1, 1).find_first_of(" [(") == 0);
    if (c == '"') {
      is_quoted = !is_quoted;
    } else if (c == separator && !is_quoted && !is_padding) {
      cells.emplace_back();
    } else if (c != ' ' || !cells.back().empty()) {
      cells.back() += c;
    }
  }
  for (std::string& cell : cells) cell = std::string(trimmed(cell));
  while (!cells.empty() && cells.back().empty()) cells.pop_back();
  return cells;
}

/// Without the empty ones.
std::vector<Sheet::Line> split_lines(std::string_view text, char separator) {
  std::vector<Sheet::Line> lines;
  for (int number = 1; !text.empty(); ++number) {
    const std::size_t end = std::min(text.find('\n'), text.size());
    std::vector<std::string> cells = split_cells(text.substr(0, end), separator);
    if (!cells.empty()) lines.push_back({number, std::move(cells)});
    text.remove_prefix(std::min(end + 1, text.size()));
  }
  return lines;
}

std::optional<double> cell_number(std::string cell) {
  if (std::ranges::any_of(cell, [](unsigned char c) { return c >= 0x80; })) {
    cell = std::string(trimmed(with_plain_symbols(cell)));
  }
  for (char& c : cell) c = c == ',' ? '.' : c == 'd' || c == 'D' ? 'e' : c;
  const char* first = cell.data() + (cell.starts_with('+') ? 1 : 0);
  const char* last = cell.data() + cell.size();
  double number = 0;
  const auto [end, error] = std::from_chars(first, last, number);
  if (error != std::errc() || end != last || !std::isfinite(number)) return std::nullopt;
  return number;
}

/// As "1,500" may.
bool may_mark_thousands(std::string_view cell) {
  if (cell.starts_with('-')) cell.remove_prefix(1);
  const std::size_t comma = cell.find(',');
  return comma >= 1 && comma <= 3 && cell.size() == comma + 4 && cell[0] != '0' &&
         cell.find_first_not_of("0123456789,") == std::string_view::npos;
}

std::string without_brackets(std::string_view text) {
  const bool is_enclosed = (text.starts_with('[') && text.ends_with(']')) ||
                           (text.starts_with('(') && text.ends_with(')'));
  if (is_enclosed) text = trimmed(text.substr(1, text.size() - 2));
  return text == "-" || text == "1" ? "" : std::string(text);
}

/// Reads "p [mbar]", "p (mbar)", "p / mbar", "p in mbar", "p_mbar" and "p mbar".
Heading read_heading(std::string_view cell) {
  const std::string text(trimmed(cell.substr(cell.starts_with('#') ? 1 : 0, longest_heading)));
  const std::string plain = with_plain_symbols(text);
  const auto split_at = [&](std::size_t end, std::string unit) {
    return Heading{text, std::string(trimmed(plain.substr(0, end))), std::move(unit)};
  };
  if (const std::size_t open = plain.find('['); open != std::string::npos) {
    return split_at(open, without_brackets(plain.substr(open, plain.rfind(']') + 1 - open)));
  }
  const std::size_t open = plain.find('(');
  for (std::size_t at = plain.find_first_of(" _/,:"); at < open;
       at = plain.find_first_of(" _/,:", at + 1)) {
    std::string_view rest = trimmed(std::string_view(plain).substr(at + 1));
    if (rest.starts_with("in ") || rest.starts_with("in_")) rest = trimmed(rest.substr(3));
    // In "Q mbar l/s" the unit starts at the first mark. In "Q sscm/s" the s is none by itself.
    const bool ends_unknown_unit = plain[at] == '/' && plain.find(' ') < at && plain[at - 1] != ' ';
    if (!rest.empty() && rest[0] != '/' && !ends_unknown_unit && parse_unit(rest)) {
      return split_at(at, without_brackets(rest));
    }
  }
  if (open == std::string::npos) return split_at(open, "");
  return split_at(open, without_brackets(plain.substr(open, plain.rfind(')') + 1 - open)));
}

/// Empty unless it starts with a variable. `units` may be a second row of the header.
std::vector<Heading> read_header(std::span<const std::string> cells,
                                 std::span<const std::string> units) {
  std::vector<Heading> headings;
  for (std::size_t column = 0; column < cells.size(); ++column) {
    headings.push_back(read_heading(cells[column]));
    if (column < units.size() && headings.back().unit.empty()) {
      headings.back().unit = without_brackets(with_plain_symbols(units[column]));
    }
  }
  if (headings.size() < 2 || !headings[0].variable()) headings.clear();
  return headings;
}

std::span<const std::string> cells_from(const Sheet::Line& line, std::size_t margin) {
  return std::span(line.cells).subspan(std::min(margin, line.cells.size()));
}

bool is_comment(const Sheet::Line& line) {
  return line.cells[0].starts_with('#');
}

}  // namespace

std::optional<int> Heading::variable() const {
  const std::string word = lower_case(name);
  if (word == "x" || word == "y" || word == "z") return word[0] - 'x';
  const std::optional<Unit> given = unit.empty() ? std::nullopt : parse_unit(unit);
  const bool is_time =
      word == "t" || word == "time" || (given && given->powers == Unit::Powers{0, 0, 1});
  return is_time ? std::optional(DataTable::time) : std::nullopt;
}

Sheet::Sheet(std::string_view bytes) {
  const std::optional<std::string> text = plain_text(bytes);
  if (!text) throw_bad_input("the file is not text. Save the sheet as CSV.");
  for (const char separator : {'\t', ';', ',', ' '}) {
    separator_ = separator;
    if (take(split_lines(*text, separator))) return;
  }
  throw_bad_input(
      "the file has no header that is followed by numbers. Name the first column t, x, y or z, as "
      "in \"t [s], pressure [mbar]\", and give its values as plain numbers.");
}

bool Sheet::take(std::vector<Line> lines) {
  for (std::size_t first = 1; first < lines.size() && headings_.empty(); ++first) {
    const std::vector<std::string>& cells = lines[first].cells;
    const std::size_t margin =
        std::ranges::find_if(cells, [](const auto& cell) { return !cell.empty(); }) - cells.begin();
    if (cells.size() < margin + 2 || !cell_number(cells[margin])) continue;
    const auto above = cells_from(lines[first - 1], margin);
    // A row with a slip in it must not pass for one of units.
    if (std::ranges::any_of(above,
                            [](const auto& cell) { return cell != "1" && cell_number(cell); }))
      continue;
    headings_ = read_header(above, {});
    if (headings_.empty() && first > 1) {
      headings_ = read_header(cells_from(lines[first - 2], margin), above);
    }
    for (std::size_t row = first; row < lines.size() && !headings_.empty(); ++row) {
      if (is_comment(lines[row])) continue;
      const auto kept = cells_from(lines[row], margin);
      rows_.push_back({lines[row].line, {kept.begin(), kept.end()}});
    }
  }
  for (const Line& row : rows_) {
    if (row.cells.size() <= headings_.size()) continue;
    throw_bad_input(fmt::format(
        "line {} of the file has {} columns, and the header {}. Name each column. With decimal "
        "commas, separate the columns by semicolons.",
        row.line, row.cells.size(), headings_.size()));
  }
  return !headings_.empty();
}

std::vector<double> Sheet::numbers(std::size_t column) {
  std::vector<double> numbers;
  for (const Line& row : rows_) {
    const std::string cell = column < row.cells.size() ? row.cells[column] : "";
    const std::optional<double> number = cell_number(cell);
    if (!number) {
      throw_bad_input(fmt::format(
          "line {} of the file has {} under {}. Give a number such as 1.5 or 1e-3, with no mark "
          "for thousands, or start the line with # to leave it out.",
          row.line, cell.empty() ? "nothing" : in_quotes(cell), in_quotes(headings_[column].text)));
    }
    points_ += std::ranges::count(cell, '.');
    commas_ += std::ranges::count(cell, ',');
    if (separator_ != ';' && may_mark_thousands(cell)) ++doubtful_;
    if (points_ > 0 && commas_ > 0) {
      throw_bad_input(fmt::format(
          "by line {} the file's numbers have both points and commas, so one of them may mark "
          "thousands. Use one decimal mark, and none for thousands.",
          row.line));
    }
    numbers.push_back(*number);
  }
  return numbers;
}

}  // namespace rarefy
